//! `FindStations`.

use tonic::Result;

use super::stations::{check_length, find};
use crate::engine::Field;
use crate::proto::codec::without_stalling;
use crate::proto::named::{FindStationsRequest, FindStationsResponse};
use crate::proto::views::Raw;
use crate::server::caller::Caller;
use crate::server::status::invalid;

pub async fn stations(
    caller: Caller,
    message: Raw<FindStationsRequest>,
) -> Result<FindStationsResponse> {
    let (request, [names]) = without_stalling(message.len(), || message.lists())?;
    let version = caller.read(&request.name).await?;
    check_length(Field::Stations, names.len(), false)?;
    let network = version.tables.network();
    let ids = find(network, Field::Stations, names, request.allow_missing).map_err(invalid)?;
    let trees = without_stalling(message.len(), || network.trees_of(&ids));
    let numbering = network.numbering();
    let version = version.hash;
    let numbered = !network.is_named();
    Ok(FindStationsResponse { ids, trees, numbering, version, numbered })
}
