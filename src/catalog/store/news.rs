//! Works out from a listing what a replica lacks, checks that it continues the replica's own
//! history, and fetches it.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};

use super::object::{Object, Role, path_of};
use super::position::{History, Position, base_in, links_in};
use super::reader::{Kind, Record};
use super::{MOST_READS, SMALL_BYTES, Store};
use crate::catalog::{Budget, Error, Name, Need, Reservation};
use crate::engine::Network;

const READS_AT_ONCE: usize = 16;
/// What decoding takes a station, beside the record and a copy of its names' text.
const DECODING_BYTES_PER_STATION: usize = 56;

pub(in crate::catalog) struct News {
    pub position: Position,
    pub content: Content,
}

pub(in crate::catalog) enum Content {
    /// The write that was known, in an object that has been copied or touched.
    Same,
    Deleted,
    /// Updates of the network that was known.
    Links(Links),
    Whole(Whole),
}

/// Stored updates without a gap, oldest first.
#[derive(Default)]
pub(in crate::catalog) struct Links {
    records: Vec<Record>,
    memory: Vec<Reservation>,
}

pub(in crate::catalog) struct Whole {
    base: Record,
    links: Links,
}

impl Links {
    /// Returns the version that they lead to.
    pub fn replay(self, network: &mut Network) -> Result<u64, Error> {
        self.records.iter().try_for_each(|record| record.apply_to(network))?;
        let found = network.version();
        match self.records.last().map(|last| (last, last.kind)) {
            Some((last, Kind::Link { version, .. })) if version != found => {
                Err(last.damaged(format!("it leads to version {found}, not to its own {version}")))
            }
            _ => Ok(found),
        }
    }
}

impl Whole {
    pub fn station_count(&self) -> usize {
        self.base.header.stations
    }

    /// Stops counting the records. Returns the memory that they and decoding them take.
    pub fn hand_over_memory(&mut self) -> usize {
        self.links.memory.clear();
        let names =
            if let Kind::Whole { name_bytes, .. } = self.base.kind { name_bytes } else { 0 };
        let links: usize = self.links.records.iter().map(|record| record.size).sum();
        self.base.size + links + names + self.station_count() * DECODING_BYTES_PER_STATION
    }

    pub fn network(self) -> Result<Network, Error> {
        let mut network = self.base.network()?;
        drop(self.base);
        if !self.links.records.is_empty() {
            self.links.replay(&mut network)?;
        }
        Ok(network)
    }
}

impl Store {
    /// What has been written after `known`. `listing` goes back to that write at least.
    pub(in crate::catalog) async fn news(
        &self,
        name: &Name,
        known: Option<&Position>,
        listing: &[Object],
        budget: &Arc<Budget>,
    ) -> Result<Option<News>, Error> {
        let (mut listing, mut is_full, mut tries) = (listing.to_vec(), known.is_none(), 0);
        loop {
            tries += 1;
            match (Reading { store: self, name, listing: &listing, budget }).after(known).await {
                Err(Error::Vanished(_)) if tries < MOST_READS => {}
                // What seems to be missing may lie further back.
                Err(Error::Damaged { .. }) if !is_full => {}
                news => return news,
            }
            (listing, is_full) = (self.list(name, 0).await?, true);
        }
    }
}

/// One try, on one listing.
struct Reading<'a> {
    store: &'a Store,
    name: &'a Name,
    listing: &'a [Object],
    budget: &'a Arc<Budget>,
}

