//! A validated network: its stations, tubes, names and prices.

mod bit_set;
mod builder;
mod check;
mod names;
mod route;
mod rows;
mod topology;
mod union_find;
mod update;
mod version;

use std::sync::{Arc, OnceLock};

pub use builder::{NetworkBuilder, Tube};
pub(crate) use check::{all_below, check_length, check_station_count};
use check::{check_cost, check_costs, check_stations};
#[cfg(test)]
pub(super) use names::NO_STATION;
pub use names::Names;
pub(crate) use names::{NameIndex, NameSet, fold_name, whole_number};
pub use route::{Power, Route, Shot};
pub use rows::{Row, Station, StationName};
pub(super) use topology::Topology;
pub(crate) use union_find::UnionFind;
pub use update::{PriceChange, Update};

use super::error::{Error, Field, Place};

/// A tree of stations, or a forest of several, with its prices. Clones share their memory.
///
/// Stations are the numbers `0..N`. In a *named* network each also has a [name](Self::name).
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) low_costs: Arc<Vec<u32>>,
    pub(super) base_costs: Arc<Vec<u32>>,
    pub(super) steps: Steps,
    pub(super) topology: Arc<Topology>,
    names: Option<Arc<NameIndex>>,
    /// The version of a network with names or unequal tubes, once it has been worked out.
    hash_sum: OnceLock<u64>,
}

/// What a high-power shot pays for the tubes that it crosses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepCosts<'a> {
    /// C, for every tube.
    Same(u32),
    /// For each station, the price of the tube to its [parent](Network::parents); 0 for a root.
    /// Used only if the tubes' prices are not all equal.
    Each(&'a [u32]),
}

/// The owned form of [`StepCosts`].
#[derive(Clone, Debug)]
pub(super) enum Steps {
    Same(u32),
    Each(Arc<Vec<u32>>),
}

impl Steps {
    /// Equal prices always become `Same`, so that equal networks hash to the same version and the
    /// list is freed.
    fn of(by_station: Arc<Vec<u32>>) -> Self {
        let mut tubes = by_station.iter().copied().filter(|&cost| cost != 0);
        let first = tubes.next().unwrap_or(1);
        if tubes.all(|cost| cost == first) { Self::Same(first) } else { Self::Each(by_station) }
    }

    /// The price of the tube from `station` to its parent. It means nothing for a root.
    #[inline]
    pub fn above(&self, station: u32) -> u32 {
        match self {
            Self::Same(cost) => *cost,
            Self::Each(costs) => costs[station as usize],
        }
    }
}

const ONE_TREE: &str = "a tree has one tube fewer than it has stations";

impl Network {
    /// Memory that a numbered network with one C holds for each station.
    pub(crate) const BYTES_PER_STATION: usize = 16;

    /// Checks a network, in O(N). Tube `i` joins stations `tube_u[i]` and `tube_v[i]`.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to [`MAX_STATIONS`](crate::MAX_STATIONS) stations, every cost is in 1 to
    /// [`MAX_COST`](crate::MAX_COST), and the tubes join the stations into one tree.
    pub fn new(
        high_power_step_cost: u32,
        low_power_costs: Vec<u32>,
        high_power_base_costs: Vec<u32>,
        tube_u: &[u32],
        tube_v: &[u32],
    ) -> Result<Self, Error> {
        let tubes = (low_power_costs.len().saturating_sub(1), ONE_TREE);
        let station_costs = [low_power_costs, high_power_base_costs];
        Self::from_lists(high_power_step_cost, station_costs, [tube_u, tube_v], tubes)
    }

