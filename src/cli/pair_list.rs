//! Reads a list of pairs, of any length, into batches.

use std::thread::JoinHandle;

use anyhow::{Context, anyhow};
use tokio::sync::mpsc::{self, Sender};
use tokio_stream::wrappers::ReceiverStream;

use super::files::Source;
use super::messages::report;
use super::pair_batch::{PairBatch, PairOptions};
use super::progress::Progress;
use crate::text::{self, COUNTED_PAIRS, PAIRS, StationKind, Step, TableReader};

/// The thread that reads a list's rows.
pub struct PairReader {
    pub column_names: Vec<String>,
    file: String,
    thread: JoinHandle<Result<u64, text::Error>>,
}

impl PairReader {
    /// Reads the header at once, and the rows in the background. A bad line ends the stream early,
    /// and [`finish`](Self::finish) then gives its error.
    pub fn start(
        source: Source,
        options: PairOptions,
        progress: &Progress,
    ) -> anyhow::Result<(ReceiverStream<PairBatch>, Self)> {
        let file = source.name.clone();
        let mut input = source.into_input(progress);
        input.options.is_interactive = options.is_interactive;
        input.options.keeps_columns = options.keeps_columns;
        input.options.allows_missing = options.allows_missing;
        let notices = input.options.notices.clone();

        let schema = if options.has_counts { &COUNTED_PAIRS } else { &PAIRS };
        let kind = StationKind::of(options.is_named);
        let table = TableReader::open(input, &[schema], kind).context(file.clone())?;
        if let Some(hint) = table.unread_columns().count_hint() {
            notices.tell(hint);
        }
        let column_names = table.column_names().map(str::to_owned).collect();
        let (to_send, batches) = mpsc::channel(2);
        let thread = std::thread::spawn(move || send_batches(table, options, &to_send));
        Ok((ReceiverStream::new(batches), Self { column_names, file, thread }))
    }

    /// Call it once the stream has ended. Returns how many lines were refused, which is 0 unless a
    /// person typed them.
    pub fn finish(self) -> anyhow::Result<u64> {
        let outcome = self.thread.join().map_err(|_| anyhow!("the reader failed"))?;
        outcome.context(self.file)
    }
}

/// Sends full batches, and a partial one whenever reading on would mean waiting for input.
fn send_batches(
    mut table: TableReader,
    options: PairOptions,
    to_send: &Sender<PairBatch>,
) -> Result<u64, text::Error> {
    let is_interactive = options.is_interactive;
    let mut batch = PairBatch::new(options);
    batch.places.may_start_with_header = options.is_named && !is_interactive && !table.has_header();
    // Returns false once the receiver has gone.
    let send = |batch: &mut PairBatch| {
        batch.sources.is_empty()
            || to_send.blocking_send(std::mem::replace(batch, PairBatch::new(options))).is_ok()
    };
    let mut refused_lines = 0;
    let end = loop {
        let outcome = match table.step() {
            Ok(Step::Row) => batch.push(&table.row()),
            Ok(Step::Skipped) => Ok(()),
            Ok(Step::End) => break Ok(refused_lines),
            Err(error) => Err(error),
        };
        match outcome {
            Ok(()) => {}
            Err(error) if is_interactive && error.concerns_one_line() => {
                report(error);
                refused_lines += 1;
            }
            Err(error) => break Err(error),
        }
        batch.fill_from_plain_lines(&mut table);
        let is_due = batch.is_full() || is_interactive || !table.has_buffered_line();
        if is_due && !send(&mut batch) {
            break Ok(refused_lines);
        }
    };
    send(&mut batch);
    end
}
