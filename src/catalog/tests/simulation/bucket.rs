//! An object store in memory whose calls fail, hang, lose their answers and land late.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::time::sleep;

use super::ledger::Ledger;
use crate::catalog::store::Object;
use crate::catalog::store::backend::{Backend, ListScope, Listing};

/// No call takes longer to arrive or to be answered.
pub const LONGEST_DELAY: Duration = Duration::from_secs(20);

#[derive(Clone, Default)]
pub struct FakeBucket(Arc<Mutex<Contents>>);

#[derive(Clone, Default)]
pub struct Contents {
    /// Each with its etag.
    pub objects: BTreeMap<String, (Bytes, u64)>,
    pub ledger: Ledger,
    /// The chance of each kind of fault, on each call.
    pub fault_rate: f64,
    /// How much longer than a delta a full network takes to upload.
    pub time_for_a_network: Duration,
    /// A read of a path that contains this is never answered.
    pub hung_reads: Option<&'static str>,
    /// Takes the store's place just before the next create of a path with this ending lands.
    pub restore: Option<(&'static str, Box<Contents>)>,
}

impl FakeBucket {
    /// A check that fails in a replica's task poisons the lock, and so fails the test.
    pub fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap()
    }

    pub fn copy(&self) -> Self {
        Self(Arc::new(Mutex::new(self.contents().clone())))
    }

    fn has_fault(&self) -> bool {
        fastrand::f64() < self.contents().fault_rate
    }

    async fn travel(&self) -> io::Result<()> {
        let longest = if self.has_fault() { LONGEST_DELAY } else { Duration::from_millis(20) };
        sleep(longest.mul_f64(fastrand::f64())).await;
        let kind = fastrand::choice([ErrorKind::ConnectionReset, ErrorKind::Other]).unwrap();
        if self.has_fault() { Err(io::Error::new(kind, "the connection broke")) } else { Ok(()) }
    }
}

impl Contents {
    fn listing(&self) -> impl Iterator<Item = (crate::catalog::Name, Object)> {
        self.objects.iter().filter_map(|(path, (bytes, etag))| {
            Object::at(path.clone(), bytes.len() as u64, etag.to_string())
        })
    }
}

/// One replica's connection to the bucket.
#[derive(Clone)]
pub struct Connection {
    pub bucket: FakeBucket,
    pub is_cut: Arc<AtomicBool>,
}

impl Connection {
    async fn call<T: Send + 'static>(
        &self,
        act: impl FnOnce(&mut Contents) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        if self.is_cut.load(Relaxed) {
            return std::future::pending().await;
        }
        // A request that is on its way arrives even if its sender gives up or dies.
        let bucket = self.bucket.clone();
        let call = tokio::spawn(async move {
            bucket.travel().await?;
            let answer = act(&mut bucket.contents());
            bucket.travel().await.and(answer)
        });
        call.await?
    }
}

#[async_trait]
impl Backend for Connection {
    fn is_remote(&self) -> bool {
        true
    }

    fn list<'a>(&'a self, scope: ListScope<'a>) -> Listing<'a> {
        let is_in_scope = move |(found, object): &(_, Object)| match scope {
            ListScope::Everything => true,
            ListScope::From(name, from) => found == name && object.generation >= from,
        };
        let all = self.call(|contents| Ok(contents.listing().collect::<Vec<_>>()));
        let items = stream::once(all).map_ok(move |all| {
            let ours = all.into_iter().filter(is_in_scope);
            stream::iter(ours.map(|(name, object)| Ok((name, vec![object]))))
        });
        items.try_flatten().boxed()
    }

    async fn read(&self, object: &Object, range: std::ops::Range<usize>) -> io::Result<Bytes> {
        if self.bucket.contents().hung_reads.is_some_and(|part| object.path.contains(part)) {
            return std::future::pending().await;
        }
        let object = object.clone();
        let read = move |contents: &mut Contents| match contents.objects.get(&object.path) {
            Some((bytes, etag)) if etag.to_string() == object.etag => Ok(bytes.slice(range)),
            _ => Err(ErrorKind::NotFound.into()),
        };
        self.call(read).await
    }

    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()> {
        let time = self.bucket.contents().time_for_a_network;
        if bytes.len() > 10_000 && !time.is_zero() {
            sleep(time).await;
        }
        let path = path.to_owned();
        let create = move |contents: &mut Contents| {
            let restored = contents.restore.take_if(|(ending, _)| path.ends_with(*ending));
            let restored = restored.map(|(_, backup)| *contents = *backup);
            if contents.objects.contains_key(&path) {
                return Err(ErrorKind::AlreadyExists.into());
            }
            if restored.is_none() {
                contents.ledger.created(&path, &bytes);
            }
            contents.objects.insert(path, (bytes, fastrand::u64(..)));
            Ok(())
        };
        if !self.bucket.has_fault() {
            return self.call(create).await;
        }
        // A 409, which may have met the client library's own earlier try of the same request.
        if fastrand::bool() {
            let connection = self.clone();
            tokio::spawn(async move { connection.call(create).await });
        }
        Err(ErrorKind::ResourceBusy.into())
    }

    async fn sync(&self, _: &str) -> io::Result<()> {
        Ok(())
    }

    async fn delete(&self, path: &str) -> io::Result<()> {
        let path = path.to_owned();
        let delete = move |contents: &mut Contents| {
            contents.objects.remove(&path);
            if let Some((name, _)) = Object::at(path, 0, String::new()) {
                let own = contents.listing().filter(|(other, _)| *other == name);
                let own = own.map(|(_, object)| object).collect();
                contents.ledger.check_nothing_is_lost(&name, own);
            }
            Ok(())
        };
        self.call(delete).await
    }
}
