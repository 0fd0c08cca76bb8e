//! Every call to the backend, each with a time limit and, if it hangs, a second try.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use bytes::Bytes;
use futures_util::TryStreamExt;

use super::{Backend, ListScope};
use crate::catalog::error::Error;
use crate::catalog::store::object::{Listings, Object};

/// How long a call may take, beyond the time to move its bytes.
const BASE_TIMEOUT: Duration = Duration::from_secs(5);
/// The transfer rate, in bytes a second, that each try's timeout assumes. The second is low enough
/// for a slow connection.
const SPEEDS: [usize; 2] = [4 << 20, 128 << 10];

pub struct TimedBackend {
    backend: Box<dyn Backend>,
    failures: AtomicU64,
    is_reachable: AtomicBool,
}

impl TimedBackend {
    pub fn new(backend: impl Backend + 'static) -> Self {
        Self { backend: Box::new(backend), failures: 0.into(), is_reachable: true.into() }
    }

    pub fn is_remote(&self) -> bool {
        self.backend.is_remote()
    }

    /// How many calls have failed or hung.
    pub fn failures(&self) -> u64 {
        self.failures.load(Relaxed)
    }

    /// `false` if the last listing failed.
    pub fn is_reachable(&self) -> bool {
        self.is_reachable.load(Relaxed)
    }

    pub async fn list(&self, scope: ListScope<'_>) -> io::Result<Listings> {
        let listed = self.with_retry(0, |limit| self.list_within(scope, limit)).await;
        self.is_reachable.store(listed.is_ok(), Relaxed);
        listed
    }

    /// One try. The limit applies to each item, since a listing can be of any length.
    pub async fn list_within(&self, scope: ListScope<'_>, limit: Duration) -> io::Result<Listings> {
        let mut by_name = Listings::new();
        // Here `NotFound` means that the store itself is missing, which counts as a failure.
        let mut listing = self.backend.list(scope).map_err(io::Error::other);
        while let Some((name, objects)) = with_timeout(limit, listing.try_next()).await? {
            by_name.entry(name).or_default().extend(objects);
        }
        by_name.values_mut().for_each(|objects| objects.sort());
        Ok(by_name)
    }

    /// As much of `range` as the object has.
    pub async fn read(&self, object: &Object, range: Range<usize>) -> Result<Bytes, Error> {
        let range = range.start..range.end.min(object.size);
        let read = |limit| with_timeout(limit, self.backend.read(object, range.clone()));
        let read = self.with_retry(range.len(), read);
        read.await.map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::Vanished(object.path.clone()),
            _ => Error::store_failed(error),
        })
    }

    pub async fn create(&self, path: &str, bytes: &Bytes) -> io::Result<()> {
        let create = |limit| with_timeout(limit, self.backend.create(path, bytes.clone()));
        self.with_retry(bytes.len(), create).await
    }

    pub async fn sync(&self, object: &Object) -> io::Result<()> {
        self.with_retry(object.size, |limit| with_timeout(limit, self.backend.sync(&object.path)))
            .await
    }

    pub async fn delete(&self, path: &str) -> io::Result<()> {
        match self.with_retry(0, |limit| with_timeout(limit, self.backend.delete(path))).await {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            deleted => deleted,
        }
    }

    /// Tries once more after a timeout. If that try fails too, the error is `TimedOut`, because the
    /// first may still take effect. `NotFound` and `AlreadyExists` are returned as they are.
    async fn with_retry<T, F: Future<Output = io::Result<T>>>(
        &self,
        bytes: usize,
        call: impl Fn(Duration) -> F,
    ) -> io::Result<T> {
        let mut hung = None;
        for speed in SPEEDS {
            let limit = BASE_TIMEOUT + Duration::from_secs((bytes / speed) as u64);
            let answer = call(limit).await;
            let Err(error) = answer else { return answer };
            if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::AlreadyExists) {
                return Err(error);
            }
            self.failures.fetch_add(1, Relaxed);
            if error.kind() != ErrorKind::TimedOut {
                return Err(hung.unwrap_or(error));
            }
            hung = Some(error);
        }
        Err(hung.expect("every try hung"))
    }
}

async fn with_timeout<T>(
    limit: Duration,
    call: impl Future<Output = io::Result<T>>,
) -> io::Result<T> {
    let hung = |_| io::Error::new(ErrorKind::TimedOut, format!("no answer in {limit:?}"));
    tokio::time::timeout(limit, call).await.map_err(hung)?
}
