//! What a replica knows of one stored write: its ancestors, and the objects needed to read it.

use std::sync::Arc;

use super::object::{Object, ObjectKind, in_generations};
use super::record::{Header, REMEMBERED_IDS, TOMBSTONE_BYTES};
use crate::catalog::{Error, Name};

/// Reading a delta, however short, takes about as long as this many bytes of a full network.
const MIN_WEIGHT: usize = 8 << 10;
const MAX_DELTAS: usize = 2048;

/// A write's generation, and the random ids of that write and its ancestors, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub generation: u64,
    /// 0 stands for an id that is not known.
    pub ids: Arc<[u64]>,
}

impl History {
    pub fn of(object: &Object, header: &Header) -> Self {
        Self { generation: object.generation, ids: Arc::clone(&header.ids) }
    }

    pub fn next(&self) -> Self {
        let ids = [random_id()].into_iter().chain(self.ids.iter().copied());
        Self { generation: self.generation + 1, ids: ids.take(REMEMBERED_IDS).collect() }
    }

    pub fn id(&self) -> u64 {
        self.ids[0]
    }

    /// The id of the write that had this generation, if it is remembered.
    pub fn id_at(&self, generation: u64) -> Option<u64> {
        let age = usize::try_from(self.generation.checked_sub(generation)?).ok()?;
        self.ids.get(age).copied().filter(|&id| id != 0)
    }
}

pub(super) fn random_id() -> u64 {
    let mut id = [0; 8];
    aws_lc_rs::rand::fill(&mut id).expect("the system has a source of randomness");
    u64::from_le_bytes(id)
}

/// A write that this server has stored or read.
#[derive(Clone, Debug)]
pub struct Position {
    pub(super) history: History,
    /// The write's own object, as it was last listed.
    pub(super) head: Object,
    /// The generation of the last write that was not a delta.
    pub(super) last_full: u64,
    /// The size of a record that holds the full network.
    pub(super) full_bytes: usize,
    /// The objects needed to read this write, as they were listed when this server last read or
    /// wrote them. Unless there is damage, the first is the *base*: a full write, a snapshot or a
    /// tombstone.
    pub(super) chain: Arc<[Object]>,
    /// Why a server that started now could not read this write.
    pub(super) damage: Option<Error>,
}

impl Position {
    /// The position of a write that depends on no other object.
    pub(super) fn standalone(history: History, head: Object) -> Self {
        let last_full = head.generation;
        let full_bytes = head.size;
        let chain = [head.clone()].into();
        Self { history, head, last_full, full_bytes, chain, damage: None }
    }

    /// The position of the last of `deltas`, which follow this write.
    pub(super) fn extended(&self, history: History, deltas: &[Object]) -> Self {
        let head = deltas.last().unwrap_or(&self.head).clone();
        Self { history, head, chain: [&self.chain, deltas].concat().into(), ..self.clone() }
    }

    pub fn generation(&self) -> u64 {
        self.history.generation
    }

    pub fn head(&self) -> &Object {
        &self.head
    }

    /// Fails if the store gives another write's `id` for this generation.
    pub(super) fn check_id(&self, name: &Name, id: Option<u64>) -> Result<(), Error> {
        if id.is_some_and(|id| id != self.history.id()) {
            return Err(Error::Diverged { name: name.to_string(), generation: self.generation() });
        }
        Ok(())
    }

    pub fn is_delete(&self) -> bool {
        self.full_bytes == TOMBSTONE_BYTES
    }

    pub fn damage(&self) -> Option<&Error> {
        self.damage.as_ref()
    }

    /// The base, if a delta may be added to the chain and what lies before it may be deleted.
    ///
    /// A snapshot whose delta is missing can be read, but is not relied on: its writer may be about
    /// to delete it (see `snapshot_if_due`).
    pub(super) fn sound_base(&self) -> Option<&Object> {
        let is_sound = self.damage.is_none() && self.head.kind == ObjectKind::Write;
        if is_sound { self.chain.first() } else { None }
    }

    /// Whether a listing of the whole folder shows the chain as it was. The listing may be older or
    /// newer than this write.
    pub fn matches(&self, listing: &[Object]) -> bool {
        self.matches_from(0, listing)
    }

    /// As [`matches`](Self::matches), for a listing that starts at generation `from`.
    pub(super) fn matches_from(&self, from: u64, listing: &[Object]) -> bool {
        let first = self.sound_base().map_or(self.last_full, |base| base.generation).max(from);
        let last = listing.last().map_or(0, |newest| newest.generation).min(self.generation());
        in_generations(listing, first..=last) == in_generations(&self.chain, first..=last)
    }

    /// Whether this write supersedes older objects, or makes a snapshot due.
    pub fn needs_compaction(&self) -> bool {
        self.last_full == self.generation() || self.needs_snapshot()
    }

    /// A snapshot is due when the deltas outweigh the network. That bounds their number, their
    /// bytes and the time to read them.
    pub(super) fn needs_snapshot(&self) -> bool {
        self.sound_base().is_some_and(|base| {
            let deltas = self.chain.iter().filter(|object| object.generation > base.generation);
            deltas.map(|delta| self.weight(delta.size)).sum::<usize>() >= self.full_bytes
        })
    }

    /// How many bytes of a full network a delta of this size counts for.
    pub(super) fn weight(&self, delta_bytes: usize) -> usize {
        (8 * delta_bytes).max(MIN_WEIGHT).max(self.full_bytes / MAX_DELTAS)
    }
}
