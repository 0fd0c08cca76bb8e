//! The calls that stream one version to a client, so that one whose client has stopped reading can
//! be made to let go of it.

use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_util::stream::{self, BoxStream, Stream, StreamExt};

use super::error::Error;
use super::version::Version;

pub(super) struct LongCalls {
    calls: Mutex<Vec<LongCall>>,
    stall_timeout: Duration,
}

#[derive(Clone)]
struct LongCall {
    version: Weak<Version>,
    responses: Weak<dyn Abortable>,
}

pub(super) trait Abortable: Send + Sync {
    /// Drops the responses, and all that they hold, if they have gone unread for this long.
    fn abort_if_unread_for(&self, time: Duration) -> bool;
}

struct Responses<T> {
    /// `None` once they have been aborted.
    stream: Option<BoxStream<'static, T>>,
    last_read: Instant,
}

impl<T> Abortable for Mutex<Responses<T>> {
    fn abort_if_unread_for(&self, time: Duration) -> bool {
        // Responses that are locked are being read.
        let Ok(mut responses) = self.try_lock() else { return false };
        responses.last_read.elapsed() >= time && responses.stream.take().is_some()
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
        let responses = Responses { stream: Some(responses), last_read: Instant::now() };
        let (responses, stall_timeout) = (Arc::new(Mutex::new(responses)), self.stall_timeout);
        let mut calls = self.lock();
        // Ended calls are removed only now and then, or many calls would take quadratic time.
        if calls.len() == calls.capacity() {
            calls.retain(LongCall::is_open);
        }
        let weak = Arc::downgrade(&responses);
        calls.push(LongCall { version: Arc::downgrade(version), responses: weak });
        stream::poll_fn(move |cx| {
            let mut responses = responses.lock().expect("a panic would have ended this call");
            responses.last_read = Instant::now();
            match &mut responses.stream {
                Some(stream) => stream.poll_next_unpin(cx),
                None => Poll::Ready(Some(Err(Error::Stalled(stall_timeout).into()))),
            }
        })
    }

    /// Aborts the oldest stalled call, except those whose version `may_stay`. `false` if there is none.
    pub fn abort_one(&self, may_stay: impl Fn(&Version) -> bool) -> bool {
        let abort = |call: &Arc<dyn Abortable>| call.abort_if_unread_for(self.stall_timeout);
        self.holding_others(may_stay).iter().any(abort)
    }

    /// The open calls, except those whose version `may_stay`.
    pub fn holding_others(&self, may_stay: impl Fn(&Version) -> bool) -> Vec<Arc<dyn Abortable>> {
        let mut calls = self.lock().clone();
        // A call that holds only the network has let the version itself go.
        calls.retain(|call| !call.version.upgrade().is_some_and(|version| may_stay(&version)));
        calls.iter().filter_map(|call| call.responses.upgrade()).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<LongCall>> {
        self.calls.lock().expect("nothing panics under this lock")
    }
}

impl LongCall {
    fn is_open(&self) -> bool {
        self.responses.strong_count() > 0
    }
}
