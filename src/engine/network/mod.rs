//! A validated network: its stations, tubes, names and prices.

mod assemble;
mod bit_set;
mod builder;
mod check;
mod check_update;
mod diff;
mod directions;
mod edit;
mod history;
mod input;
mod names;
mod notice;
mod paths;
mod resolve;
mod route;
mod rows;
mod topology;
mod tube_list;
mod union_find;
mod update;
mod version;

use std::sync::{Arc, OnceLock};

pub use builder::NetworkBuilder;
pub(crate) use check::{all_below, check_length, check_station_count};
use check::{check_cost, check_costs, check_stations};
pub use diff::{Change, Difference, Value, diff};
use directions::DirectionList;
pub(crate) use directions::Directions;
pub use directions::{OpenDirections, TubeCosts};
pub use edit::Edit;
use history::History;
use history::Revision;
pub use input::{NetworkUpdate, StationChange, StationRow, TubeRow};
pub(super) use names::NO_STATION;
pub use names::Names;
pub(crate) use names::{NameIndex, NameSet, fold_name, whole_number};
pub use notice::{Notice, NoticeReason};
pub use paths::PathIndex;
pub use resolve::{ResolvedUpdate, UpdateOptions};
pub use route::{Power, Route, Shot};
pub use rows::{Row, StationName};
pub(super) use topology::Topology;
pub(crate) use union_find::UnionFind;
pub(crate) use version::version_terms;

use super::error::{Error, Fault, Field, Place};

/// A tree of stations, or a forest of several, with its prices. Clones share their memory.
///
/// Stations are the numbers `0..N`. In a *named* network each also has a [name](Self::name). Make
/// one from rows with a [`NetworkBuilder`], or from plain arrays with [`new`](Self::new).
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) low_costs: Arc<Vec<u32>>,
    pub(super) base_costs: Arc<Vec<u32>>,
    pub(super) steps: Steps,
    pub(super) directions: DirectionList,
    pub(super) topology: Arc<Topology>,
    names: Option<Arc<NameIndex>>,
    /// The version of a network with names, unequal tubes or directions, once it has been worked out.
    hash_sum: OnceLock<u64>,
    pub(super) history: History,
}

/// What a high-power shot pays for the tubes that it crosses toward a root. [`Network::tube`] gives
/// both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepCosts<'a> {
    /// C, for every tube.
    Same(u32),
    /// For each station, the price of the tube to its [parent](Network::parents); 0 for a root.
    /// Used only if those prices are not all equal.
    Each(&'a [u32]),
}

