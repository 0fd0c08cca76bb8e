//! A network's hash. `docs/store.md` relies on it never changing.

use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Network, Steps, TubeCosts};
use crate::engine::large_array::LargeArray;
use crate::engine::threads;
use crate::platform::prefetch_ahead;

impl Network {
    /// A non-zero hash of the names, the prices, the directions and the tree, the same in every
    /// release. O(N).
    ///
    /// It does not depend on the order of the tubes, their ends or the rows, nor on the roots chosen.
    pub fn version(&self) -> u64 {
        let is_plain = !self.is_named() && !self.has_directions();
        let hash = match self.steps {
            // A forest with no tubes has no row that could carry C, so C is left out of its hash.
            Steps::Same(_) if is_plain && self.is_forest_without_tubes() => self.hash_of_lists(0),
            Steps::Same(step_cost) if is_plain => self.hash_of_lists(step_cost),
            _ => *self.hash_sum.get_or_init(|| self.sum_of_hashes()),
        };
        hash.max(1)
    }

    /// A non-zero hash of which name has which number, the same in every process. An update never
    /// changes it. O(N) the first time on a named network.
    pub fn numbering(&self) -> u64 {
        let numbering = match &self.names {
            Some(names) => names.numbering(),
            None => hash([self.station_count() as u64, 0, 0, 2]),
        };
        numbering.max(1)
    }

    fn is_forest_without_tubes(&self) -> bool {
        self.topology.is_forest() && self.tree_count() == self.station_count()
    }

    fn hash_of_lists(&self, step_cost: u32) -> u64 {
        let mut hasher = Xxh3::new();
        for list in [&[step_cost], self.low_costs(), self.base_costs(), &self.parents()[1..]] {
            if cfg!(target_endian = "little") {
                hasher.update(bytemuck::cast_slice(list));
            } else {
                list.iter().for_each(|word| hasher.update(&word.to_le_bytes()));
            }
        }
        hasher.digest()
    }

    /// A sum does not depend on the order of the stations, and an update can replace just the terms
    /// that it changes.
    fn sum_of_hashes(&self) -> u64 {
        let mut keys = LargeArray::scratch(self.station_count());
        threads::in_halves(&mut keys, |start, keys| {
            for (key, station) in keys.iter_mut().zip(start as u32..) {
                *key = self.key(station);
            }
        });
        let keys = &*keys;
        let parents = self.parents();
        let terms = |station: usize| {
            prefetch_ahead(keys, parents, station);
            self.terms(station as u32, |station| keys[station as usize])
        };
        let sum = |stations: Range<usize>| stations.map(terms).fold(0, u64::wrapping_add);
        let count = keys.len();
        let half = keys.len() / 2;
        let (first, second) = threads::both(count, || sum(0..half), || sum(half..count));
        first.wrapping_add(second)
    }

    /// What a station and the tube to its parent add to the sum.
    pub(super) fn share_of_sum(&self, station: u32) -> u64 {
        self.terms(station, |station| self.key(station))
    }

    #[inline]
    fn terms(&self, station: u32, key: impl Fn(u32) -> u64) -> u64 {
        let index = station as usize;
        let tube = self.tube(station).map(|tube| (key(self.parents()[index]), tube));
        version_terms(key(station), self.low_costs[index], self.base_costs[index], tube)
    }

    fn key(&self, station: u32) -> u64 {
        xxh3_64(self.name(station).as_bytes())
    }
}

/// What a station and the tube to its parent add to a version that is a sum. A station's key is the
/// XXH3 of its name, and `tube` comes with the parent's key.
#[inline]
pub(crate) fn version_terms(
    key: u64,
    low_cost: u32,
    base_cost: u32,
    tube: Option<(u64, TubeCosts)>,
) -> u64 {
    let prices = hash([key, low_cost.into(), base_cost.into(), 0]);
    let Some((parent_key, tube)) = tube else { return prices };
    // Seen from the end with the lower key, a tube is the same whichever end is the parent.
    let tube = tube.reversed_if(parent_key < key);
    let costs = u64::from(tube.directions().0) << 32 | u64::from(tube.step_cost);
    prices.wrapping_add(hash([key.min(parent_key), key.max(parent_key), costs, 1]))
}

#[inline]
fn hash(words: [u64; 4]) -> u64 {
    xxh3_64(words.map(u64::to_le_bytes).as_flattened())
}
