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
use crate::catalog::store::backend::{Backend, Listing, Scope};

/// No call takes longer to arrive or to be answered.
pub const LONGEST_DELAY: Duration = Duration::from_secs(20);

#[derive(Clone, Default)]
pub struct Cloud(Arc<Mutex<State>>);

#[derive(Clone, Default)]
pub struct State {
    /// Each with its stamp.
    pub objects: BTreeMap<String, (Bytes, u64)>,
    pub ledger: Ledger,
    /// The chance of each kind of mishap, on each call.
    pub mishaps: f64,
    /// Takes the store's place just before the next create lands.
    pub restore: Option<Box<State>>,
}

impl Cloud {
    /// A check that fails in a replica's task poisons the lock, and so fails the test.
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn mishap(&self) -> bool {
        fastrand::f64() < self.state().mishaps
    }

    async fn travel(&self) -> io::Result<()> {
        let longest = if self.mishap() { LONGEST_DELAY } else { Duration::from_millis(20) };
        sleep(longest.mul_f64(fastrand::f64())).await;
        if self.mishap() { Err(io::Error::other("the connection broke")) } else { Ok(()) }
    }
}

impl State {
    fn listing(&self) -> impl Iterator<Item = (crate::catalog::Name, Object)> {
        self.objects.iter().filter_map(|(path, (bytes, stamp))| {
            Object::at(path.clone(), bytes.len() as u64, stamp.to_string())
        })
    }
}

/// One replica's way to the cloud.
#[derive(Clone)]
pub struct Connection {
    pub cloud: Cloud,
    pub is_cut: Arc<AtomicBool>,
}

impl Connection {
    async fn call<T: Send + 'static>(
        &self,
        act: impl FnOnce(&mut State) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        if self.is_cut.load(Relaxed) {
            return std::future::pending().await;
        }
        // A request that is on its way arrives even if its sender gives up or dies.
        let cloud = self.cloud.clone();
        let call = tokio::spawn(async move {
            cloud.travel().await?;
            let answer = act(&mut cloud.state());
            cloud.travel().await.and(answer)
        });
        call.await?
    }
}

#[async_trait]
impl Backend for Connection {
    fn is_remote(&self) -> bool {
        true
    }

    fn list<'a>(&'a self, scope: Scope<'a>) -> Listing<'a> {
        let is_in_scope = move |(found, object): &(_, Object)| match scope {
            Scope::Everything => true,
            Scope::From(name, from) => found == name && object.generation >= from,
        };
        let all = self.call(|state| Ok(state.listing().collect::<Vec<_>>()));
        let items = stream::once(all).map_ok(move |all| {
            let ours = all.into_iter().filter(is_in_scope);
            stream::iter(ours.map(|(name, object)| Ok((name, vec![object]))))
        });
        items.try_flatten().boxed()
    }

    async fn read(&self, object: &Object, length: usize) -> io::Result<Bytes> {
        let object = object.clone();
        let read = move |state: &mut State| match state.objects.get(&object.path) {
            Some((bytes, stamp)) if stamp.to_string() == object.stamp => Ok(bytes.slice(..length)),
            _ => Err(ErrorKind::NotFound.into()),
        };
        self.call(read).await
    }

    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()> {
        let path = path.to_owned();
        let create = move |state: &mut State| {
            let restored = state.restore.take().map(|backup| *state = *backup);
            if state.objects.contains_key(&path) {
                return Err(ErrorKind::AlreadyExists.into());
            }
            if restored.is_none() {
                state.ledger.created(&path, &bytes);
            }
            state.objects.insert(path, (bytes, fastrand::u64(..)));
            Ok(())
        };
        if !self.cloud.mishap() {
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
        let delete = move |state: &mut State| {
            state.objects.remove(&path);
            state.ledger.check_nothing_is_lost(state.listing().collect());
            Ok(())
        };
        self.call(delete).await
    }
}
