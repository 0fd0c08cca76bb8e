use anyhow::{Context, bail};

use crate::catalog::{Inspection, Name, Store};
use crate::cli::files::FileFlags;
use crate::cli::network_table::NetworkTable;
use crate::cli::output::GuardFlag;
use crate::cli::pricer::Target;

/// Print a network as a network table, which `load` and `update` take
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop export > network.csv
  multihop export --network examples/town.txt
  multihop export --store ./backup --name town | multihop load - --name town")]
pub struct Args {
    /// Read this store or backup, with no server, and check the network's objects
    #[arg(long, value_name = "DIR|URL", conflicts_with_all = ["server", "network"])]
    store: Option<String>,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    guard: GuardFlag,
    #[command(flatten)]
    target: Target,
}

impl Args {
    /// Prints nothing until it holds the whole network, so that a pipe never gets part of one.
    pub async fn run(self) -> anyhow::Result<()> {
        let Some(location) = &self.store else {
            let pricer = self.target.open_without_tables(&self.file_flags).await?;
            return Ok(print(&pricer.into_network().await?, self.guard)?);
        };
        let (name, pinned) = Name::split(self.target.name());
        let name = name.parse()?;
        let store = Store::open_read_only(location)
            .with_context(|| format!("cannot open --store {location}"))?;
        let Inspection { network, harmless_damage } = store.inspect(&name).await?;
        let Some(network) = network else {
            bail!(
                "{location} holds no network named \"{name}\"; \
                 `multihop list --store {location}` shows the names for --name"
            );
        };
        if let Some(pinned) = pinned.filter(|pinned| pinned.parse() != Ok(network.version())) {
            bail!(
                "{location} holds \"{name}\" at version {}, not {pinned:?}; a store keeps only the \
                 latest, so ask the server that pinned it",
                network.version()
            );
        }
        print(&network, self.guard)?;
        harmless_damage.into_iter().next().map_or(Ok(()), |damage| Err(damage.into()))
    }
}

fn print(network: &crate::Network, guard: GuardFlag) -> std::io::Result<()> {
    let mut table = NetworkTable::new(network.station_count(), network.has_directions(), guard)?;
    for station in 0..network.station_count() as u32 {
        table.write(network.row(station).as_row())?;
    }
    table.finish()
}
