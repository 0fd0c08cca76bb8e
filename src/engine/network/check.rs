//! Checks of the lengths, prices and station numbers that callers pass in.

use super::Network;
use crate::engine::error::{Error, Fault, Field, Place};
use crate::engine::limits::{MAX_COST, MAX_STATIONS};

impl Network {
    /// Checks that the lists pair up and hold only stations of this network.
    pub(crate) fn check_pairs(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        let rule = "one for each of sources";
        check_length(Field::Destinations, destinations.len(), sources.len(), rule)?;
        self.check_ends(sources, destinations)
    }

    /// Checks that every source has a route to every destination. `is_known_route` spares a pair the
    /// walk along its path.
    pub(in crate::engine) fn check_matrix(
        &self,
        sources: &[u32],
        destinations: &[u32],
        is_known_route: impl Fn(u32, u32) -> bool,
    ) -> Result<(), Error> {
        self.check_ends(sources, destinations)?;
        if !self.lacks_routes() {
            return Ok(());
        }
        let check_against = |pick: &dyn Fn(&[u32]) -> Option<&u32>| {
            let (Some(&from), Some(&to)) = (pick(sources), pick(destinations)) else {
                return Ok(());
            };
            let row =
                destinations.iter().enumerate().map(|(at, &x)| (Field::Destinations, at, from, x));
            let column = sources.iter().enumerate().map(|(at, &x)| (Field::Sources, at, x, to));
            let mut doubtful =
                row.chain(column).filter(|&(.., from, to)| !is_known_route(from, to));
            doubtful.try_for_each(|(list, at, from, to)| {
                self.check_route(Place::Item(list, at), from, to)
            })
        };
        check_against(&|list| list.first())?;
        if self.directions.has_closed() {
            // What lies behind a tube is a range of the preorder. If any station of a list is
            // outside that range, then so is its first or its last in that order.
            let preorder = |station: &&u32| self.topology.preorder[**station as usize];
            check_against(&|list| list.iter().min_by_key(preorder))?;
            check_against(&|list| list.iter().max_by_key(preorder))?;
        }
        Ok(())
    }

    /// Checks that the lists hold only stations of this network.
    pub(crate) fn check_ends(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        let lists = [(Field::Sources, sources), (Field::Destinations, destinations)];
        check_stations(lists, self.station_count())
    }

    /// Checks that both are stations, with a route between them.
    #[inline]
    pub(crate) fn check_pair(&self, source: u32, destination: u32) -> Result<(), Error> {
        self.check_station(Place::Single(Field::Source), source)?;
        self.check_station(Place::Single(Field::Destination), destination)?;
        self.check_route(Place::Single(Field::Destination), source, destination)
    }

    #[inline]
    pub(crate) fn check_station(&self, place: Place, value: u32) -> Result<(), Error> {
        let station_count = self.station_count();
        if (value as usize) < station_count {
            return Ok(());
        }
        Err(Fault::Station { place, value, station_count, looks_one_based: false }.into())
    }

    /// Checks that a parcel can go from one station to the other. `place` is where one of them is
    /// in the input. If a tube is closed, it walks the path.
    #[inline]
    pub(in crate::engine) fn check_route(
        &self,
        place: Place,
        from: u32,
        to: u32,
    ) -> Result<(), Error> {
        let [station, other_end] =
            if matches!(place, Place::Item(Field::Sources, _)) { [from, to] } else { [to, from] };
        self.check_same_tree(place, station, other_end)?;
        if !self.directions.has_closed() {
            return Ok(());
        }
        for (child, is_upward) in self.topology.tubes_on_path(from, to) {
            let open = self.tube_above(child).reversed_if(!is_upward).open_directions;
            if !open.allows_forward() {
                let parent = self.parents()[child as usize];
                let [near, far] = if is_upward { [child, parent] } else { [parent, child] };
                let stations = Box::new([from, to, near, far].map(|x| self.shown(x)));
                let (station, is_one_way) = (self.shown(station), open.allows_reverse());
                return Err(Fault::Closed { place, station, stations, is_one_way }.into());
            }
        }
        Ok(())
    }

    /// The error names `station`, at `place` in the input.
    #[inline]
    pub(in crate::engine) fn check_same_tree(
        &self,
        place: Place,
        station: u32,
        other_end: u32,
    ) -> Result<(), Error> {
        if self.tree_of(station) == self.tree_of(other_end) {
            return Ok(());
        }
        let (station, other_end) = (self.shown(station), self.shown(other_end));
        Err(Fault::NoRoute { place, station, other_end }.into())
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

pub(super) fn check_costs(list: Field, costs: &[u32]) -> Result<(), Error> {
    if !all_below(costs.iter().map(|cost| cost.wrapping_sub(1)), MAX_COST as usize) {
        for (position, &cost) in costs.iter().enumerate() {
            check_cost(Place::Item(list, position), cost)?;
        }
    }
    Ok(())
}

/// `rule` tells the user why the list needs that length.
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
pub(super) fn check_stations(
    lists: [(Field, &[u32]); 2],
    station_count: usize,
) -> Result<(), Error> {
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

/// Whether every value is below `limit`, which must be in `1..=2^31`. It has no early exit and no
/// unsigned comparison, so that it vectorizes on any processor.
#[inline]
pub(crate) fn all_below(values: impl Iterator<Item = u32>, limit: usize) -> bool {
    let last = limit as u32 - 1;
    values.fold(0, |bits, value| bits | value | last.wrapping_sub(value)) >> 31 == 0
}
