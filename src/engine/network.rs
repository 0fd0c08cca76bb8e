use std::sync::{Arc, OnceLock};

use super::error::{Error, Fault, Field, Place};
use super::limits::{MAX_COST, MAX_STATIONS};
use super::names::Names;
use super::tree::Tree;

/// A tree of stations with its prices, known to be valid. Clones share their memory.
///
/// Stations are the numbers `0..N`. In a *named* network each also has a [name](Self::name).
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) low_costs: Arc<Vec<u32>>,
    pub(super) base_costs: Arc<Vec<u32>>,
    pub(super) steps: Steps,
    pub(super) tree: Arc<Tree>,
    pub(super) names: Option<Arc<Names>>,
    /// Behind the version of a network with names or unequal tubes.
    pub(super) hash_sum: OnceLock<u64>,
}

/// What a high-power shot pays for the tubes that it crosses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepCosts<'a> {
    /// C, for every tube.
    Same(u32),
    /// For each station, its tube to its [parent](Network::parents); 0 for station 0. They differ.
    Each(&'a [u32]),
}

#[derive(Clone, Debug)]
pub(super) enum Steps {
    Same(u32),
    Each(Arc<Vec<u32>>),
}

impl Steps {
    /// Equal tubes have one form, so that they have one version and take no memory.
    pub fn of(by_station: Arc<Vec<u32>>) -> Self {
        match by_station[1..] {
            [] => Self::Same(1),
            [first, ref rest @ ..] if rest.iter().all(|&cost| cost == first) => Self::Same(first),
            _ => Self::Each(by_station),
        }
    }

    /// The price of the tube from `station`, which is not 0, to its parent.
    #[inline]
    pub fn above(&self, station: u32) -> u32 {
        match self {
            Self::Same(cost) => *cost,
            Self::Each(costs) => costs[station as usize],
        }
    }
}

impl Network {
    /// Memory that a numbered network with one C holds for each station.
    pub(crate) const BYTES_PER_STATION: usize = 16;

    /// Checks a network, in O(N). Tube `i` joins stations `tube_u[i]` and `tube_v[i]`.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to [`MAX_STATIONS`] stations, every cost is in 1 to [`MAX_COST`],
    /// and the tubes join the stations into one tree.
    pub fn new(
        high_power_step_cost: u32,
        low_power_costs: Vec<u32>,
        high_power_base_costs: Vec<u32>,
        tube_u: &[u32],
        tube_v: &[u32],
    ) -> Result<Self, Error> {
        let (mut low_costs, mut base_costs) = (low_power_costs, high_power_base_costs);
        let stations = check_station_count(low_costs.len() as u64)?;
        let per_station = "one for each of low_power_costs";
        let per_tube = "a tree has one tube fewer than it has stations";
        check_length(Field::BaseCosts, base_costs.len(), stations, per_station)?;
        check_length(Field::TubeU, tube_u.len(), stations - 1, per_tube)?;
        check_length(Field::TubeV, tube_v.len(), stations - 1, per_tube)?;
        check_cost(Place::Single(Field::StepCost), high_power_step_cost)?;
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
            steps: Steps::Same(high_power_step_cost),
            tree: Arc::new(Tree::new(tube_u, tube_v)?),
            names: None,
            hash_sum: OnceLock::new(),
        })
    }

    /// As [`new`](Self::new), but a high-power shot pays `high_power_step_costs[i]` to cross tube `i`.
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
        let costs = high_power_step_costs;
        check_length(Field::StepCosts, costs.len(), tube_u.len(), "one for each of tube_u")?;
        check_costs(Field::StepCosts, costs)?;
        let network = Self::new(1, low_power_costs, high_power_base_costs, tube_u, tube_v)?;
        let mut by_station = vec![0; network.station_count()];
        for ((&u, &v), &cost) in tube_u.iter().zip(tube_v).zip(costs) {
            let child = if network.parents()[u as usize] == v { u } else { v };
            by_station[child as usize] = cost;
        }
        Ok(Self { steps: Steps::of(by_station.into()), ..network })
    }

    /// N. The stations are `0..N`.
    pub fn station_count(&self) -> usize {
        self.low_costs.len()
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

    /// Each station's neighbour on the way to station 0, which is its own parent.
    pub fn parents(&self) -> &[u32] {
        &self.tree.parent
    }

    /// Whether the stations have names other than their numbers.
    pub fn is_named(&self) -> bool {
        self.names.is_some()
    }

    /// Whether one is a clone of the other, whatever has become of its prices since.
    pub fn has_same_tree(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree)
    }

    /// The memory held, names included.
    pub fn bytes(&self) -> usize {
        let steps = if let Steps::Each(costs) = &self.steps { size_of_val(&costs[..]) } else { 0 };
        let names = self.names.as_ref().map_or(0, |names| names.bytes());
        self.station_count() * Self::BYTES_PER_STATION + steps + names
    }

    /// Checks that the lists pair up and hold only stations of this network.
    pub(crate) fn check_pairs(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        let rule = "one for each of sources";
        check_length(Field::Destinations, destinations.len(), sources.len(), rule)?;
        self.check_ends(sources, destinations)
    }

    /// Checks that the lists hold only stations of this network.
    pub(crate) fn check_ends(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        let lists = [(Field::Sources, sources), (Field::Destinations, destinations)];
        check_stations(lists, self.station_count())
    }

    pub(crate) fn check_pair(&self, source: u32, destination: u32) -> Result<(), Error> {
        self.check_station(Place::Single(Field::Source), source)?;
        self.check_station(Place::Single(Field::Destination), destination)?;
        Ok(())
    }

    pub(super) fn check_station(&self, place: Place, value: u32) -> Result<usize, Error> {
        let station_count = self.station_count();
        if (value as usize) < station_count {
            return Ok(value as usize);
        }
        Err(Fault::Station { place, value, station_count, looks_one_based: false }.into())
    }
}

