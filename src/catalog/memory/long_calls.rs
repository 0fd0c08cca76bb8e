//! The calls that read one version for longer than a message, so that they can be made to let go
//! of it.

use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use futures_util::task::AtomicWaker;

use crate::catalog::error::Error;
use crate::catalog::version::{Version, tick};
use crate::runtime::locked;

pub struct LongCalls {
    calls: Mutex<Vec<LongCall>>,
    stall_timeout: Duration,
}

#[derive(Clone)]
pub struct LongCall {
    /// It may be gone, if the call holds only the network.
    pub version: Weak<Version>,
    pub network_bytes: usize,
    /// The [`tick`] at which it began.
    pub since: u64,
    responses: Weak<dyn Abortable>,
}

trait Abortable: Send + Sync {
    fn is_aborted(&self) -> bool;
    fn is_unread_for(&self, time: Duration) -> bool;
    /// Drops the responses, and all that they hold. The call ends with `cause`.
    fn abort(&self, cause: Error);
}

struct Responses<T> {
    /// With the time when they were last read. `None` once they have been dropped.
    stream: Mutex<Option<(BoxStream<'static, T>, Instant)>>,
    cause: OnceLock<Error>,
    reader: AtomicWaker,
}

impl<T> Abortable for Responses<T> {
    fn is_aborted(&self) -> bool {
        self.cause.get().is_some()
    }

    fn is_unread_for(&self, time: Duration) -> bool {
        // Responses that are locked are being read.
        let Ok(stream) = self.stream.try_lock() else { return false };
        stream.as_ref().is_some_and(|(_, last_read)| last_read.elapsed() >= time)
    }

    fn abort(&self, cause: Error) {
        let _ = self.cause.set(cause);
        // If they are being read, the reader drops them when it is done.
        if let Ok(mut stream) = self.stream.try_lock() {
            *stream = None;
        }
        self.reader.wake();
    }
}

impl<T, E: From<Error>> Responses<Result<T, E>> {
    fn poll_next(&self, context: &mut Context<'_>) -> Poll<Option<Result<T, E>>> {
        self.reader.register(context.waker());
        let mut next = Poll::Pending;
        if let Some((stream, last_read)) = &mut *locked(&self.stream) {
            *last_read = Instant::now();
            next = stream.poll_next_unpin(context);
        }
        let Some(cause) = self.cause.get() else { return next };
        *locked(&self.stream) = None;
        Poll::Ready(Some(Err(cause.clone().into())))
    }
}

impl LongCall {
    pub fn abort(&self, cause: Error) {
        if let Some(responses) = self.responses.upgrade() {
            responses.abort(cause);
        }
    }
}

impl LongCalls {
    pub fn new(stall_timeout: Duration) -> Self {
        Self { calls: Mutex::default(), stall_timeout }
    }

    /// Passes on `responses`, which come from `version`, or an error once they have been aborted.
    pub fn track<T: 'static, E: From<Error> + 'static>(
        &self,
        version: &Arc<Version>,
        responses: BoxStream<'static, Result<T, E>>,
    ) -> impl Stream<Item = Result<T, E>> + use<T, E> {
        let responses = Arc::new(Responses {
            stream: Mutex::new(Some((responses, Instant::now()))),
            cause: OnceLock::new(),
            reader: AtomicWaker::new(),
        });
        let mut calls = locked(&self.calls);
        // Ended calls are removed only now and then, or many calls would take quadratic time.
        if calls.len() == calls.capacity() {
            calls.retain(|call| call.responses.strong_count() > 0);
        }
        calls.push(LongCall {
            version: Arc::downgrade(version),
            network_bytes: version.tables.network().bytes(),
            since: tick(),
            responses: Arc::<Responses<Result<T, E>>>::downgrade(&responses),
        });
        stream::poll_fn(move |context| responses.poll_next(context))
    }

    /// The open calls, oldest first, except those whose version `may_stay`.
    pub fn except(&self, may_stay: impl Fn(&Arc<Version>) -> bool) -> Vec<LongCall> {
        let mut calls = locked(&self.calls).clone();
        calls.retain(|call| call.responses.upgrade().is_some_and(|it| !it.is_aborted()));
        calls.retain(|call| !call.version.upgrade().is_some_and(|version| may_stay(&version)));
        calls
    }

    /// Aborts the first of `calls` that has stalled. `false` if none has.
    pub fn abort_stalled(&self, calls: &[LongCall]) -> bool {
        let mut open = calls.iter().filter_map(|call| call.responses.upgrade());
        let stalled = open.find(|responses| responses.is_unread_for(self.stall_timeout));
        let Some(stalled) = stalled else { return false };
        stalled.abort(Error::Stalled(self.stall_timeout));
        true
    }
}
