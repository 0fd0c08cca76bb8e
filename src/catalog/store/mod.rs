//! Each name's writes as numbered objects, `networks/NAME/GENERATION.multihop`; the highest counts.
//!
//! The only coordination between replicas is the store's create-if-absent.

mod backend;
pub(super) mod record;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use object_store::path::Path;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt, PutMode};
use tokio_stream::StreamExt;

use super::{Error, Name};
use record::{HEADER_BYTES, REMEMBERED_WRITES, Record};

const NETWORKS: &str = "networks";
const EXTENSION: &str = ".multihop";
const GENERATION_DIGITS: usize = 20;

/// How long a listing may go without progress.
const LISTING_PATIENCE: Duration = Duration::from_secs(5);

pub(crate) struct Store {
    objects: Box<dyn ObjectStore>,
    directory: Option<PathBuf>,
}

/// One write, as a listing shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Object {
    pub generation: u64,
    meta: ObjectMeta,
}

impl Object {
    pub fn size(&self) -> usize {
        self.meta.size as usize
    }
}

/// A name's generation, and the random ids of the writes that led to it, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub generation: u64,
    pub writes: Arc<[u64]>,
}

impl History {
    pub fn next(&self) -> Self {
        let mut id = [0; 8];
        aws_lc_rs::rand::fill(&mut id).expect("the system has a source of randomness");
        let writes = [u64::from_le_bytes(id)].into_iter().chain(self.writes.iter().copied());
        Self { generation: self.generation + 1, writes: writes.take(REMEMBERED_WRITES).collect() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Appended {
    Durable,
    /// Another write took this generation.
    Outrun,
}

impl Store {
    /// `location` is a directory, which is created if need be, or `s3://BUCKET/PREFIX`.
    pub fn open(location: &str) -> Result<Self, String> {
        let (objects, directory) = backend::open(location).map_err(|error| error.to_string())?;
        Ok(Self { objects, directory })
    }

    /// Every name's objects, oldest first.
    pub(super) async fn survey(&self) -> Result<BTreeMap<Name, Vec<Object>>, Error> {
        self.list(&Path::from(NETWORKS)).await.map_err(Error::StoreFailed)
    }

    pub(super) async fn newest(&self, name: &Name) -> Result<Option<Object>, Error> {
        Ok(self.objects_of(name).await.map_err(Error::StoreFailed)?.pop())
    }

    /// `None` if the object is gone.
    pub(super) async fn read(&self, object: &Object) -> Result<Option<Record>, Error> {
        let location = &object.meta.location;
        let bytes = async { self.objects.get(location).await?.bytes().await };
        let Some(bytes) = unless_gone(bytes.await).map_err(Error::StoreFailed)? else {
            return Ok(None);
        };
        let object = location.to_string();
        let checked = tokio::task::spawn_blocking(|| Record::check(object, bytes));
        checked.await.map_err(Error::interrupted)?.map(Some)
    }

    /// Makes `bytes` the generation that `history` ends in, unless another write has taken it.
    pub(super) async fn append(
        &self,
        name: &Name,
        history: &History,
        bytes: Bytes,
    ) -> Result<Appended, Error> {
        if self.newest(name).await?.is_some_and(|newest| newest.generation >= history.generation) {
            return Ok(Appended::Outrun);
        }
        let created = self.create(name, history.generation, bytes).await;
        self.judge(name, history, created).await
    }

    async fn create(&self, name: &Name, generation: u64, bytes: Bytes) -> object_store::Result<()> {
        let location = folder_of(name).join(format!("{generation:0GENERATION_DIGITS$}{EXTENSION}"));
        self.objects.put_opts(&location, bytes.into(), PutMode::Create.into()).await.map(drop)
    }

    /// The create's own result is not the verdict. It succeeds on a number that was used and swept
    /// meanwhile, and fails when a retry meets its own first attempt. The newest record's ids tell.
    async fn judge(
        &self,
        name: &Name,
        history: &History,
        created: object_store::Result<()>,
    ) -> Result<Appended, Error> {
        let was_taken = matches!(created, Err(object_store::Error::AlreadyExists { .. }));
        let failure = created.as_ref().err().filter(|_| !was_taken).map(ToString::to_string);
        let unconfirmed = |reason: String| Error::Unconfirmed(failure.clone().unwrap_or(reason));
        loop {
            let newest = self.objects_of(name).await.map_err(unconfirmed)?.pop();
            let Some(newest) = newest.filter(|newest| newest.generation >= history.generation)
            else {
                return match failure {
                    None if was_taken => Ok(Appended::Outrun),
                    Some(failure) if self.directory.is_some() => Err(Error::StoreFailed(failure)),
                    // A request that timed out may still be on its way.
                    _ => Err(unconfirmed("the object is not listed".to_owned())),
                };
            };
            let writes_since = (newest.generation - history.generation) as usize;
            if writes_since == 0 && created.is_ok() {
                return Ok(Appended::Durable);
            }
            let header =
                self.objects.get_range(&newest.meta.location, 0..HEADER_BYTES as u64).await;
            let Some(header) = unless_gone(header).map_err(unconfirmed)? else { continue };
            return match record::writes_in(&header).get(writes_since) {
                Some(&id) if id != history.writes[0] => Ok(Appended::Outrun),
                // A file can be in place although syncing it failed.
                Some(_) if failure.is_none() || self.directory.is_none() => Ok(Appended::Durable),
                _ => Err(unconfirmed("later writes hide its outcome".to_owned())),
            };
        }
    }

    /// Deletes what `generation` supersedes. After a failure, a later refresh tries again.
    pub(super) async fn sweep(&self, name: &Name, generation: u64) {
        let swept = async {
            for old in
                self.objects_of(name).await?.iter().filter(|object| object.generation < generation)
            {
                unless_gone(self.objects.delete(&old.meta.location).await)?;
            }
            let Some(directory) = &self.directory else { return Ok(()) };
            let directory = directory.join(name.to_string());
            let removed = tokio::task::spawn_blocking(move || {
                backend::remove_staging_files(&directory, generation)
            });
            removed.await.map_err(text)?.map_err(text)
        };
        if let Err(error) = swept.await {
            tracing::warn!(%name, error, "cannot delete superseded objects");
        }
    }

    /// Oldest first.
    async fn objects_of(&self, name: &Name) -> Result<Vec<Object>, String> {
        let list = async || {
            Ok::<_, String>(self.list(&folder_of(name)).await?.remove(name).unwrap_or_default())
        };
        let mut objects = list().await?;
        // A directory listing is no snapshot: it can miss both a new file and the one it replaced.
        while self.directory.is_some() && std::mem::replace(&mut objects, list().await?) != objects
        {
        }
        Ok(objects)
    }

    async fn list(&self, prefix: &Path) -> Result<BTreeMap<Name, Vec<Object>>, String> {
        // A missing directory, such as an unmounted one, would list as an empty store.
        if let Some(directory) = &self.directory {
            let found = tokio::fs::metadata(directory).await;
            found.map_err(|error| format!("{}: {error}", directory.display()))?;
        }
        let mut by_name = BTreeMap::<Name, Vec<Object>>::new();
        let mut listing = std::pin::pin!(self.objects.list(Some(prefix)).timeout(LISTING_PATIENCE));
        while let Some(meta) = listing.next().await {
            let meta =
                meta.map_err(|_| format!("no answer in {LISTING_PATIENCE:?}"))?.map_err(text)?;
            if let Some((name, generation)) = parse_location(&meta.location) {
                by_name.entry(name).or_default().push(Object { generation, meta });
            }
        }
        by_name.values_mut().for_each(|objects| objects.sort_by_key(|object| object.generation));
        Ok(by_name)
    }
}

fn folder_of(name: &Name) -> Path {
    Path::from(NETWORKS).join(name.to_string())
}

/// `None` for an object that is not ours, which is then left alone.
fn parse_location(location: &Path) -> Option<(Name, u64)> {
    let (name, file) =
        location.as_ref().strip_prefix(NETWORKS)?.strip_prefix('/')?.split_once('/')?;
    Some((name.parse().ok()?, generation_of(file)?))
}

fn generation_of(file: &str) -> Option<u64> {
    file.strip_suffix(EXTENSION).filter(|digits| digits.len() == GENERATION_DIGITS)?.parse().ok()
}

fn unless_gone<T>(result: object_store::Result<T>) -> Result<Option<T>, String> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        result => result.map(Some).map_err(text),
    }
}

fn text(error: impl Display) -> String {
    error.to_string()
}
