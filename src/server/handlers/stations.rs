//! From the stations of a request to the engine's numbers.

use std::borrow::Cow;

use tonic::{Result, Status};

use crate::catalog::Error;
use crate::engine::{self, Field, Network};
use crate::proto::codec::without_stalling;
use crate::proto::views::{Numbers, RawStations, RepeatedField, StationsRequest, StationsView};
use crate::proto::{MAX_PAIRS, MAX_PAIRS_WITH_PATHS};
use crate::server::status::invalid;

/// Finding a name takes about as long as decoding this many bytes.
const BYTES_LIKE_A_NAME: usize = 16;

/// Refuses a named network. Its station numbers are internal, so a request may not use them.
pub(super) fn check_numbered(network: &Network) -> Result<(), Error> {
    if !network.is_named() {
        return Ok(());
    }
    Err(Error::Unsuitable(
        "this network's stations have names; call the service multihop.named.v1.Multihop"
            .to_owned(),
    ))
}

pub(super) fn check_lengths<M: StationsRequest>(request: &StationsView<'_, M>) -> Result<()> {
    let with_paths = request.fields.with_paths();
    check_length(Field::Sources, request.sources.len(), with_paths)?;
    check_length(Field::Destinations, request.destinations.len(), with_paths)
}

pub(super) fn check_length(list: Field, length: usize, with_paths: bool) -> Result<()> {
    let limit = if with_paths { MAX_PAIRS_WITH_PATHS } else { MAX_PAIRS };
    if length <= limit {
        return Ok(());
    }
    let request = if with_paths { "a request with with_paths" } else { "a request" };
    Err(Status::resource_exhausted(format!(
        "{list} has {length} values, past the limit of {limit} {request}; split the request"
    )))
}

pub(super) fn check_not_empty(list: Field, stations: &RawStations<'_>) -> Result<()> {
    if stations.len() == 0 {
        return Err(Status::invalid_argument(format!(
            "{list} is empty; give at least one station"
        )));
    }
    Ok(())
}

/// A request's sources and destinations as numbers. Those that came as numbers are not yet checked.
/// If the request allows missing answers, an unknown name gives an out-of-range number.
pub(super) fn numbers<'a, M: StationsRequest>(
    network: &Network,
    request: &'a StationsView<'_, M>,
) -> Result<[Numbers<'a>; 2]> {
    if !M::HAS_NAMES {
        check_numbered(network)?;
    } else if let RawStations::Numbers(_) = request.sources {
        check_ids(network, request)?;
    }
    let allow_missing = request.fields.allow_missing();
    let numbers_of = |list, stations: &'a RawStations<'_>| -> Result<Numbers<'a>> {
        match stations {
            RawStations::Numbers(numbers) => Ok(Cow::Borrowed(&numbers[..])),
            RawStations::Names(names) => {
                let found = find(network, list, names.clone(), allow_missing);
                let found = found.map_err(|error| invalid(error.after(request.first_position)))?;
                Ok(Cow::Owned(found.into_iter().map(u32::to_le_bytes).collect()))
            }
        }
    };
    Ok([
        numbers_of(Field::Sources, &request.sources)?,
        numbers_of(Field::Destinations, &request.destinations)?,
    ])
}

fn check_ids<M: StationsRequest>(network: &Network, request: &StationsView<'_, M>) -> Result<()> {
    if request.has_names_and_ids {
        return Err(Status::invalid_argument("the request has both names and ids; give one kind"));
    }
    let expected = request.fields.numbering();
    if expected == 0 {
        return Err(Status::invalid_argument(
            "numbering is 0; with ids, give the numbering that FindStations gave",
        ));
    }
    let current = network.numbering();
    if expected != current {
        return Err(Error::StaleNumbering { expected, current }.into());
    }
    Ok(())
}

pub(super) fn find(
    network: &Network,
    list: Field,
    names: RepeatedField<'_>,
    allow_missing: bool,
) -> Result<Vec<u32>, engine::Error> {
    let mut found = Vec::with_capacity(names.len());
    // A name that is not spelt exactly is folded, which takes time for each of its bytes.
    let work = names.len() * BYTES_LIKE_A_NAME + names.most_bytes();
    without_stalling(work, || {
        if !allow_missing {
            return network.find_all(list, names, &mut found);
        }
        network.find_all_allowing_unknown(names, &mut found);
        Ok(())
    })?;
    Ok(found)
}

/// [`numbers`], copied out for a call that outlasts its message.
pub(super) fn owned_numbers<M: StationsRequest>(
    network: &Network,
    request: &StationsView<'_, M>,
) -> Result<[Vec<u32>; 2]> {
    let [sources, destinations] = numbers(network, request)?;
    Ok([in_native_order(&sources), in_native_order(&destinations)])
}

pub(super) fn in_native_order(stations: &[[u8; 4]]) -> Vec<u32> {
    stations.iter().copied().map(u32::from_le_bytes).collect()
}
