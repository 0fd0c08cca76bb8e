//! One write's place in its name's history, and the chores that a listing shows from there.

use std::sync::Arc;

use super::object::{Object, Role, find};
use super::record::{REMEMBERED_WRITES, TOMBSTONE_BYTES};

/// Reading a link, however short, takes about as long as this many bytes of a whole network.
const LEAST_WEIGHT: usize = 8 << 10;
const MOST_LINKS: usize = 2048;

/// A write's generation, and the random ids of the writes that led to it, newest first.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub generation: u64,
    pub writes: Arc<[u64]>,
}

impl History {
    pub fn next(&self) -> Self {
        let writes = [random_id()].into_iter().chain(self.writes.iter().copied());
        Self { generation: self.generation + 1, writes: writes.take(REMEMBERED_WRITES).collect() }
    }

    pub fn id(&self) -> u64 {
        self.writes[0]
    }

    /// The id of the write that had this generation, if it is remembered.
    pub fn id_at(&self, generation: u64) -> Option<u64> {
        self.writes.get(usize::try_from(self.generation.checked_sub(generation)?).ok()?).copied()
    }
}

pub(super) fn random_id() -> u64 {
    let mut id = [0; 8];
    aws_lc_rs::rand::fill(&mut id).expect("the system has a source of randomness");
    u64::from_le_bytes(id)
}

/// A write that this server has stored or read.
#[derive(Clone, Debug)]
pub(in crate::catalog) struct Position {
    pub(super) history: History,
    /// Its object, as it was listed then.
    pub(super) head: Object,
    /// The generation of the last write that was not a link.
    pub(super) since: u64,
    /// The size of the whole network's record.
    pub(super) whole_bytes: usize,
    /// Whether this server wrote it.
    pub(super) is_own: bool,
}

/// What a name's folder needs.
#[derive(Default)]
pub(super) struct Chores<'a> {
    /// The newest whole record from which the links lead to the position without a gap.
    pub base: Option<&'a Object>,
    pub needs_snapshot: bool,
    /// What `base` replaces.
    pub garbage: Vec<&'a Object>,
}

impl Position {
    pub fn generation(&self) -> u64 {
        self.history.generation
    }

    pub fn head(&self) -> &Object {
        &self.head
    }

    pub fn since(&self) -> u64 {
        self.since
    }

    pub fn is_delete(&self) -> bool {
        self.whole_bytes == TOMBSTONE_BYTES
    }

    /// Whether its writer should look for chores: always after a whole write, and after links
    /// about four times for each snapshot. Chance saves replicas from keeping a common count.
    pub fn is_time_to_tidy(&self) -> bool {
        self.since == self.generation()
            || fastrand::usize(..self.whole_bytes) < 4 * self.weight(self.head.size)
    }

    pub fn has_chores(&self, listing: &[Object]) -> bool {
        let chores = self.chores(listing);
        chores.needs_snapshot || !chores.garbage.is_empty()
    }

    /// What a link of this size counts for. A snapshot is due when links outweigh the network,
    /// which bounds their number, the time to read them and, at an eighth, their bytes.
    pub(super) fn weight(&self, link_bytes: usize) -> usize {
        (8 * link_bytes).max(LEAST_WEIGHT).max(self.whole_bytes / MOST_LINKS)
    }

    /// None unless the listing holds this very write: memory is no evidence of what the store has.
    pub(super) fn chores<'a>(&self, listing: &'a [Object]) -> Chores<'a> {
        let Ok(head) = listing.binary_search(&self.head) else { return Chores::default() };
        let (listing, later) = listing.split_at(head + 1);
        if later.iter().any(|object| object.role == Role::Snapshot) {
            return Chores::default();
        }
        let chain = base_in(listing, self.since)
            .and_then(|base| Some((base, links_in(listing, base.generation).ok()?)));
        let Some((base, links)) = chain else {
            return Chores { needs_snapshot: true, ..Chores::default() };
        };
        let weight: usize = links.iter().map(|link| self.weight(link.size)).sum();
        // Followers give the writer time, so that they do not all store the same snapshot.
        let most_weight = self.whole_bytes * if self.is_own { 1 } else { 2 };
        // The last links before a snapshot stay, so that a follower need not download it.
        let mut allowance = self.whole_bytes / 2;
        let is_garbage = |object: &&Object| {
            if object.role == Role::Snapshot || object.generation <= self.since {
                return true;
            }
            allowance = allowance.saturating_sub(self.weight(object.size));
            allowance == 0
        };
        let replaced = listing.iter().rev().filter(|object| object.generation < base.generation);
        Chores {
            base: Some(base),
            needs_snapshot: weight >= most_weight,
            garbage: replaced.filter(is_garbage).collect(),
        }
    }
}

/// The newest whole record in a listing whose last write that is no link has generation `since`.
pub(super) fn base_in(listing: &[Object], since: u64) -> Option<&Object> {
    let snapshot = listing.iter().rfind(|object| object.role == Role::Snapshot);
    snapshot.filter(|it| it.generation >= since).or_else(|| find(listing, since, Role::Write))
}

/// The listed writes after this generation, or the first generation that is missing among them.
pub(super) fn links_in(listing: &[Object], after: u64) -> Result<Vec<&Object>, u64> {
    let newest = listing.last().map_or(0, |object| object.generation);
    let link = |generation| find(listing, generation, Role::Write).ok_or(generation);
    (after + 1..=newest).map(link).collect()
}
