//! A thread reads batches of pairs while their answers are printed.

mod batch;
mod printer;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;

use self::batch::{PairBatch, ReadSettings, send_batches};
use self::printer::CostPrinter;
use crate::cli::files::{Source, TableFlags};
use crate::cli::messages::{report, usage};
use crate::cli::missing::MissingFlag;
use crate::cli::output::{OutputFlags, counted};
use crate::cli::pricer::{Pricer, Target};
use crate::cli::progress::{self, Progress};
use crate::client::Options;
use crate::text::{PAIRS, StationKind, TableReader};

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
    #[arg(long, env = "MULTIHOP_KEEP_COLUMNS", value_parser = clap::builder::BoolishValueParser::new())]
    keep_columns: bool,
    /// Answer every pair from the version that is current at the start, whatever is written meanwhile
    #[arg(long, env = "MULTIHOP_PIN", value_parser = clap::builder::BoolishValueParser::new())]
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
    pub async fn run(self) -> anyhow::Result<()> {
        if self.target.reads_stdin() && self.file.as_ref().is_none_or(|path| path == "-") {
            return Err(usage("--network - and the pairs cannot both be stdin; put one in a file"));
        }
        let source = Source::open(self.file.as_deref())?.with(&self.table);
        let (file, is_interactive) = (source.name.clone(), source.is_terminal);
        let options = Options::default().retry_for(self.retry_for);
        let mut pricer = self.target.open_with(&self.table.for_network(), options).await?;
        if self.pin {
            pricer.pin().await?;
        }
        if self.missing.allow_missing {
            pricer.allow_missing();
        }
        let progress = if is_interactive {
            report(prompt(&pricer));
            Progress::hidden()
        } else {
            progress::unless_stdout_is_terminal(|| progress::bytes("querying", source.length))
        };

        let settings = ReadSettings {
            is_named: pricer.is_named(),
            is_interactive,
            keeps_columns: self.keep_columns,
            allows_missing: self.missing.allow_missing,
        };
        let mut input = source.into_input(&progress);
        input.options.is_interactive = is_interactive;
        input.options.keeps_columns = settings.keeps_columns;
        input.options.allows_missing = settings.allows_missing;
        let table = TableReader::open(input, &[&PAIRS], StationKind::of(settings.is_named))
            .context(file.clone())?;
        let kept = settings.keeps_columns.then(|| table.column_names().collect());
        let mut printer = CostPrinter::new(self.output, kept, progress)?;

        let (to_send, batches) = mpsc::channel(2);
        let reader = std::thread::spawn(move || send_batches(table, settings, &to_send));
        // Each batch waits here for its answer, which comes in the same order.
        let (sent, in_flight) = std::sync::mpsc::channel();
        let mut answers = pricer.query(ReceiverStream::new(batches).map(|batch: PairBatch| {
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
                    let error = batch.describe(&refusal, is_interactive);
                    ensure!(is_interactive, "{file}: {error}");
                    report(error);
                    refused_lines += 1;
                }
            }
        }
        let read = reader.join().map_err(|_| anyhow!("the reader failed"))?;
        refused_lines += read.context(file.clone())?;
        for line in printer.finish()?.summary() {
            report(format_args!("{file}: {line}"));
        }
        ensure!(refused_lines == 0, "{} got no answer", counted(refused_lines, "line"));
        Ok(())
    }
}

fn prompt(pricer: &Pricer) -> String {
    let how = match pricer.is_named() {
        true => "with a comma between".to_owned(),
        false => format!("each from 0 to {}", pricer.station_count().saturating_sub(1)),
    };
    format!("Type a source and a destination, {how}. End with Ctrl-D.")
}