pub(crate) fn check_station_count(count: u64) -> Result<usize, Error> {
    match usize::try_from(count) {
        Ok(0) => Err(Fault::NoStations.into()),
        Ok(count @ ..=MAX_STATIONS) => Ok(count),
        _ => Err(Fault::TooManyStations(count).into()),
    }
}

#[inline]
pub(super) fn check_cost(place: Place, value: u32) -> Result<u32, Error> {
    match value {
        1..=MAX_COST => Ok(value),
        _ => Err(Fault::Cost { place, value }.into()),
    }
}

fn check_costs(list: Field, costs: &[u32]) -> Result<(), Error> {
    if !all_below(costs.iter().map(|cost| cost.wrapping_sub(1)), MAX_COST as usize) {
        for (position, &cost) in costs.iter().enumerate() {
            check_cost(Place::Item(list, position), cost)?;
        }
    }
    Ok(())
}

#[inline]
pub(crate) fn check_length(
    list: Field,
    found: usize,
    expected: usize,
    rule: &'static str,
) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Fault::Length { list, found, expected, rule }.into())
}

/// Reports the earliest position at which either list leaves `0..station_count`.
#[inline]
fn check_stations(lists: [(Field, &[u32]); 2], station_count: usize) -> Result<(), Error> {
    let is_outside = |station: &u32| *station >= station_count as u32;
    if lists.iter().all(|(_, list)| all_below(list.iter().copied(), station_count)) {
        return Ok(());
    }
    let (position, field, value) = lists
        .iter()
        .filter_map(|&(field, list)| {
            list.iter().position(is_outside).map(|at| (at, field, list[at]))
        })
        .min_by_key(|&(position, ..)| position)
        .expect("one of the lists has such a station");
    let looks_one_based =
        value as usize == station_count && lists.iter().all(|(_, list)| !list.contains(&0));
    let place = Place::Item(field, position);
    Err(Fault::Station { place, value, station_count, looks_one_based }.into())
}

/// Has no early exit and no unsigned comparison, so that any processor does it in vectors.
#[inline]
pub(super) fn all_below(values: impl Iterator<Item = u32>, limit: usize) -> bool {
    let last = limit as u32 - 1;
    values.fold(0, |bits, value| bits | value | last.wrapping_sub(value)) >> 31 == 0
}
