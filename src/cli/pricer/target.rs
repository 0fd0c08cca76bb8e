//! The flags that say which network answers.

use std::path::{Path, PathBuf};

use super::{Backend, Pricer};
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{FileFlags, Source, TableFlags};
use crate::cli::messages::usage;
use crate::client::Options;
use crate::{Network, text};

#[derive(clap::Args)]
pub struct Target {
    /// Answer from this network table or grader-format file, with no server
    #[arg(long, env = "MULTIHOP_NETWORK", value_name = "FILE", conflicts_with_all = ["server", "name"])]
    network: Option<PathBuf>,
    #[command(flatten)]
    name: NetworkName,
    #[command(flatten)]
    connection: Connection,
}

impl Target {
    pub fn name(&self) -> &str {
        &self.name.name
    }

    /// A wrong file, name, token or protocol is reported here.
    pub async fn open_without_tables(
        &self,
        file_flags: &FileFlags,
        options: Options,
    ) -> anyhow::Result<Pricer> {
        match &self.network {
            Some(path) => Ok(Pricer::of_file(read_network(path, file_flags)?)),
            None => {
                Ok(Pricer::of_server(self.connection.open_with(options).await?, self.name())
                    .await?)
            }
        }
    }

    /// Builds a file's tables at once, so that their progress bar is not drawn over the command's.
    pub async fn open_with(
        &self,
        file_flags: &FileFlags,
        options: Options,
    ) -> anyhow::Result<Pricer> {
        let pricer = self.open_without_tables(file_flags, options).await?;
        if let Backend::File(local) = &pricer.backend {
            local.tables();
        }
        Ok(pricer)
    }

    /// Also opens a list of pairs. No `path` means stdin.
    pub async fn open_with_list(
        &self,
        path: Option<&Path>,
        flags: &TableFlags,
        options: Options,
    ) -> anyhow::Result<(Source, Pricer)> {
        let network_is_stdin = self.network.as_ref().is_some_and(|path| path == "-");
        if network_is_stdin && path.is_none_or(|path| path == "-") {
            return Err(usage("--network - and the pairs cannot both be stdin; put one in a file"));
        }
        let source = Source::open(path)?.with(flags);
        Ok((source, self.open_with(&flags.for_network(), options).await?))
    }
}

/// Reads a network table or a grader-format file.
pub fn read_network(path: &Path, file_flags: &FileFlags) -> anyhow::Result<Network> {
    Source::open(Some(path))?.with_file_flags(file_flags).parse(text::read_network)
}
