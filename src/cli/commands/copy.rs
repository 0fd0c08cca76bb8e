use clap::builder::NonEmptyStringValueParser;

use crate::cli::connection::Connection;
use crate::cli::flags::ExpectedVersion;
use crate::cli::output::{OutputFlags, print_networks};
use crate::cli::progress;

/// Copy a network within the server, replacing any of the new name
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop copy city proposal
  multihop copy proposal city --expected-version 7    Unless city has changed since version 7")]
pub struct Args {
    /// The network to read, or NAME@VERSION, a pinned version
    // On the wire an empty name is `default`, which an unset shell variable must not stand for.
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    source: String,
    /// The network to write. --expected-version is about this one
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    name: String,
    #[command(flatten)]
    expected: ExpectedVersion,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let client = self.connection.open().await?;
        let progress = progress::spinner("copying");
        let info = client.copy(&self.source, &self.name, self.expected.or_any()).await?;
        drop(progress);
        Ok(print_networks(self.output, &[info])?)
    }
}
