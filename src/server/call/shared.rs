//! What both directions of a call have in common.

use std::sync::{Arc, Mutex, MutexGuard};

use tonic::Status;

/// A gRPC message starts with a compression flag and a 32-bit length.
pub(in crate::server) const PREFIX_BYTES: usize = 5;

/// Held by a handler and by the task that runs it, which take turns.
pub(super) struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn pair(value: T) -> (Self, Self) {
        let value = Arc::new(Mutex::new(value));
        (Self(Arc::clone(&value)), Self(value))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

pub(in crate::server) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; reconnect and resend what was not answered")
}
