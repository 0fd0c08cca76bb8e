//! A network's hash. `docs/store.md` relies on it never changing.

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Network, Steps};

impl Network {
    /// A non-zero hash of the names, the prices and the tree, the same in every release. O(N).
    ///
    /// It does not depend on the order or direction of the tubes and rows, nor on the roots chosen.
    pub fn version(&self) -> u64 {
        match self.steps {
            // A forest with no tubes has no row that could carry C, so C is left out of its hash.
            Steps::Same(_) if !self.is_named() && self.is_forest_without_tubes() => {
                self.hash_of_lists(0)
            }
            Steps::Same(step_cost) if !self.is_named() => self.hash_of_lists(step_cost),
            _ => *self.hash_sum.get_or_init(|| self.sum_of_hashes()),
        }
        .max(1)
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
        let stations = 0..self.station_count() as u32;
        let keys: Vec<_> = stations.clone().map(|station| self.key(station)).collect();
        let terms = stations.map(|station| self.terms(station, |station| keys[station as usize]));
        terms.fold(0, u64::wrapping_add)
    }

    /// What a station and the tube to its parent add to the sum.
    pub(super) fn share_of_sum(&self, station: u32) -> u64 {
        self.terms(station, |station| self.key(station))
    }

    fn terms(&self, station: u32, key: impl Fn(u32) -> u64) -> u64 {
        let (index, own) = (station as usize, key(station));
        let prices = hash([own, self.low_costs[index].into(), self.base_costs[index].into(), 0]);
        if self.is_root(station) {
            return prices;
        }
        let other = key(self.parents()[index]);
        let tube = hash([own.min(other), own.max(other), self.steps.above(station).into(), 1]);
        prices.wrapping_add(tube)
    }

    fn key(&self, station: u32) -> u64 {
        xxh3_64(self.name(station).as_bytes())
    }
}

fn hash(words: [u64; 4]) -> u64 {
    xxh3_64(words.map(u64::to_le_bytes).as_flattened())
}
