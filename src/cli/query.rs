use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Code;

use super::connection::{Connection, NetworkName};
use super::files::Source;
use super::output::{Cell, FormatFlag, Table, counted, write_cost_line};
use super::progress::{self, Progress};
use super::report;
use crate::client::{Answer, BATCH_PAIRS, Client, Error, Options};
use crate::text::{self, Input, PAIRS, Row, Rows};

/// Print the cost of each pair in a list of any length
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo 0 1 | multihop query
  multihop query examples/pairs.csv --format csv
  multihop query                     Type pairs, and see each cost at once")]
pub struct Args {
    /// One pair a line: source, then destination, or as a header names them [default: stdin]
    file: Option<PathBuf>,
    /// How long to keep trying to reconnect if the connection breaks
    #[arg(long, env = "MULTIHOP_RETRY_FOR", value_name = "TIME", default_value = "30s", value_parser = humantime::parse_duration)]
    retry_for: Duration,
    #[command(flatten)]
    network: NetworkName,
    #[command(flatten)]
    output: FormatFlag,
    #[command(flatten)]
    connection: Connection,
}

type Batch = Vec<Row<2>>;

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let Source { name: file, input, length, is_terminal } = Source::open(self.file.as_deref())?;
        let client =
            self.connection.open_with(Options::default().retry_for(self.retry_for)).await?;
        let name = &self.network.name;
        // A wrong name, token or protocol is reported now, and is not mistaken for a lost connection.
        let stations = client.get(name).await?.station_count;
        let progress = if is_terminal {
            report(format_args!(
                "Type a source and a destination, each from 0 to {}. End with Ctrl-D.",
                stations.saturating_sub(1)
            ));
            Progress::hidden()
        } else {
            progress::beside_results(|| progress::bytes("querying", length))
        };

        let (to_send, batches) = mpsc::channel(2);
        let input = Box::new(progress.wrap_read(input));
        let reader = std::thread::spawn(move || read_batches(input, is_terminal, &to_send));
        let (sent, in_flight) = std::sync::mpsc::channel();
        let batches = ReceiverStream::new(batches).map(|batch: Batch| {
            let pairs = split(&batch);
            let _ = sent.send(batch);
            pairs
        });

        let mut answers = client.query_stream(name, batches);
        let table = Table::new(self.output.format, &["source", "destination", "cost"])?;
        let mut printer = Printer { table, version: None, progress };
        let mut refused_lines = 0;
        while let Some(answer) = answers.next().await.transpose() {
            match answer {
                Ok(answer) => printer.print(&in_flight.try_recv()?, &answer)?,
                Err(Error::Refused { code, message, .. }) => {
                    let error =
                        explain(&client, name, &in_flight.try_recv()?, code, message, &mut printer)
                            .await?;
                    ensure!(is_terminal, "{file}: {error}");
                    report(error);
                    refused_lines += 1;
                }
                Err(error) => return Err(error.into()),
            }
        }
        refused_lines += reader.join().map_err(|_| anyhow!("the reader failed"))?.context(file)?;
        printer.table.finish()?;
        ensure!(refused_lines == 0, "{} got no answer", counted(refused_lines, "line"));
        Ok(())
    }
}

/// Sends full batches, or what there is whenever reading on would mean waiting. Returns how many
/// lines were refused, which only a person at a terminal may go on after.
fn read_batches(
    input: Input,
    is_typed: bool,
    to_send: &mpsc::Sender<Batch>,
) -> Result<u64, text::Error> {
    let mut rows = Rows::new(input, &PAIRS)?;
    if is_typed {
        rows = rows.typed();
    }
    let (mut batch, mut refused_lines) = (Batch::new(), 0);
    loop {
        let end = match rows.read_line() {
            Ok(Some(row)) => {
                batch.extend(row);
                None
            }
            Ok(None) => Some(Ok(refused_lines)),
            Err(error) if is_typed && error.concerns_one_line() => {
                report(error);
                refused_lines += 1;
                None
            }
            Err(error) => Some(Err(error)),
        };
        let is_due =
            end.is_some() || is_typed || batch.len() == BATCH_PAIRS || !rows.has_line_in_hand();
        if is_due && !batch.is_empty() && to_send.blocking_send(std::mem::take(&mut batch)).is_err()
        {
            return Ok(refused_lines);
        }
        if let Some(end) = end {
            return end;
        }
    }
}

fn split(rows: &[Row<2>]) -> (Vec<u32>, Vec<u32>) {
    rows.iter().map(|row| (row.values[0], row.values[1])).unzip()
}

/// Finds the line for which a batch was refused, and prints the answers that come before it.
async fn explain(
    client: &Client,
    name: &str,
    batch: &[Row<2>],
    code: Code,
    message: String,
    printer: &mut Printer,
) -> anyhow::Result<String> {
    if code == Code::InvalidArgument {
        let last = client.get(name).await?.station_count.saturating_sub(1);
        if let Some(position) =
            batch.iter().position(|row| row.values.iter().any(|&station| station > last))
        {
            let (sources, destinations) = split(&batch[..position]);
            printer
                .print(&batch[..position], &client.query(name, &sources, &destinations).await?)?;
            let Row { line, values: [source, destination] } = batch[position];
            let (end, station) =
                if source > last { ("source", source) } else { ("destination", destination) };
            return Ok(format!(
                "line {line}: the {end} is {station}, but the stations are 0..={last}"
            ));
        }
    }
    Ok(format!("line {}: {message}", batch[0].line))
}

struct Printer {
    table: Table,
    version: Option<u64>,
    progress: Progress,
}

impl Printer {
    fn print(&mut self, rows: &[Row<2>], answer: &Answer) -> std::io::Result<()> {
        let Some(Row { line, .. }) = rows.first() else { return Ok(()) };
        let new = answer.version;
        if let Some(old) = self.version.replace(new).filter(|&old| old != new) {
            self.progress.suspend(|| report(format_args!("the network changed: version {new} answers from line {line} on, and {old} did before")));
        }
        for (&Row { values: [source, destination], .. }, &cost) in rows.iter().zip(&answer.costs) {
            let cells =
                [Cell::Number(source.into()), Cell::Number(destination.into()), Cell::Wide(cost)];
            self.table.row(&cells, |out| write_cost_line(out, cost))?;
        }
        self.table.out.flush()
    }
}
