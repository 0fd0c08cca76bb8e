//! Keeps each name's writes as numbered objects: `networks/NAME/GENERATION.multihop`.
//!
//! A write is a *full* network, a *tombstone*, or a *delta*, which holds updates to the write
//! before it. A *snapshot* beside a delta holds the full network as of that delta. The highest
//! generation is current, and replicas coordinate only by the backend's create-if-absent.
//!
//! - A [`Backend`](backend::Backend), which is a directory or a bucket, lists [`Object`]s and moves
//!   their bytes. `record` encodes and decodes those bytes.
//! - A [`Position`] is what a replica knows of one write: its ancestors' ids, and the objects
//!   needed to read it. The catalog keeps one for each name, and passes it to the calls below.
//! - `append` stores the write after a position, and `fetch` reads the writes after one. Each
//!   returns the new position.
//! - `verify` checks that a position's objects are still intact, and `compaction` replaces them
//!   with a snapshot. `summary` describes a write in little memory.
//! - `inspect` reads a store for `list` and `export`, with no catalog.

mod append;
pub(super) mod backend;
mod compaction;
mod fetch;
mod inspect;
pub(super) mod object;
mod position;
mod probe;
pub(super) mod record;
mod summary;
mod verify;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::OnceCell;

use super::pool::Pool;
use super::{Budget, Error, MemoryUse, Name, Reservation};
use crate::engine::Blueprint;
use backend::{Backend, Bucket, Directory, ListScope, TimedBackend};
pub(super) use fetch::{Content, Deltas, Fetched, Full, Wanted};
pub(crate) use inspect::Inspection;
use object::ObjectKind;
pub(super) use object::{Listings, Object};
use position::History;
pub(super) use position::Position;
pub(super) use record::Delta;
use record::{Body, HEADER_BYTES, Header, NEWEST_FORMAT, REMEMBERED_IDS, Record};
pub(super) use verify::Reread;

/// How many times to list when objects keep being replaced between listing and reading.
pub(super) const MAX_LISTINGS: usize = 16;
const CALLS_AT_ONCE: usize = 16;
/// A record this small is handled inline with no reservation, so that a tombstone can be written
/// even with no memory free.
const SMALL_BYTES: usize = 64 << 10;

pub(crate) struct Store {
    pub(super) backend: TimedBackend,
    pub(super) pool: Pool,
    /// Counts the records that are being read or written. It has no limit outside a catalog.
    pub(super) budget: Arc<Budget>,
    /// The newest format that may be written.
    format: u32,
    passed_probe: OnceCell<()>,
}

impl Store {
    /// `location` is a directory, which is created if need be, or `s3://BUCKET/PREFIX`.
    pub fn open(location: &str) -> io::Result<Self> {
        Self::open_with(location, Directory::open)
    }

    /// For [`inspect`](Self::inspect). It creates no directory, and removes no abandoned file.
    pub fn open_read_only(location: &str) -> io::Result<Self> {
        Self::open_with(location, Directory::open_read_only)
    }

    fn open_with(
        location: &str,
        open_directory: fn(&std::path::Path) -> io::Result<Directory>,
    ) -> io::Result<Self> {
        match location.split_once("://").unwrap_or(("file", location)) {
            ("s3", path) => Ok(Self::new(Bucket::open(path)?, Pool::LOW_PRIORITY)),
            ("file", path) => Ok(Self::new(open_directory(path.as_ref())?, Pool::LOW_PRIORITY)),
            (scheme, _) => Err(io::Error::other(format!(
                "{scheme}:// is not supported; give a directory or s3://BUCKET/PREFIX"
            ))),
        }
    }

    pub(super) fn new(backend: impl Backend + 'static, pool: Pool) -> Self {
        let backend = TimedBackend::new(backend);
        let budget = Budget::new(usize::MAX);
        Self { backend, pool, budget, format: NEWEST_FORMAT, passed_probe: OnceCell::new() }
    }

    /// Writes no newer format than this, so that older servers can share the store.
    pub fn writing_format(self, format: u32) -> Self {
        Self { format, ..self }
    }

