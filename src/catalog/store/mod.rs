//! Each name's writes as numbered objects, `networks/NAME/GENERATION.multihop`; the highest counts.
//!
//! A write is a whole network, a tombstone, or a link: some updates to the write before it. A
//! snapshot beside a link lets the objects before it go. The only coordination between replicas
//! is the store's create-if-absent.

mod append;
pub(super) mod backend;
mod bucket;
mod calls;
mod directory;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzz;
mod news;
pub(super) mod object;
mod position;
pub(super) mod reader;
mod record;
mod tidy;

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::OnceCell;

use super::{Budget, Error, Name, Need, Reservation, pool};
use crate::engine::Blueprint;
use backend::{Backend, Scope};
use bucket::Bucket;
use calls::Calls;
use directory::Directory;
pub(super) use news::{Content, Links, News, Whole};
pub(super) use object::Object;
use object::{NETWORKS, Role};
pub(super) use position::Position;
use position::{History, random_id};
use reader::{Header, Record};
pub(super) use record::Change;
use record::{Body, HEADER_BYTES, NEWEST_FORMAT, REMEMBERED_WRITES, TOMBSTONE_BYTES};

/// How often to list again when objects are replaced between the listing and the reading.
const MOST_READS: usize = 16;
/// A record this small is worth no thread and no reservation, so a delete never wants for memory.
const SMALL_BYTES: usize = 64 << 10;

pub(crate) struct Store {
    calls: Calls,
    /// The newest format that may be written.
    format: u32,
    refuses_overwrites: OnceCell<()>,
}

impl Store {
    /// `location` is a directory, which is created if need be, or `s3://BUCKET/PREFIX`.
    pub fn open(location: &str) -> io::Result<Self> {
        match location.split_once("://").unwrap_or(("file", location)) {
            ("s3", path) => Bucket::open(path).map(Self::new),
            ("file", path) => Directory::open(path.as_ref()).map(Self::new),
            (scheme, _) => Err(io::Error::other(format!(
                "{scheme}:// is not supported; give a directory or s3://BUCKET/PREFIX"
            ))),
        }
    }

    pub(super) fn new(backend: impl Backend + 'static) -> Self {
        let calls = Calls::new(backend);
        Self { calls, format: NEWEST_FORMAT, refuses_overwrites: OnceCell::new() }
    }

    /// Writes no newer format than this, so that older servers can share the store.
    pub fn writing_format(self, format: u32) -> Self {
        Self { format, ..self }
    }

    /// How many calls have failed or hung.
    pub(super) fn failures(&self) -> u64 {
        self.calls.failures()
    }

    /// Checks, until it has once succeeded, that creating an object twice fails.
    pub(super) async fn probe(&self) -> Result<(), Error> {
        let probe = async || {
            let (path, bytes) =
                (format!("{NETWORKS}/.probe-{}", random_id()), Bytes::from("probe"));
            let mut created = self.calls.create(&path, &bytes).await;
            if created.is_ok() {
                created = self.calls.create(&path, &bytes).await;
            }
            let _ = self.calls.delete(&path).await;
            match created {
                Ok(()) => Err(Error::Overwrites),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
                Err(error) => Err(Error::store_failed(error)),
            }
        };
        if self.calls.is_remote() {
            self.refuses_overwrites.get_or_try_init(probe).await?;
        }
        Ok(())
    }

    /// Every name's objects, oldest first.
    pub(super) async fn survey(&self) -> Result<BTreeMap<Name, Vec<Object>>, Error> {
        self.calls.list(Scope::Everything).await.map_err(Error::store_failed)
    }

    /// One name's objects from this generation on, oldest first.
    pub(super) async fn list(&self, name: &Name, from: u64) -> Result<Vec<Object>, Error> {
        let listed = self.calls.list(Scope::From(name, from)).await;
        Ok(listed.map_err(Error::store_failed)?.remove(name).unwrap_or_default())
    }

    /// The memory beside its tables that writing the listed network took, to build them and then
    /// to store it. Reading takes no more. 0 if it is deleted.
    pub(super) async fn headroom(&self, listing: &[Object]) -> usize {
        let Some(newest) = listing.last().filter(|it| it.size > TOMBSTONE_BYTES) else { return 0 };
        let stations = self.header(newest).await.map_or(0, |header| header.stations);
        let records = listing.iter().map(|object| object.size);
        records.fold(stations * Blueprint::SCRATCH_BYTES_PER_STATION, usize::max)
    }

    /// The id of the write that counts for this generation, if a listed write remembers it.
    ///
    /// Any later write will do, even one that lost its race, since it was built on the newest.
    /// The generation's own object will do only while it is the newest, or it may be a late rival.
    async fn id_at(&self, listing: &[Object], generation: u64) -> Result<Option<u64>, Error> {
        let newest = listing.last().map_or(0, |newest| newest.generation);
        let witnesses =
            newest.min(generation + 1).max(generation)..generation + REMEMBERED_WRITES as u64;
        let is_witness =
            |it: &&Object| it.role == Role::Write && witnesses.contains(&it.generation);
        let Some(witness) = listing.iter().rfind(is_witness) else { return Ok(None) };
        let writes = self.header(witness).await?.writes;
        Ok(History { generation: witness.generation, writes }.id_at(generation))
    }

    async fn header(&self, object: &Object) -> Result<Header, Error> {
        Header::parse(&object.path, &self.calls.read(object, HEADER_BYTES).await?)
    }

    async fn record(&self, object: &Object) -> Result<Record, Error> {
        let (path, bytes) = (object.path.clone(), self.calls.read(object, object.size).await?);
        if bytes.len() <= SMALL_BYTES {
            return Record::check(path, bytes);
        }
        pool::run(|_| Record::check(path, bytes)).await
    }
}

async fn encode(
    body: Body,
    history: &History,
    budget: &Arc<Budget>,
) -> Result<(Bytes, Option<Reservation>), Error> {
    if !matches!(body, Body::Whole(_)) && body.size() <= SMALL_BYTES {
        return Ok((body.encode(&history.writes), None));
    }
    let (writes, budget) = (Arc::clone(&history.writes), Arc::clone(budget));
    pool::run(move |_| {
        let memory = budget.reserve(body.size(), Need::Network, "storing the network")?;
        Ok((body.encode(&writes), Some(memory)))
    })
    .await
}
