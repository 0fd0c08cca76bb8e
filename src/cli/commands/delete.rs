use std::io::Write;

use crate::cli::connection::Connection;
use crate::cli::output::{Cell, OutputFlags, RecordWriter};

/// Remove a network from the server
#[derive(clap::Args)]
#[command(after_help = "Example:\n  multihop delete line")]
pub struct Args {
    /// The network
    // On the wire an empty name is `default`, which an unset shell variable must not delete.
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: String,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        self.connection.open().await?.delete(&self.name).await?;
        let mut writer = RecordWriter::new(self.output, &["name"])?;
        writer.row(&[Cell::Text(&self.name)], |out| writeln!(out, "{}: deleted", self.name))?;
        Ok(writer.finish()?)
    }
}
