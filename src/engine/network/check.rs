//! Checks of the lengths, prices and station numbers that callers pass in.

use super::Network;
use crate::engine::error::{Error, Fault, Field, Place};
use crate::engine::limits::{MAX_COST, MAX_STATIONS};

impl Network {
    /// Checks that the lists pair up, hold only stations of this network, and that each pair has a
    /// route.
    pub(crate) fn check_pairs(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        let rule = "one for each of sources";
        check_length(Field::Destinations, destinations.len(), sources.len(), rule)?;
        self.check_ends(sources, destinations)?;
        if !self.topology.is_forest() {
            return Ok(());
        }
        let pairs = sources.iter().zip(destinations).enumerate();
        { pairs }.try_for_each(|(position, (&source, &destination))| {
            self.check_route(Place::Item(Field::Destinations, position), destination, source)
        })
    }

    /// Checks that the lists hold only stations of this network, and that there is a route from
    /// every source to every destination.
    pub(crate) fn check_matrix(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        self.check_ends(sources, destinations)?;
        self.check_routes_between(sources, destinations)
    }

    /// The second half of [`check_matrix`](Self::check_matrix), for lists of known stations.
    pub(crate) fn check_routes_between(
        &self,
        sources: &[u32],
        destinations: &[u32],
    ) -> Result<(), Error> {
        if let (true, Some(&first_source), Some(&first_destination)) =
            (self.topology.is_forest(), sources.first(), destinations.first())
        {
            for (list, stations, other_end) in [
                (Field::Destinations, destinations, first_source),
                (Field::Sources, sources, first_destination),
            ] {
                for (position, &station) in stations.iter().enumerate() {
                    self.check_route(Place::Item(list, position), station, other_end)?;
                }
            }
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
        self.check_route(Place::Single(Field::Destination), destination, source)
    }

    #[inline]
    pub(crate) fn check_station(&self, place: Place, value: u32) -> Result<(), Error> {
        let station_count = self.station_count();
        if (value as usize) < station_count {
            return Ok(());
        }
        Err(Fault::Station { place, value, station_count, looks_one_based: false }.into())
    }

    /// Checks that both are in one tree. The error names `station`, at `place` in the input.
    #[inline]
    fn check_route(&self, place: Place, station: u32, other_end: u32) -> Result<(), Error> {
        let topology = &self.topology;
        if !topology.is_forest() || topology.tree_of(station) == topology.tree_of(other_end) {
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