impl Reading<'_> {
    async fn after(&self, known: Option<&Position>) -> Result<Option<News>, Error> {
        if self.listing.last() == known.map(Position::head) {
            return Ok(None);
        }
        let held = known.map_or(0, Position::generation);
        let diverged = || Error::Diverged { name: self.name.to_string(), generation: held };
        let head = self.listing.last().filter(|head| head.generation >= held);
        let head = head.ok_or_else(diverged)?.clone();
        let mut links = Links::default();
        links.memory.extend(self.reserve(head.size)?);
        let newest = self.store.record(&head).await?;
        let history = History { generation: head.generation, writes: newest.header.writes.clone() };
        if let Some(known) = known {
            let id = match history.id_at(held) {
                None => self.store.id_at(self.listing, held).await?,
                id => id,
            };
            if id.is_some_and(|id| id != known.history.id()) {
                return Err(diverged());
            }
        }

        let (since, whole_bytes, content) = match (newest.kind, known) {
            (_, Some(known)) if held == head.generation => {
                (known.since, known.whole_bytes, Content::Same)
            }
            (Kind::Tombstone, _) => (head.generation, newest.size, Content::Deleted),
            (Kind::Whole { .. }, _) => {
                (head.generation, newest.size, Content::Whole(Whole { base: newest, links }))
            }
            (Kind::Link { since, .. }, _) => {
                let (whole_bytes, content) = self.chain(known, since, newest, links).await?;
                (since, whole_bytes, content)
            }
        };
        let position = Position { history, head, since, whole_bytes, is_own: false };
        Ok(Some(News { position, content }))
    }

    /// What leads up to the link `newest`: from `known` if the links reach back to it, and else
    /// from a whole record. Also returns the size of such a record.
    async fn chain(
        &self,
        known: Option<&Position>,
        since: u64,
        newest: Record,
        mut links: Links,
    ) -> Result<(usize, Content), Error> {
        if let Some(known) = known.filter(|known| known.generation() >= since && !known.is_delete())
        {
            match self.add_links(&mut links, &known.history, &newest).await {
                // Links before a snapshot are being deleted, and late rivals can take their place.
                Err(Error::Damaged { .. } | Error::Vanished(_)) => {}
                added => {
                    added?;
                    return Ok((known.whole_bytes, Content::Links(links)));
                }
            }
        }
        let base = base_in(self.listing, since).ok_or_else(|| self.missing(since))?;
        links.memory.extend(self.reserve(base.size)?);
        let (generation, base) = (base.generation, self.store.record(base).await?);
        if !matches!(base.kind, Kind::Whole { .. }) {
            return Err(base.damaged("updates rest on it, but it holds no network"));
        }
        let history = History { generation, writes: base.header.writes.clone() };
        self.add_links(&mut links, &history, &newest).await?;
        Ok((base.size, Content::Whole(Whole { base, links })))
    }

    /// Reads the links from just after `start` to `newest`, and checks that each follows the last.
    async fn add_links(
        &self,
        links: &mut Links,
        start: &History,
        newest: &Record,
    ) -> Result<(), Error> {
        let mut objects =
            links_in(self.listing, start.generation).map_err(|at| self.missing(at))?;
        let last = objects.pop().map(|_| newest.clone());
        // Not as a want of memory, which would be a reason to drop the network that is served.
        let memory = self.reserve(objects.iter().map(|object| object.size).sum());
        links.memory.extend(memory.map_err(Error::interrupted)?);
        let reads: Vec<_> = objects.into_iter().map(|object| self.store.record(object)).collect();
        let mut records: Vec<Record> =
            stream::iter(reads).buffered(READS_AT_ONCE).try_collect().await?;
        records.extend(last);
        let mut id = start.id();
        for record in &records {
            if record.header.writes[1] != std::mem::replace(&mut id, record.header.writes[0]) {
                return Err(record.damaged("it does not follow the object before it"));
            }
        }
        if id != newest.header.writes[0] {
            return Err(newest.damaged("its snapshot belongs to another write"));
        }
        links.records = records;
        Ok(())
    }

    fn reserve(&self, bytes: usize) -> Result<Option<Reservation>, Error> {
        let reserve = || self.budget.reserve(bytes, Need::LargeMessage, "reading the store");
        (bytes > SMALL_BYTES).then(reserve).transpose()
    }

    fn missing(&self, generation: u64) -> Error {
        let path = path_of(self.name, generation, Role::Write);
        Error::damaged(&path, "it is missing, and later updates rest on it")
    }
}
