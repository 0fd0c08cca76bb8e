use std::path::PathBuf;

use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{EncodingFlag, Source};
use crate::cli::output::{FormatFlag, print_networks};
use crate::cli::progress;
use crate::text;

/// Send a network to the server, replacing any of the same name
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  multihop load examples/town.txt\n  multihop load examples/town.csv --name hospital\n  multihop generate line 1000000 | multihop load - --name line"
)]
pub struct Args {
    /// A network table, a grader-format file (whose queries are ignored), or - for stdin
    file: PathBuf,
    #[command(flatten)]
    encoding: EncodingFlag,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let source = Source::open(Some(&self.file))?.encoded(&self.encoding);
        let client = self.connection.open().await?;
        let network = source.parse(text::read_network)?;

        let stations = network.station_count();
        let progress = progress::count("sending stations", stations);
        let bar = progress.clone();
        let on_sent = move |sent| {
            bar.set_position(sent as u64);
            if sent == stations {
                bar.set_message("building tables");
            }
        };
        let info = client.load_reporting(&self.network.name, network, on_sent).await?;
        drop(progress);
        Ok(print_networks(self.output.format, &[info])?)
    }
}
