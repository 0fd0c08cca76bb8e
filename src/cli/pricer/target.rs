//! The flags that say which network answers.

use std::path::{Path, PathBuf};

use super::{Backend, Local, Pricer};
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{FileFlags, Source, TableFlags};
use crate::cli::messages::usage;
use crate::{Network, text};

#[derive(clap::Args)]
pub struct Target {
    /// Answer from this network table or grader-format file, with no server
    #[arg(long, env = "MULTIHOP_NETWORK", value_name = "FILE", conflicts_with_all = ["server", "name"])]
    network: Option<PathBuf>,
    #[command(flatten)]
    name: NetworkName,
    #[command(flatten)]
    pub connection: Connection,
}

impl Target {
    pub fn name(&self) -> &str {
        &self.name.name
    }

    /// A wrong file, name, token or protocol is reported here.
    pub async fn open_without_tables(&self, file_flags: &FileFlags) -> anyhow::Result<Pricer> {
        let Some(path) = &self.network else {
            let client = self.connection.open().await?;
            let station_count = client.get(self.name()).await?.station_count;
            let is_named = client.is_named(self.name()).await?;
            let backend = Backend::Server(client, self.name().to_owned());
            return Ok(Pricer { backend, is_named, station_count, pin: None });
        };
        let network = read_network(path, file_flags)?;
        let station_count = network.station_count() as u32;
        let is_named = network.is_named();
        let backend = Backend::File(Local::new(network).into());
        Ok(Pricer { backend, is_named, station_count, pin: None })
    }

    /// Builds a file's tables at once, so that their progress bar is not drawn over the command's.
    ///
    /// If it `allows_missing`, a pair with no answer is not refused, but costs
    /// [`NO_ROUTE`](crate::client::NO_ROUTE) or [`UNKNOWN_STATION`](crate::client::UNKNOWN_STATION).
    pub async fn open(&self, flags: &TableFlags, allows_missing: bool) -> anyhow::Result<Pricer> {
        let mut pricer = self.open_without_tables(&flags.for_network()).await?;
        match &mut pricer.backend {
            Backend::Server(client, _) => client.allows_missing = allows_missing,
            Backend::File(local) => {
                local.allows_missing = allows_missing;
                local.tables();
            }
        }
        Ok(pricer)
    }

    /// Also opens a list of pairs. No `path` means stdin.
    pub async fn open_with_list(
        &self,
        path: Option<&Path>,
        flags: &TableFlags,
        allows_missing: bool,
    ) -> anyhow::Result<(Source, Pricer)> {
        let network_is_stdin = self.network.as_ref().is_some_and(|path| path == "-");
        if network_is_stdin && path.is_none_or(|path| path == "-") {
            return Err(usage("--network - and the pairs cannot both be stdin; put one in a file"));
        }
        let source = Source::open(path)?.with(flags);
        Ok((source, self.open(flags, allows_missing).await?))
    }
}

/// Reads a network table or a grader-format file.
pub fn read_network(path: &Path, file_flags: &FileFlags) -> anyhow::Result<Network> {
    Source::open(Some(path))?.with_file_flags(file_flags).parse(text::read_network)
}
