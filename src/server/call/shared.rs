//! What both directions of a call have in common.

use std::sync::{Arc, Mutex, MutexGuard};

use tonic::Status;

/// A gRPC message starts with a compression flag and a 32-bit length.
pub(in crate::server) const PREFIX_BYTES: usize = 5;

/// Held by a handler and by the task that runs it, which take turns.
pub(super) struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

pub(in crate::server) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; reconnect and resend what was not answered")
}
