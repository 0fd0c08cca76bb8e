use crate::cli::connection::Connection;
use crate::cli::messages::report;
use crate::cli::output::{FormatFlag, print_networks};

/// List the server's networks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  multihop list --format json")]
pub struct Args {
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let networks = self.connection.open().await?.list().await?;
        if networks.is_empty() {
            report("the server has no networks; send one with `multihop load FILE`");
        }
        Ok(print_networks(self.output.format, &networks)?)
    }
}