    pub(super) async fn list_all(&self) -> Result<Listings, Error> {
        self.backend.list(ListScope::Everything).await.map_err(Error::store_failed)
    }

    /// As [`list_all`](Self::list_all), but it gives up once the store is silent for `patience`.
    pub(super) async fn list_all_within(&self, patience: Duration) -> io::Result<Listings> {
        self.backend.list_within(ListScope::Everything, patience).await
    }

    /// One name's objects from this generation on, oldest first.
    pub(super) async fn list(&self, name: &Name, from: u64) -> Result<Vec<Object>, Error> {
        let listed = self.backend.list(ListScope::From(name, from)).await;
        Ok(listed.map_err(Error::store_failed)?.remove(name).unwrap_or_default())
    }

    /// About how much memory the listed network needs while it is read and built, beyond its
    /// tables. 0 if it is deleted.
    pub(super) async fn working_memory(&self, listing: &[Object]) -> usize {
        let Some(newest) = listing.last().filter(|it| !it.is_tombstone()) else { return 0 };
        let stations = self.header(newest).await.map_or(0, |header| header.stations);
        let records = listing.iter().map(|object| object.size);
        records.fold(stations * Blueprint::SCRATCH_BYTES_PER_STATION, usize::max)
    }

    /// The id of the write that won this generation, if a listed write remembers it.
    ///
    /// Any later write records the winner's id, even one that lost its own race, since it was built
    /// on the winner. The generation's own object is trusted only while it is the newest. After
    /// that, compaction may have deleted the winner, and a slow writer that lost the race may have
    /// created its own object at that path.
    async fn id_at(&self, listing: &[Object], generation: u64) -> Result<Option<u64>, Error> {
        let newest = listing.last().map_or(0, |newest| newest.generation);
        let first = if newest > generation { generation + 1 } else { generation };
        let can_tell = |object: &&Object| {
            object.kind == ObjectKind::Write
                && (first..generation + REMEMBERED_IDS as u64).contains(&object.generation)
        };
        let Some(object) = listing.iter().rfind(can_tell) else { return Ok(None) };
        match self.header(object).await {
            Ok(header) => Ok(History::of(object, &header).id_at(generation)),
            Err(Error::Damaged { .. }) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Whether the object is still there, as it was listed.
    async fn is_unchanged(&self, object: &Object) -> Result<bool, Error> {
        match self.backend.read(object, 0..1).await {
            Err(Error::Vanished(_)) => Ok(false),
            read => read.map(|_| true),
        }
    }

    async fn header(&self, object: &Object) -> Result<Header, Error> {
        let bytes = self.backend.read(object, 0..HEADER_BYTES).await?;
        match Header::parse(&object.path, &bytes) {
            // Only the checksum can tell a newer format from damage to the format's number.
            Err(Error::NewerFormat { .. }) => Ok(self.record(object).await?.header),
            header => header,
        }
    }

    async fn record(&self, object: &Object) -> Result<Record, Error> {
        let bytes = self.backend.read(object, 0..object.size).await?;
        let path = object.path.clone();
        if bytes.len() <= SMALL_BYTES {
            return Record::check(path, bytes);
        }
        self.pool.run(|_| Record::check(path, bytes)).await
    }

    async fn encode(&self, body: Body, history: &History) -> Result<(Bytes, Reservation), Error> {
        let mut memory = self.budget.reserve_nothing();
        if !matches!(body, Body::Full(_)) && body.size() <= SMALL_BYTES {
            return Ok((body.encode(&history.ids), memory));
        }
        let ids = Arc::clone(&history.ids);
        let encoded = self.pool.run(move |_| {
            memory.grow_to(body.size(), MemoryUse::Network, "storing the network")?;
            Ok((body.encode(&ids), memory))
        });
        encoded.await
    }

    fn reserve_for_reading(&self, bytes: usize) -> Result<Reservation, Error> {
        let counted = if bytes <= SMALL_BYTES { 0 } else { bytes };
        self.budget.reserve(counted, MemoryUse::Following, "reading the store")
    }
}
