use anyhow::{Context, ensure};

use crate::catalog::{Inspection, Name, Store};
use crate::cli::connection::Connection;
use crate::cli::messages::report;
use crate::cli::output::{OutputFlags, counted, print_networks};
use crate::proto::NetworkInfo;
use crate::{Blueprint, Network};

/// List the networks of a server, a store or a backup
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop list --format json
  multihop list --store ./backup")]
pub struct Args {
    /// Read this store or backup, with no server, and check every object
    #[arg(long, value_name = "DIR|URL", conflicts_with = "server")]
    store: Option<String>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        if let Some(location) = &self.store {
            return self.list_store(location).await;
        }
        let networks = self.connection.open().await?.list().await?;
        if networks.is_empty() {
            report("the server has no networks; send one with `multihop load FILE`");
        }
        Ok(print_networks(self.output, &networks)?)
    }

    /// Lists every network that can be read, and fails afterwards if any object cannot.
    async fn list_store(&self, location: &str) -> anyhow::Result<()> {
        let store = Store::open_read_only(location)
            .with_context(|| format!("cannot open --store {location}"))?;
        let mut networks = Vec::new();
        let mut problems = Vec::new();
        let inspected = store.inspect_all(|name, inspection| match inspection {
            Ok(Inspection { network, harmless_damage }) => {
                networks.extend(network.map(|network| describe(name, network)));
                problems.extend(harmless_damage.iter().map(ToString::to_string));
            }
            Err(error) => problems.push(error.to_string()),
        });
        inspected.await?;
        if networks.is_empty() && problems.is_empty() {
            report(format_args!("{location} holds no networks"));
        }
        let printed = print_networks(self.output, &networks);
        problems.iter().for_each(report);
        let count = counted(problems.len() as u64, "problem");
        ensure!(problems.is_empty(), "found {count} in {location}");
        Ok(printed?)
    }
}

/// What a server would report for this network. Its tables are sized but not built.
fn describe(name: &Name, network: Network) -> NetworkInfo {
    let version = network.version();
    let station_count = network.station_count() as u32;
    let blueprint = Blueprint::new(network, &|| false).expect("nothing stops it");
    let table_bytes = blueprint.table_bytes() as u64;
    NetworkInfo { name: name.to_string(), version, station_count, table_bytes }
}
