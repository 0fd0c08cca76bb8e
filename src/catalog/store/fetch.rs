//! Works out from a listing which writes a replica lacks, checks that they continue the replica's
//! own history, and reads them.

use futures_util::{StreamExt, TryStreamExt, stream};

use super::object::{Object, base_of, in_generations, required_write};
use super::position::{History, Position};
use super::record::{NO_NETWORK, Record, RecordKind};
use super::{CALLS_AT_ONCE, MAX_LISTINGS, Store};
use crate::catalog::{Error, Name, Reservation};
use crate::engine::Network;

/// What decoding takes for each station, beside the record and a copy of its names' text.
const DECODING_BYTES_PER_STATION: usize = 56;
const DECODING_BYTES_PER_NAMED_STATION: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// Only the deltas since the known write, if they are all there.
    Changes,
    /// The newest network, even if it is the known one.
    FullNetwork,
}

/// The newest write, and what is needed to serve it.
pub struct Fetched {
    pub position: Position,
    pub content: Content,
}

pub enum Content {
    /// The known write is still the newest, but its object has been copied, touched or damaged.
    Same,
    Deleted,
    /// Updates of the network that was known.
    Deltas(Deltas),
    Full(Full),
}

/// Consecutive stored updates, oldest first.
pub struct Deltas {
    records: Vec<Record>,
    memory: Reservation,
}

/// A full network, and the updates since.
pub struct Full {
    base: Record,
    deltas: Deltas,
}

impl Deltas {
    /// Applies the updates to `network`, and returns its resulting version.
    pub fn replay(self, network: &mut Network) -> Result<u64, Error> {
        for record in &self.records {
            record.apply_to(network)?;
        }
        let found = network.version();
        if let Some(last) = self.records.last()
            && let RecordKind::Delta { version, .. } = last.kind
            && version != found
        {
            return Err(
                last.damaged(format!("it leads to version {found}, not to its own {version}"))
            );
        }
        Ok(found)
    }
}

impl Full {
    pub fn station_count(&self) -> usize {
        self.base.header.stations
    }

    /// The memory that holding the records and decoding them takes.
    pub fn bytes_to_decode(&self) -> usize {
        let deltas: usize = self.deltas.records.iter().map(|record| record.bytes.len()).sum();
        let decoding = match &self.base.kind {
            RecordKind::Full(sections) if !sections.names.is_empty() => {
                sections.names.len() + self.station_count() * DECODING_BYTES_PER_NAMED_STATION
            }
            _ => self.station_count() * DECODING_BYTES_PER_STATION,
        };
        self.base.bytes.len() + deltas + decoding
    }

    /// What is reserved for the records, which the caller must then keep.
    pub fn take_memory(&mut self) -> Reservation {
        self.deltas.memory.split_off(usize::MAX)
    }

    pub fn network(self) -> Result<Network, Error> {
        let mut network = self.base.network()?;
        drop(self.base);
        if !self.deltas.records.is_empty() {
            self.deltas.replay(&mut network)?;
        }
        Ok(network)
    }
}

impl Store {
    /// Reads what was written after `known`, if anything. `listing` must start at or before
    /// `known`.
    pub(in crate::catalog) async fn fetch(
        &self,
        name: &Name,
        known: Option<&Position>,
        listing: &[Object],
        wanted: Wanted,
    ) -> Result<Option<Fetched>, Error> {
        let mut listing = listing.to_vec();
        let mut is_whole_folder = known.is_none();
        let mut listings = 1;
        loop {
            let reader = ChainReader { store: self, name, listing: &listing };
            match reader.read_after(known, wanted).await {
                Err(Error::Vanished(_)) if listings < MAX_LISTINGS => {}
                // What seems to be missing may lie before the start of the listing.
                Err(Error::Damaged { .. }) if !is_whole_folder => {}
                fetched => return fetched,
            }
            listing = self.list(name, 0).await?;
            is_whole_folder = true;
            listings += 1;
        }
    }
}

/// Reads the newest write of one listing, and the objects that it depends on.
pub(super) struct ChainReader<'a> {
    pub store: &'a Store,
    pub name: &'a Name,
    pub listing: &'a [Object],
}

