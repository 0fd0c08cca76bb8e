//! Blocking work and short locks inside an async call, on whatever runtime the program has.

use std::sync::{Mutex, MutexGuard};

use tokio::runtime::{Handle, RuntimeFlavor};

/// Runs `work`, and lets the worker's other tasks move to another thread meanwhile. Where there is
/// no other thread, tokio's own `block_in_place` would panic.
pub(crate) fn block_in_place<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// Waits for a lock that is only ever held briefly, and never across an `await`.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("nothing panics under this lock")
}
