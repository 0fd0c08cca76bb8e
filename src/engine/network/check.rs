//! Checks of the lengths, prices and station numbers that callers pass in.

use super::{Network, OpenDirections};
use crate::engine::error::{Error, Fault, Field, Place};
use crate::engine::limits::{MAX_COST, MAX_STATIONS};

impl Network {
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

    /// Checks that both are stations, with a route between them. If any tube is closed, it walks
    /// their path.
    pub(super) fn check_pair(&self, source: u32, destination: u32) -> Result<(), Error> {
        let place = Place::Single(Field::Destination);
        self.check_station(Place::Single(Field::Source), source)?;
        self.check_station(place, destination)?;
        self.check_same_tree(place, destination, source)?;
        if !self.directions.has_closed() {
            return Ok(());
        }
        let mut path = Vec::new();
        self.topology.find_path(source, destination, &mut path, |_| false);
        let is_closed = |&&[near, far]: &&[u32; 2]| !self.open_between(near, far).allows_forward();
        match path.array_windows().find(is_closed) {
            Some(&tube) => Err(self.no_route(place, [source, destination], || tube)),
            None => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn check_station(&self, place: Place, value: u32) -> Result<(), Error> {
        let station_count = self.station_count();
        if (value as usize) < station_count {
            return Ok(());
        }
        Err(Fault::Station { place, value, station_count, looks_one_based: false }.into())
    }

    /// The refusal of a pair that has no route. `place` is where one of the two is in the input. If
    /// they are in one tree, `closed_tube` gives the ends of a tube that blocks them, nearer first.
    pub(in crate::engine) fn no_route(
        &self,
        place: Place,
        [from, to]: [u32; 2],
        closed_tube: impl FnOnce() -> [u32; 2],
    ) -> Error {
        let (station, other_end) =
            if place.field() == Field::Sources { (from, to) } else { (to, from) };
        if let Err(error) = self.check_same_tree(place, station, other_end) {
            return error;
        }
        let [near, far] = closed_tube();
        let stations = Box::new([from, to, near, far].map(|station| self.shown(station)));
        let is_one_way = self.open_between(near, far).allows_reverse();
        Fault::Closed { place, station: self.shown(station), stations, is_one_way }.into()
    }

    fn open_between(&self, from: u32, to: u32) -> OpenDirections {
        self.tube_between(from, to).expect("they are neighbours").open_directions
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
        let station = self.shown(station);
        let other_end = self.shown(other_end);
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
    let first_outside = |&(field, list): &(Field, &[u32])| {
        let position = list.iter().position(is_outside)?;
        Some((position, field, list[position]))
    };
    let earliest = lists.iter().filter_map(first_outside).min_by_key(|&(position, ..)| position);
    let (position, field, value) = earliest.expect("one of the lists has such a station");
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
