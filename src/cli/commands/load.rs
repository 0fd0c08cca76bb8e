use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;

use crate::cli::connection::{Connection, NetworkName};
use crate::cli::files::{FileFlags, Source};
use crate::cli::flags::ExpectedVersion;
use crate::cli::messages::report;
use crate::cli::output::{OutputFlags, print_networks};
use crate::cli::progress::{self, Progress};
use crate::cli::row_list::RowList;
use crate::client::{Client, EncodedUpload, Error};
use crate::proto::NetworkInfo;
use crate::text::{self, Input, NetworkFile, NetworkRows, first_few, quoted};
use crate::{MAX_STATIONS, Network, NetworkBuilder};

/// Send a network to the server, replacing any of the same name
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  multihop load examples/town.txt\n  multihop load examples/town.csv --name hospital\n  multihop generate line 1000000 | multihop load - --name line"
)]
pub struct Args {
    /// A network table, a grader-format file (whose queries are ignored), or - for stdin
    file: PathBuf,
    #[command(flatten)]
    expected: ExpectedVersion,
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
        let info = match source.parse(read)? {
            (NetworkFile::Grader(network), _) => self.send_network(&client, *network).await?,
            (NetworkFile::Table(table), rows) => {
                let rows = Arc::new(rows);
                let info = match self.send_rows(&client, Arc::clone(&rows)).await {
                    Ok(info) => info,
                    // The server checks the rows. Only if it fails are they checked here too, for an
                    // error with line numbers, or for a server so old that it takes no rows.
                    Err(error) => match build(&rows, &table).context(file.clone())? {
                        network if error.is_unimplemented() => {
                            self.send_network(&client, network).await?
                        }
                        _ => return Err(error.into()),
                    },
                };
                if let Some(forest) = describe_forest(&rows) {
                    report(format_args!("{file}: {forest}"));
                }
                info
            }
        };
        Ok(print_networks(self.output, &[info])?)
    }

    async fn send_network(&self, client: &Client, network: Network) -> Result<NetworkInfo, Error> {
        let (_progress, on_sent) = progress_of_sending(network.station_count());
        client.load_reporting(&self.network.name, network, self.expected.or_any(), on_sent).await
    }

    async fn send_rows(&self, client: &Client, rows: Arc<RowList>) -> Result<NetworkInfo, Error> {
        let stations = rows.len();
        let has_directions = rows.has_directions();
        let (_progress, on_sent) = progress_of_sending(stations);
        let fill = move |range: Range<usize>, piece: &mut EncodedUpload| {
            on_sent(range.end);
            range.for_each(|position| piece.push(rows.at(position)));
        };
        let name = &self.network.name;
        let version = self.expected.or_any();
        client.load_rows(name, stations, has_directions, version, fill).await
    }
}

/// The file and, if it is a table, its rows. One row too many is enough for it to be refused.
fn read(input: Input) -> Result<(NetworkFile, RowList), text::Error> {
    let mut file = text::open_network(input)?;
    let mut rows = RowList::default();
    if let NetworkFile::Table(table) = &mut file {
        while rows.len() <= MAX_STATIONS
            && let Some(row) = table.next_row()?
        {
            rows.push(row);
        }
    }
    Ok((file, rows))
}

fn build(rows: &RowList, table: &NetworkRows) -> Result<Network, text::Error> {
    let mut builder = NetworkBuilder::new();
    let pushed = rows.iter().try_for_each(|row| builder.push_row(row));
    pushed.and_then(|()| builder.build()).map_err(|error| table.locate(&error))
}

/// A bar, and what to call with the number of stations sent so far.
fn progress_of_sending(stations: usize) -> (Progress, impl Fn(usize)) {
    let progress = progress::count("sending stations", stations);
    let bar = progress.clone();
    let on_sent = move |sent| {
        bar.set_position(sent as u64);
        if sent == stations {
            bar.set_message("building tables");
        }
    };
    (progress, on_sent)
}

/// A parent left blank by mistake makes a second root, so the user is shown the first few.
fn describe_forest(rows: &RowList) -> Option<String> {
    let roots = || rows.iter().filter(|row| row.parent.is_empty());
    let trees = roots().count();
    let roots = first_few(roots().map(|root| quoted(root.station)), 3);
    (trees > 1).then(|| {
        format!(
            "the network has {trees} trees, with no route between them; their roots are {roots}"
        )
    })
}
