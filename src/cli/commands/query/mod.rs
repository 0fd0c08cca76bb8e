//! A thread reads batches of pairs while their answers are printed.

mod printer;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use clap::builder::BoolishValueParser;
use tokio_stream::StreamExt;

use self::printer::CostPrinter;
use crate::cli::files::TableFlags;
use crate::cli::messages::report;
use crate::cli::missing::MissingFlag;
use crate::cli::output::{OutputFlags, counted};
use crate::cli::pair_batch::{PairBatch, PairOptions};
use crate::cli::pair_list::PairReader;
use crate::cli::pricer::{Pricer, Target};
use crate::cli::progress::{self, Progress};
use crate::client::Options;

/// Print the cost of each pair in a list of any length
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo 0 1 | multihop query
  multihop query examples/pairs.csv --keep-columns
  echo Lab,Theatre | multihop query --network examples/town.csv
  multihop query                     Type pairs, and see each cost at once")]
pub struct Args {
    /// One pair a line: source, then destination, or as a header names them [default: stdin]
    file: Option<PathBuf>,
    /// Write each row back with its cost appended, as CSV or JSON
    #[arg(long, env = "MULTIHOP_KEEP_COLUMNS", value_parser = BoolishValueParser::new())]
    keep_columns: bool,
    /// After each cost, give the tubes on the path and its length, the sum of their step costs
    #[arg(long, env = "MULTIHOP_PATHS", value_parser = BoolishValueParser::new())]
    paths: bool,
    /// Answer every pair from the version that is current at the start, whatever is written meanwhile
    #[arg(long, env = "MULTIHOP_PIN", value_parser = BoolishValueParser::new())]
    pin: bool,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    table: TableFlags,
    /// How long to keep trying to reconnect if the connection breaks
    #[arg(long, env = "MULTIHOP_RETRY_FOR", value_name = "TIME", default_value = "30s", value_parser = humantime::parse_duration)]
    retry_for: Duration,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub async fn run(mut self) -> anyhow::Result<()> {
        self.target.connection.options = Options::default().retry_for(self.retry_for);
        let allows_missing = self.missing.allow_missing;
        let (source, mut pricer) =
            self.target.open_with_list(self.file.as_deref(), &self.table, allows_missing).await?;
        let file = source.name.clone();
        let is_interactive = source.is_terminal;
        if self.pin
            && let Some(version) = pricer.pin().await?
        {
            report(format_args!("every cost is from version {version}"));
        }
        if self.paths {
            pricer.with_paths();
        }
        let progress = if is_interactive {
            report(prompt(&pricer));
            Progress::hidden()
        } else {
            progress::unless_stdout_is_terminal(|| progress::bytes("querying", source.length))
        };

        let options = PairOptions {
            is_named: pricer.is_named,
            is_interactive,
            keeps_columns: self.keep_columns,
            allows_missing,
            has_counts: false,
        };
        let (batches, reader) = PairReader::start(source, options, &progress)?;
        let kept =
            self.keep_columns.then(|| reader.column_names.iter().map(String::as_str).collect());
        let mut printer = CostPrinter::new(self.output, kept, self.paths, progress)?;

        // Each batch waits here for its answer, which comes in the same order.
        let (sent, in_flight) = std::sync::mpsc::channel();
        let mut answers = pricer.query(batches.map(|batch: PairBatch| {
            let pairs = (batch.sources.clone(), batch.destinations.clone());
            let _ = sent.send(batch);
            pairs
        }));

        let mut refused_lines = 0;
        while let Some(answer) = answers.next_or_refusal().await? {
            let batch = in_flight.try_recv()?;
            match answer {
                Ok(answer) => printer.print(&batch, &answer)?,
                Err(refusal) => {
                    let (before, refusal) =
                        pricer.first_refusal(&batch.sources, &batch.destinations, refusal).await?;
                    if let Some(answer) = before {
                        printer.print(&batch, &answer)?;
                    }
                    let error = batch.places.describe(&refusal);
                    ensure!(is_interactive, "{file}: {error}");
                    report(error);
                    refused_lines += 1;
                }
            }
        }
        refused_lines += reader.finish()?;
        for line in printer.finish()?.summary() {
            report(format_args!("{file}: {line}"));
        }
        ensure!(refused_lines == 0, "{} got no answer", counted(refused_lines, "line"));
        Ok(())
    }
}

fn prompt(pricer: &Pricer) -> String {
    let how = if pricer.is_named {
        "with a comma between".to_owned()
    } else {
        format!("each from 0 to {}", pricer.station_count.saturating_sub(1))
    };
    format!("Type a source and a destination, {how}. End with Ctrl-D.")
}
