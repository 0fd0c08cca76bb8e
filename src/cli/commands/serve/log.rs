//! The log on stderr. A slow reader never blocks the server: if the queue is full, lines are
//! dropped.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::args::LogFormat;
use crate::cli::blocking::Blocking;

const MAX_WAITING_LINES: usize = 4096;

/// How long an exit waits for the last lines to be written.
const FLUSH_TIME: Duration = Duration::from_millis(100);

pub struct Log {
    pub dropped: Counter,
    /// `None` if stderr is a regular file. That has no reader to wait for, so lines are written
    /// directly and a crash loses none.
    queue: Option<SyncSender<Item>>,
}

enum Item {
    Line(Vec<u8>),
    /// A flush barrier: dropping it tells `finish` that all earlier lines are written.
    Mark(#[expect(dead_code)] SyncSender<()>),
}

impl Log {
    pub(super) fn start(format: LogFormat, level: Level) -> io::Result<Arc<Self>> {
        let dropped = Counter::default();
        let mut queue = None;
        if !stderr_is_a_file() {
            let (sender, items) = sync_channel(MAX_WAITING_LINES);
            let dropped = dropped.clone();
            std::thread::Builder::new()
                .name("log".into())
                .spawn(move || write_all(items, &dropped))?;
            queue = Some(sender);
        }
        let log = Arc::new(Self { dropped, queue });

        // Libraries stay at warnings: below that they print request headers, and so tokens.
        let filter =
            Targets::new().with_target("multihop", level).with_default(level.min(Level::WARN));
        let layer = tracing_subscriber::fmt::layer()
            .with_writer(Arc::clone(&log))
            .with_target(false)
            .log_internal_errors(false);
        let layer = match format {
            LogFormat::Text => layer.with_ansi(io::stderr().is_terminal()).boxed(),
            LogFormat::Json => layer.json().flatten_event(true).boxed(),
        };
        tracing_subscriber::registry().with(layer).with(filter).init();
        Ok(log)
    }

    pub fn finish(&self) {
        let Some(queue) = &self.queue else { return };
        let (mark, reached) = sync_channel(0);
        if queue.try_send(Item::Mark(mark)).is_ok() {
            let _ = reached.recv_timeout(FLUSH_TIME);
        }
    }
}

/// Each write is one whole line.
impl Write for &Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        match &self.queue {
            None => write_line(line, &self.dropped),
            Some(queue) => {
                if queue.try_send(Item::Line(line.to_vec())).is_err() {
                    self.dropped.inc();
                }
            }
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_all(items: Receiver<Item>, dropped: &Counter) {
    for item in items {
        if let Item::Line(line) = item {
            write_line(&line, dropped);
        }
    }
}

fn write_line(line: &[u8], dropped: &Counter) {
    if Blocking(io::stderr()).write_all(line).is_err() {
        dropped.inc();
    }
}

fn stderr_is_a_file() -> bool {
    #[cfg(unix)]
    return rustix::fs::fstat(io::stderr())
        .is_ok_and(|stat| rustix::fs::FileType::from_raw_mode(stat.st_mode).is_file());
    #[cfg(not(unix))]
    false
}