impl ChainReader<'_> {
    pub async fn read_after(
        &self,
        known: Option<&Position>,
        wanted: Wanted,
    ) -> Result<Option<Fetched>, Error> {
        if self.listing.last() == known.map(Position::head)
            && (known.is_none() || wanted == Wanted::Changes)
        {
            return Ok(None);
        }
        let held = known.map_or(0, Position::generation);
        let head = match self.listing.last() {
            Some(head) if head.generation >= held => head,
            _ => return Err(Error::Diverged { name: self.name.to_string(), generation: held }),
        };
        let memory = self.store.reserve_for_reading(head.size)?;
        let deltas = Deltas { records: Vec::new(), memory };
        let newest = self.store.record(head).await;

        if let Some(known) = known
            && head.generation == held
            && wanted == Wanted::Changes
        {
            match newest {
                Ok(newest) => known.check_id(self.name, Some(newest.header.ids[0]))?,
                // This server has the write already, so damage here is for `verify` to report.
                Err(Error::Damaged { .. }) => {}
                Err(error) => return Err(error),
            }
            let position = Position { head: head.clone(), ..known.clone() };
            return Ok(Some(Fetched { position, content: Content::Same }));
        }

        let newest = newest?;
        let history = History::of(head, &newest.header);
        if let Some(known) = known {
            let id = match history.id_at(held) {
                None => self.store.id_at(self.listing, held).await?,
                id => id,
            };
            known.check_id(self.name, id)?;
        }
        let content = match newest.kind {
            RecordKind::Tombstone => Content::Deleted,
            RecordKind::Full(_) => Content::Full(Full { base: newest, deltas }),
            RecordKind::Delta { last_full, .. } => {
                let start = known.filter(|known| {
                    wanted == Wanted::Changes && held >= last_full && !known.is_delete()
                });
                return self.read_chain(start, last_full, history, newest, deltas).await.map(Some);
            }
        };
        Ok(Some(Fetched { position: Position::standalone(history, head.clone()), content }))
    }

    /// Reads the deltas up to `newest`: those after `start` if they are all readable, and otherwise
    /// a full record and those after it.
    async fn read_chain(
        &self,
        start: Option<&Position>,
        last_full: u64,
        history: History,
        newest: Record,
        mut deltas: Deltas,
    ) -> Result<Fetched, Error> {
        if let Some(start) = start
            && let Ok(objects) = self.writes_after(start.generation())
        {
            match self.read_deltas(&mut deltas, start.history.id(), &objects, &newest).await {
                // Compaction may be deleting these deltas, and a writer that lost a race may have
                // reused a freed path. Fall back to a full record.
                Err(Error::Damaged { .. } | Error::Vanished(_)) => {}
                read => {
                    read?;
                    let position = start.extended(history, &objects);
                    return Ok(Fetched { position, content: Content::Deltas(deltas) });
                }
            }
        }

        let base = base_of(self.listing, self.name, last_full)?;
        let objects = self.writes_after(base.generation)?;
        deltas.memory.merge(self.store.reserve_for_reading(base.size)?);
        let record = self.store.record(base).await?;
        if !matches!(record.kind, RecordKind::Full(_)) {
            return Err(record.damaged(NO_NETWORK));
        }
        self.read_deltas(&mut deltas, record.header.ids[0], &objects, &newest).await?;

        let chain = in_generations(self.listing, base.generation..=history.generation);
        let head = chain.last().unwrap_or(base).clone();
        let chain = chain.into();
        let position =
            Position { history, head, last_full, full_bytes: base.size, chain, damage: None };
        Ok(Fetched { position, content: Content::Full(Full { base: record, deltas }) })
    }

    /// Every write after this generation, or the error that one of them is missing.
    fn writes_after(&self, generation: u64) -> Result<Vec<Object>, Error> {
        let newest = self.listing.last().map_or(0, |object| object.generation);
        let later = generation + 1..=newest;
        later.map(|at| required_write(self.listing, self.name, at).cloned()).collect()
    }

    /// Reads `objects` into `deltas`. The last of them is `newest`, which has been read already.
    /// The first must follow the write with this `id`, and each other one the object before it.
    async fn read_deltas(
        &self,
        deltas: &mut Deltas,
        mut id: u64,
        objects: &[Object],
        newest: &Record,
    ) -> Result<(), Error> {
        let unread = objects.split_last().map_or(objects, |(_, before)| before);
        let bytes = unread.iter().map(|object| object.size).sum();
        deltas.memory.merge(self.store.reserve_for_reading(bytes)?);
        let reads: Vec<_> = unread.iter().map(|object| self.store.record(object)).collect();
        let mut records: Vec<Record> =
            stream::iter(reads).buffered(CALLS_AT_ONCE).try_collect().await?;
        if !objects.is_empty() {
            records.push(newest.clone());
        }
        for record in &records {
            if record.header.ids[1] != id {
                return Err(record.damaged("it does not follow the object before it"));
            }
            id = record.header.ids[0];
        }
        if id != newest.header.ids[0] {
            return Err(newest.damaged("its snapshot belongs to another write"));
        }
        deltas.records = records;
        Ok(())
    }
}