    /// As [`new`](Self::new), but a high-power shot pays `high_power_step_costs[i]` to cross tube
    /// `i`.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn with_tube_costs(
        low_power_costs: Vec<u32>,
        high_power_base_costs: Vec<u32>,
        tube_u: &[u32],
        tube_v: &[u32],
        high_power_step_costs: &[u32],
    ) -> Result<Self, Error> {
        Self::new(1, low_power_costs, high_power_base_costs, tube_u, tube_v)?
            .priced_by_tube([tube_u, tube_v], high_power_step_costs)
    }

    /// As [`with_tube_costs`](Self::with_tube_costs), but the tubes may form any number of trees.
    /// There is no route between stations of different trees.
    ///
    /// ```
    /// let network = multihop::Network::forest(vec![2, 8, 6], vec![9; 3], &[0], &[2], &[4])?;
    /// assert_eq!(network.tree_count(), 2);
    /// let tables = multihop::Tables::new(network);
    /// assert_eq!(tables.query(2, 0)?, 6);
    /// assert!(tables.query(0, 1).is_err());
    /// # Ok::<(), multihop::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a count or a cost is out of range, as for [`new`](Self::new), or the tubes form a cycle.
    pub fn forest(
        low_power_costs: Vec<u32>,
        high_power_base_costs: Vec<u32>,
        tube_u: &[u32],
        tube_v: &[u32],
        high_power_step_costs: &[u32],
    ) -> Result<Self, Error> {
        let tubes = (tube_u.len(), "one for each of tube_u");
        Self::from_lists(1, [low_power_costs, high_power_base_costs], [tube_u, tube_v], tubes)?
            .priced_by_tube([tube_u, tube_v], high_power_step_costs)
    }

    /// The last argument is how many tubes there must be, and why.
    fn from_lists(
        step_cost: u32,
        [mut low_costs, mut base_costs]: [Vec<u32>; 2],
        [tube_u, tube_v]: [&[u32]; 2],
        (tubes, tube_rule): (usize, &'static str),
    ) -> Result<Self, Error> {
        let stations = check_station_count(low_costs.len() as u64)?;
        let station_rule = "one for each of low_power_costs";
        check_length(Field::BaseCosts, base_costs.len(), stations, station_rule)?;
        check_length(Field::TubeU, tube_u.len(), tubes, tube_rule)?;
        check_length(Field::TubeV, tube_v.len(), tubes, tube_rule)?;
        check_cost(Place::Single(Field::StepCost), step_cost)?;
        for (list, costs) in
            [(Field::LowCosts, &mut low_costs), (Field::BaseCosts, &mut base_costs)]
        {
            check_costs(list, costs)?;
            costs.shrink_to_fit();
        }
        check_stations([(Field::TubeU, tube_u), (Field::TubeV, tube_v)], stations)?;
        Ok(Self {
            low_costs: low_costs.into(),
            base_costs: base_costs.into(),
            steps: Steps::Same(step_cost),
            topology: Arc::new(Topology::new(stations, tube_u, tube_v)?),
            names: None,
            hash_sum: OnceLock::new(),
        })
    }

    /// Gives each of the tubes that this network was made from a price of its own.
    fn priced_by_tube(self, [tube_u, tube_v]: [&[u32]; 2], costs: &[u32]) -> Result<Self, Error> {
        check_length(Field::StepCosts, costs.len(), tube_u.len(), "one for each of tube_u")?;
        check_costs(Field::StepCosts, costs)?;
        if costs.windows(2).all(|pair| pair[0] == pair[1]) {
            return Ok(Self { steps: Steps::Same(costs.first().copied().unwrap_or(1)), ..self });
        }
        let mut by_station = vec![0; self.station_count()];
        for ((&u, &v), &cost) in tube_u.iter().zip(tube_v).zip(costs) {
            let child = if self.parents()[u as usize] == v { u } else { v };
            by_station[child as usize] = cost;
        }
        Ok(Self { steps: Steps::Each(by_station.into()), ..self })
    }

    /// N. The stations are `0..N`.
    pub fn station_count(&self) -> usize {
        self.low_costs.len()
    }

    /// How many separate trees the stations form.
    pub fn tree_count(&self) -> usize {
        self.topology.tree_starts.len()
    }

    /// A, by station.
    pub fn low_costs(&self) -> &[u32] {
        &self.low_costs
    }

    /// B, by station.
    pub fn base_costs(&self) -> &[u32] {
        &self.base_costs
    }

    /// C, or each tube's own price.
    pub fn step_costs(&self) -> StepCosts<'_> {
        match &self.steps {
            Steps::Same(cost) => StepCosts::Same(*cost),
            Steps::Each(costs) => StepCosts::Each(costs),
        }
    }

    /// Each station's neighbour on the way to its root. The root is the lowest-numbered station of
    /// its tree, so station 0 is always one, and it is its own parent.
    pub fn parents(&self) -> &[u32] {
        &self.topology.parent
    }

    #[inline]
    pub(crate) fn is_root(&self, station: u32) -> bool {
        self.parents()[station as usize] == station
    }

    /// Whether the stations have names other than their numbers.
    pub fn is_named(&self) -> bool {
        self.names.is_some()
    }

    /// Whether both are clones of one network, even if their prices have changed since. Equal trees
    /// that were built separately do not count.
    pub fn has_same_tree(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.topology, &other.topology)
    }

    /// The memory held, names included.
    pub fn bytes(&self) -> usize {
        let steps = if let Steps::Each(costs) = &self.steps { size_of_val(&costs[..]) } else { 0 };
        let names = self.names.as_ref().map_or(0, |names| names.bytes());
        let further_trees = size_of_val(&self.topology.tree_starts[1..]);
        self.station_count() * Self::BYTES_PER_STATION + steps + names + further_trees
    }
}
