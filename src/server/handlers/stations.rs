//! From the stations of a request to the engine's numbers.

use tonic::Status;

use crate::catalog::Error;
use crate::engine::{self, Field, Network};
use crate::proto::MAX_PAIRS;
use crate::proto::codec::without_stalling;
use crate::proto::views::{Dialect, Ends, Stations};

/// Finding a name takes about as long as decoding this many bytes.
const BYTES_LIKE_A_NAME: usize = 16;

pub(super) fn invalid(error: engine::Error) -> Status {
    Error::Invalid(error).into()
}

/// The numbers inside a named network never leave the server, so none may come in either.
#[inline]
pub(super) fn check_dialect(network: &Network, dialect: Dialect) -> Result<(), Error> {
    if dialect == Dialect::Named || !network.is_named() {
        return Ok(());
    }
    Err(Error::Unsuitable(
        "this network's stations have names; call the service multihop.named.v1.Multihop"
            .to_owned(),
    ))
}

/// A long message is read without holding up other calls.
#[inline]
pub(super) fn read_ends<const N: usize>(
    message: &[u8],
    dialect: Dialect,
) -> Result<Ends<'_, N>, Status> {
    without_stalling(message.len(), || Ends::read(message, dialect))
}

#[inline]
pub(super) fn check_limits<const N: usize>(ends: &Ends<'_, N>) -> Result<(), Status> {
    for (list, length) in
        [(Field::Sources, ends.sources.len()), (Field::Destinations, ends.destinations.len())]
    {
        if length > MAX_PAIRS {
            return Err(Status::resource_exhausted(format!(
                "{list} has {length} values, past the limit of {MAX_PAIRS} a request; split the request"
            )));
        }
    }
    Ok(())
}

pub(super) fn check_not_empty(list: Field, stations: &Stations<'_>) -> Result<(), Status> {
    if stations.len() == 0 {
        return Err(Status::invalid_argument(format!(
            "{list} is empty; give at least one station"
        )));
    }
    Ok(())
}

/// The little-endian numbers of a list, not yet checked: those in the request itself, or those of
/// its names, found into `found`.
#[inline]
pub(super) fn numbers<'a>(
    network: &Network,
    list: Field,
    stations: &'a Stations<'_>,
    found: &'a mut Vec<u32>,
) -> Result<&'a [[u8; 4]], Status> {
    let names = match stations {
        Stations::Numbers(numbers) => return Ok(numbers),
        Stations::Names(names) => names.clone(),
    };
    found.clear();
    without_stalling(names.len() * BYTES_LIKE_A_NAME, || network.find_all(list, names, found))
        .map_err(invalid)?;
    found.iter_mut().for_each(|station| *station = station.to_le());
    Ok(bytemuck::cast_slice(found))
}

pub(super) fn to_native(numbers: &[[u8; 4]]) -> Vec<u32> {
    numbers.iter().copied().map(u32::from_le_bytes).collect()
}

/// A request's sources and destinations, checked, for a call that outlasts its message.
pub(super) fn resolve<const N: usize>(
    network: &Network,
    ends: &Ends<'_, N>,
) -> Result<(Vec<u32>, Vec<u32>), Status> {
    let mut found = Vec::new();
    let sources = to_native(numbers(network, Field::Sources, &ends.sources, &mut found)?);
    let destinations =
        to_native(numbers(network, Field::Destinations, &ends.destinations, &mut found)?);
    network.check_ends(&sources, &destinations).map_err(invalid)?;
    Ok((sources, destinations))
}
