//! Threads for heavy work, which must not hold up the async workers that answer queries.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;

use super::error::Error;
use crate::engine::ShouldStop;

/// Only its blocking threads are used. They are reused, and end when idle.
static THREADS: LazyLock<Runtime> = LazyLock::new(|| {
    let threads =
        Builder::new_current_thread().thread_name("build").on_thread_start(lower_priority).build();
    threads.expect("a runtime without I/O asks nothing of the system")
});

pub(super) type Job = Box<dyn FnOnce() + Send>;

#[derive(Clone, Copy)]
pub(super) struct Pool {
    /// Starts a job. The simulation test wraps this, to stop its clock while the job runs.
    pub spawn: fn(Job),
}

impl Pool {
    pub const LOW_PRIORITY: Self = Self { spawn: |job| drop(THREADS.spawn_blocking(job)) };

    /// Runs `work`, which is told to stop if this future is dropped.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(ShouldStop) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (sender, result) = oneshot::channel();
        (self.spawn)(Box::new(move || {
            let outcome = work(&|| sender.is_closed());
            let _ = sender.send(outcome);
        }));
        result.await.map_err(|_| Error::interrupted("its thread panicked"))?
    }
}

/// The error of work that was told to stop.
pub(super) fn stopped() -> Error {
    Error::interrupted("the caller left")
}

/// Affects this thread and those it starts. It is done only on Linux, because on other systems
/// priority belongs to the whole process.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
