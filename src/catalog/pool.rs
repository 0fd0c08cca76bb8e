//! Low-priority threads for heavy work, so that queries come first.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};
use tokio_util::sync::CancellationToken;

use super::Error;
use crate::engine::ShouldStop;

/// Only its blocking threads are used. They are reused, and end when idle.
static POOL: LazyLock<Runtime> = LazyLock::new(|| {
    let pool = Builder::new_current_thread()
        .thread_name("build")
        .on_thread_start(yield_to_queries)
        .build();
    pool.expect("a runtime without I/O asks nothing of the system")
});

/// Runs `work`, which is told to stop if this future is dropped.
pub(super) async fn run<T: Send + 'static>(
    work: impl FnOnce(ShouldStop) -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    // The simulation is repeatable only on one thread.
    if cfg!(test) {
        tokio::task::yield_now().await;
        return work(&|| false);
    }
    let abandoned = CancellationToken::new();
    let _stop_on_drop = abandoned.clone().drop_guard();
    let task = POOL.spawn_blocking(move || work(&|| abandoned.is_cancelled()));
    task.await.map_err(Error::interrupted)?
}

/// The error of work that was told to stop.
pub(super) fn stopped() -> Error {
    Error::interrupted("the caller left")
}

/// Lowers the priority of this thread and those it starts. Elsewhere than on Linux, priority
/// belongs to the whole process.
fn yield_to_queries() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
