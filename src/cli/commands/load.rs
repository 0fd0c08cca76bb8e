use std::path::PathBuf;

use crate::Network;
use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{FileFlags, Source};
use crate::cli::messages::report;
use crate::cli::output::{OutputFlags, print_networks};
use crate::cli::progress;
use crate::text::{self, quoted};

/// Send a network to the server, replacing any of the same name
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  multihop load examples/town.txt\n  multihop load examples/town.csv --name hospital\n  multihop generate line 1000000 | multihop load - --name line"
)]
pub struct Args {
    /// A network table, a grader-format file (whose queries are ignored), or - for stdin
    file: PathBuf,
    #[command(flatten)]
    file_flags: FileFlags,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let source = Source::open(Some(&self.file))?.with_file_flags(&self.file_flags);
        let client = self.connection.open().await?;
        let file = source.name.clone();
        let network = source.parse(text::read_network)?;
        if network.tree_count() > 1 {
            report(format_args!("{file}: {}", describe_forest(&network)));
        }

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
        Ok(print_networks(self.output, &[info])?)
    }
}

/// A parent left blank by mistake makes a second root, so the user is shown the first few.
fn describe_forest(network: &Network) -> String {
    const MAX_SHOWN: usize = 3;
    let trees = network.tree_count();
    let roots = (0..network.station_count() as u32).filter(|&station| network.is_root(station));
    let shown: Vec<_> = roots.take(MAX_SHOWN).map(|root| quoted(&network.name(root))).collect();
    let more = match trees - shown.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    format!(
        "the network has {trees} trees, with no route between them; their roots are {}{more}",
        shown.join(", ")
    )
}
