//! Writes the bytes of a stored object. `docs/store.md` specifies them; released formats never change.

use bytes::{BufMut, Bytes};
use xxhash_rust::xxh3::xxh3_64;

use crate::engine::{Network, PriceChange, StepCosts, Update};

pub(super) const MAGIC: &[u8; 8] = b"MULTIHOP";
pub(super) const NEWEST_FORMAT: u32 = 2;
/// How many write ids a record holds: its own, then its ancestors'.
pub(super) const REMEMBERED_WRITES: usize = 64;
pub(super) const WRITES_START: usize = 16;
pub(super) const HEADER_BYTES: usize = WRITES_START + 8 * REMEMBERED_WRITES;
pub(super) const CHECKSUM_BYTES: usize = 8;
pub(super) const TOMBSTONE_BYTES: usize = HEADER_BYTES + CHECKSUM_BYTES;

/// The first word of a body of format 2.
pub(super) const WHOLE: u32 = 1;
pub(super) const LINK: u32 = 2;
pub(super) const NO_NEIGHBOUR: u32 = u32::MAX;
pub(super) const CHANGE_WORDS: usize = 5;

/// Updates in the order in which they apply, and the version that they lead to.
pub(in crate::catalog) struct Change {
    pub updates: Vec<Update>,
    pub version: u64,
}

/// What a record is to say.
pub(super) enum Body {
    Tombstone,
    Whole(Network),
    /// `since` is the generation of the last write that was not a link.
    Link {
        stations: usize,
        since: u64,
        change: Change,
    },
}

impl Body {
    /// The oldest format that can hold it.
    pub fn format(&self) -> u32 {
        match self {
            Self::Tombstone => 1,
            Self::Whole(network) => match network.step_costs() {
                StepCosts::Same(_) if !network.is_named() => 1,
                _ => 2,
            },
            Self::Link { .. } => 2,
        }
    }

    /// The length of its record. O(N) for a named network.
    pub fn size(&self) -> usize {
        let body = match self {
            Self::Tombstone => 0,
            Self::Whole(network) => {
                let words: usize = lists(network).1.iter().map(|list| list.len()).sum();
                let names: usize = names(network).map(|name| name.len() + 1).sum();
                4 * (words + self.format() as usize) + names
            }
            Self::Link { change, .. } => {
                let words = |update: &Update| 2 + CHANGE_WORDS * update.changes.len();
                20 + 4 * change.updates.iter().map(words).sum::<usize>()
            }
        };
        TOMBSTONE_BYTES + body
    }

    pub fn encode(&self, writes: &[u64]) -> Bytes {
        let stations = match self {
            Self::Tombstone => 0,
            Self::Whole(network) => network.station_count(),
            Self::Link { stations, .. } => *stations,
        };
        let mut bytes = Vec::with_capacity(self.size());
        bytes.put_slice(MAGIC);
        put_words(&mut bytes, &[self.format(), stations as u32]);
        bytes.extend(writes.iter().flat_map(|id| id.to_le_bytes()));
        bytes.resize(HEADER_BYTES, 0);
        match self {
            Self::Tombstone => {}
            Self::Whole(network) => {
                if self.format() > 1 {
                    bytes.put_u32_le(WHOLE);
                }
                let (step_cost, lists) = lists(network);
                bytes.put_u32_le(step_cost);
                lists.iter().for_each(|list| put_words(&mut bytes, list));
                for name in names(network) {
                    bytes.put_slice(name.as_bytes());
                    bytes.put_u8(b'\n');
                }
            }
            Self::Link { since, change, .. } => {
                bytes.put_u32_le(LINK);
                bytes.put_u64_le(*since);
                bytes.put_u64_le(change.version);
                change.updates.iter().for_each(|update| put_update(&mut bytes, update));
            }
        }
        bytes.put_u64_le(xxh3_64(&bytes));
        bytes.into()
    }
}

/// C or else 0, then A, B, the parents, and the tubes' own prices if they differ.
fn lists(network: &Network) -> (u32, [&[u32]; 4]) {
    let (step_cost, step_costs) = match network.step_costs() {
        StepCosts::Same(cost) => (cost, &[][..]),
        StepCosts::Each(costs) => (0, &costs[1..]),
    };
    (step_cost, [network.low_costs(), network.base_costs(), &network.parents()[1..], step_costs])
}

fn names(network: &Network) -> impl Iterator<Item = impl std::ops::Deref<Target = str>> {
    let named = if network.is_named() { network.station_count() as u32 } else { 0 };
    (0..named).map(|station| network.name(station))
}

fn put_words(bytes: &mut Vec<u8>, words: &[u32]) {
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

fn put_update(bytes: &mut Vec<u8>, update: &Update) {
    put_words(bytes, &[update.step_cost, update.changes.len() as u32]);
    for &PriceChange { station, low_cost, base_cost, neighbour, step_cost } in &update.changes {
        let neighbour = neighbour.unwrap_or(NO_NEIGHBOUR);
        put_words(bytes, &[station, low_cost, base_cost, neighbour, step_cost]);
    }
}