/// What a high-power shot pays to cross each tube toward its root: C, or a price by station, with 0
/// for a root.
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
        let network = Self::new(1, low_power_costs, high_power_base_costs, tube_u, tube_v)?;
        network.priced_by_tube([tube_u, tube_v], high_power_step_costs, &[])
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
        let station_costs = [low_power_costs, high_power_base_costs];
        Self::directed_forest(station_costs, [tube_u, tube_v], high_power_step_costs, &[])
    }

    /// As [`forest`](Self::forest), with each tube's directions or none.
    pub(crate) fn directed_forest(
        station_costs: [Vec<u32>; 2],
        ends: [&[u32]; 2],
        step_costs: &[u32],
        directions: &[Directions],
    ) -> Result<Self, Error> {
        let highest_reverse =
            directions.iter().map(|tube| tube.reverse_step_cost()).fold(1, u32::max);
        check_cost(Place::Single(Field::ReverseStepCost), highest_reverse)?;
        let tubes = (ends[0].len(), "one for each of tube_u");
        let network = Self::from_lists(1, station_costs, ends, tubes)?;
        network.priced_by_tube(ends, step_costs, directions)
    }

    /// The last argument is how many tubes there must be, and why.
    fn from_lists(
        step_cost: u32,
        [low_costs, base_costs]: [Vec<u32>; 2],
        [tube_u, tube_v]: [&[u32]; 2],
        (tubes, tube_rule): (usize, &'static str),
    ) -> Result<Self, Error> {
        let stations = check_station_count(low_costs.len() as u64)?;
        let station_rule = "one for each of low_power_costs";
        check_length(Field::BaseCosts, base_costs.len(), stations, station_rule)?;
        check_length(Field::TubeU, tube_u.len(), tubes, tube_rule)?;
        check_length(Field::TubeV, tube_v.len(), tubes, tube_rule)?;
        check_cost(Place::Single(Field::StepCost), step_cost)?;
        check_costs(Field::LowCosts, &low_costs)?;
        check_costs(Field::BaseCosts, &base_costs)?;
        check_stations([(Field::TubeU, tube_u), (Field::TubeV, tube_v)], stations)?;
        let topology = Topology::new(stations, tube_u, tube_v).map_err(Fault::Cycle)?;
        Ok(Self::from_parts([low_costs, base_costs], Steps::Same(step_cost), topology))
    }

    /// Gives each of the tubes that this network was made from a price of its own.
    fn priced_by_tube(
        self,
        ends: [&[u32]; 2],
        costs: &[u32],
        directions: &[Directions],
    ) -> Result<Self, Error> {
        check_length(Field::StepCosts, costs.len(), ends[0].len(), "one for each of tube_u")?;
        check_costs(Field::StepCosts, costs)?;
        Ok(self.with_tubes(ends, costs, directions))
    }

    /// N. The stations are `0..N`.
    pub fn station_count(&self) -> usize {
        self.low_costs.len()
    }

    /// How many separate trees the stations form.
    pub fn tree_count(&self) -> usize {
        self.topology.tree_starts.len()
    }

    /// Which tree a station is in, from 0 to [`tree_count`](Self::tree_count). Closing a tube does
    /// not split a tree. O(log trees).
    ///
    /// # Panics
    ///
    /// May panic if it is not a station.
    #[inline]
    pub fn tree_of(&self, station: u32) -> u32 {
        if self.topology.is_forest() { self.topology.tree_of(station) as u32 - 1 } else { 0 }
    }

    /// Each station's tree, or `u32::MAX` for a number that is not a station.
    pub fn trees_of(&self, stations: &[u32]) -> Vec<u32> {
        let count = self.station_count() as u32;
        stations.iter().map(|&x| if x < count { self.tree_of(x) } else { NO_STATION }).collect()
    }

    /// A, by station.
    pub fn low_costs(&self) -> &[u32] {
        &self.low_costs
    }

    /// B, by station.
    pub fn base_costs(&self) -> &[u32] {
        &self.base_costs
    }

    /// C, or each tube's own price. If the network [has directions](Self::has_directions), these
    /// are only the prices toward a root.
    pub fn step_costs(&self) -> StepCosts<'_> {
        match &self.steps {
            Steps::Same(cost) => StepCosts::Same(*cost),
            Steps::Each(costs) => StepCosts::Each(costs),
        }
    }

    /// The tube from `station` to its [parent](Self::parents); `None` for a root.
    ///
    /// # Panics
    ///
    /// If it is not a station.
    #[inline]
    pub fn tube(&self, station: u32) -> Option<TubeCosts> {
        if self.is_root(station) { None } else { Some(self.tube_above(station)) }
    }

    /// The tube from one station to another, if they are neighbours.
    pub(super) fn tube_between(&self, from: u32, to: u32) -> Option<TubeCosts> {
        let child = self.topology.tube_between([from, to])?;
        Some(self.tube_above(child).reversed_if(child == to))
    }

    /// [`tube`](Self::tube) for a station that is not a root.
    #[inline]
    pub(super) fn tube_above(&self, station: u32) -> TubeCosts {
        self.directions.get(station).with_step_cost(self.steps.above(station))
    }

    /// The directions of each station's tube to its parent; empty if the network has none.
    pub(crate) fn directions(&self) -> &[Directions] {
        self.directions.as_slice()
    }

    /// Whether some pair has no route.
    #[inline]
    pub(super) fn lacks_routes(&self) -> bool {
        self.topology.is_forest() || self.directions.has_closed()
    }

    /// Whether any tube is closed, one-way, or has a price each way. O(1).
    pub fn has_directions(&self) -> bool {
        !self.directions.as_slice().is_empty()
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
        let directions = size_of_val(self.directions.as_slice());
        self.station_count() * Self::BYTES_PER_STATION + steps + directions + names + further_trees
    }
}
