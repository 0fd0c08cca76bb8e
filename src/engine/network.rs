use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::error::{Error, Fault, Field, Place};
use super::tree::Tree;
use crate::platform::with_cpu_features;

/// The most stations that a network may have.
pub const MAX_STATIONS: usize = 10_000_000;

/// The highest value of any one price. The lowest is 1.
pub const MAX_COST: u32 = 1_000_000_000;

/// A tree of stations with its prices, known to be valid.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) step_cost: u32,
    pub(super) low_costs: Vec<u32>,
    pub(super) base_costs: Vec<u32>,
    pub(super) tree: Arc<Tree>,
}

/// New prices for one station. A cost of 0 leaves that price as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PriceChange {
    pub station: u32,
    pub low_cost: u32,
    pub base_cost: u32,
}

impl Network {
    /// Memory that a network holds for each station.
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
            for (position, &cost) in costs.iter().enumerate() {
                check_cost(Place::Item(list, position), cost)?;
            }
            costs.shrink_to_fit();
        }
        check_stations([(Field::TubeU, tube_u), (Field::TubeV, tube_v)], stations)?;
        let tree = Arc::new(Tree::new(tube_u, tube_v)?);
        Ok(Self { step_cost: high_power_step_cost, low_costs, base_costs, tree })
    }

    /// N. The stations are `0..N`.
    pub fn station_count(&self) -> usize {
        self.low_costs.len()
    }

    /// A non-zero hash of the prices and the tree, the same in every release. O(N).
    ///
    /// The order and the direction in which the tubes were listed do not change it.
    pub fn version(&self) -> u64 {
        let mut hasher = Xxh3::new();
        let mut bytes = Vec::new();
        for words in self.canonical_lists().iter().flat_map(|list| list.chunks(4096)) {
            bytes.clear();
            bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
            hasher.update(&bytes);
        }
        hasher.digest().max(1)
    }

    /// C, A, B, and for each of stations `1..N` its neighbour on the way to station 0.
    pub(crate) fn canonical_lists(&self) -> [&[u32]; 4] {
        let step_cost = std::slice::from_ref(&self.step_cost);
        [step_cost, &self.low_costs, &self.base_costs, &self.tree.parent[1..]]
    }

    /// A copy with some prices changed. A `step_cost` of 0 keeps C.
    pub(crate) fn repriced(&self, step_cost: u32, changes: &[PriceChange]) -> Result<Self, Error> {
        fn replace(price: &mut u32, place: Place, new: u32) -> Result<(), Error> {
            if new != 0 {
                *price = check_cost(place, new)?;
            }
            Ok(())
        }

        let mut next = self.clone();
        let mut changed = vec![false; self.station_count()];
        replace(&mut next.step_cost, Place::Single(Field::StepCost), step_cost)?;
        for (position, &PriceChange { station, low_cost, base_cost }) in changes.iter().enumerate()
        {
            let place = |field| Place::Change(position, field);
            let index = self.check_station(place(Field::Station), station)?;
            if std::mem::replace(&mut changed[index], true) {
                return Err(Fault::RepeatedChange { position, station }.into());
            }
            replace(&mut next.low_costs[index], place(Field::LowCost), low_cost)?;
            replace(&mut next.base_costs[index], place(Field::BaseCost), base_cost)?;
        }
        Ok(next)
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

    fn check_station(&self, place: Place, value: u32) -> Result<usize, Error> {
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
fn check_cost(place: Place, value: u32) -> Result<u32, Error> {
    match value {
        1..=MAX_COST => Ok(value),
        _ => Err(Fault::Cost { place, value }.into()),
    }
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
    // No early exit, so that the usual, valid case is vectorised.
    let any_outside =
        |list: &[u32]| list.iter().fold(false, |any, station| any | is_outside(station));
    if with_cpu_features(
        #[inline(always)]
        || !any_outside(lists[0].1) && !any_outside(lists[1].1),
    ) {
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
