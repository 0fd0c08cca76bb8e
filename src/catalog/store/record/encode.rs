//! Writes the bytes of a stored object.

use bytes::{BufMut, Bytes};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    DELTA, DIRECTED, FORESTS, FULL, HEADER_BYTES, MAGIC, NO_NEIGHBOUR, OPEN_DIRECTIONS,
    TOMBSTONE_BYTES, change_words,
};
use crate::engine::{Network, NetworkUpdate, StepCosts};

/// Updates in the order in which they apply, and the version that they lead to.
pub struct Delta {
    pub updates: Vec<NetworkUpdate>,
    pub version: u64,
}

/// The content of a record, before it is encoded.
pub enum Body {
    Tombstone,
    Full(Network),
    Delta {
        /// The network after the delta.
        network: Network,
        /// The generation of the last write that was not a delta.
        last_full: u64,
        delta: Delta,
    },
}

impl Body {
    /// The oldest format that can hold it.
    pub fn format(&self) -> u32 {
        match self {
            Self::Tombstone => 1,
            Self::Full(network) | Self::Delta { network, .. } if network.has_directions() => {
                DIRECTED
            }
            Self::Delta { network, delta, .. }
                if !delta.updates.iter().all(|update| network.is_undirected_update(update)) =>
            {
                DIRECTED
            }
            // Also for a forest's deltas, so that an older server finds the unsupported format in
            // the newest object.
            Self::Full(network) | Self::Delta { network, .. } if network.tree_count() > 1 => {
                FORESTS
            }
            Self::Full(network) => match network.step_costs() {
                StepCosts::Same(_) if !network.is_named() => 1,
                _ => 2,
            },
            Self::Delta { .. } => 2,
        }
    }

    /// The length of its record. O(N) for a named network.
    pub fn size(&self) -> usize {
        let body = match self {
            Self::Tombstone => 0,
            Self::Full(network) => {
                let words: usize = lists(network).1.iter().map(|list| list.len()).sum();
                let names: usize = names(network).map(|name| name.len() + 1).sum();
                let fixed_words = if self.format() == 1 { 1 } else { 2 };
                4 * (fixed_words + words) + names
            }
            Self::Delta { delta, .. } => {
                let changes: usize = delta.updates.iter().map(|update| update.changes.len()).sum();
                20 + 4 * (2 * delta.updates.len() + change_words(self.format()) * changes)
            }
        };
        TOMBSTONE_BYTES + body
    }

    pub fn encode(&self, ids: &[u64]) -> Bytes {
        let stations = match self {
            Self::Tombstone => 0,
            Self::Full(network) | Self::Delta { network, .. } => network.station_count(),
        };
        let format = self.format();
        let mut bytes = Vec::with_capacity(self.size());
        bytes.put_slice(MAGIC);
        put_words(&mut bytes, &[format, stations as u32]);
        bytes.extend(ids.iter().flat_map(|id| id.to_le_bytes()));
        bytes.resize(HEADER_BYTES, 0);
        match self {
            Self::Tombstone => {}
            Self::Full(network) => {
                if format > 1 {
                    bytes.put_u32_le(FULL);
                }
                let (step_cost, lists) = lists(network);
                bytes.put_u32_le(step_cost);
                for list in lists {
                    put_words(&mut bytes, list);
                }
                for name in names(network) {
                    bytes.put_slice(name.as_bytes());
                    bytes.put_u8(b'\n');
                }
            }
            Self::Delta { last_full, delta, .. } => {
                bytes.put_u32_le(DELTA);
                bytes.put_u64_le(*last_full);
                bytes.put_u64_le(delta.version);
                for update in &delta.updates {
                    put_update(&mut bytes, update, format);
                }
            }
        }
        bytes.put_u64_le(xxh3_64(&bytes));
        bytes.into()
    }
}

/// The step cost that all tubes share, or 0 if they differ. Then the lists: low-power costs, base
/// costs, parents, step costs if they differ, and directions if there are any.
fn lists(network: &Network) -> (u32, [&[u32]; 5]) {
    let (step_cost, step_costs) = match network.step_costs() {
        StepCosts::Same(cost) => (cost, &[][..]),
        StepCosts::Each(costs) => (0, &costs[1..]),
    };
    let directions = bytemuck::cast_slice(network.directions().get(1..).unwrap_or_default());
    let parents = &network.parents()[1..];
    (step_cost, [network.low_costs(), network.base_costs(), parents, step_costs, directions])
}

fn names(network: &Network) -> impl Iterator<Item = impl std::ops::Deref<Target = str>> {
    let named = if network.is_named() { network.station_count() as u32 } else { 0 };
    (0..named).map(|station| network.name(station))
}

fn put_words(bytes: &mut Vec<u8>, words: &[u32]) {
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

fn put_update(bytes: &mut Vec<u8>, update: &NetworkUpdate, format: u32) {
    put_words(bytes, &[update.step_cost, update.changes.len() as u32]);
    for change in &update.changes {
        let open = OPEN_DIRECTIONS.iter().position(|&open| open == change.open_directions);
        let words = [
            change.station,
            change.low_cost,
            change.base_cost,
            change.neighbour.unwrap_or(NO_NEIGHBOUR),
            change.step_cost,
            change.reverse_step_cost,
            open.expect("the list has every value") as u32,
        ];
        put_words(bytes, &words[..change_words(format)]);
    }
}
