//! `Route` and `Routes`. They differ only in how they write what the [`Router`] gives.

use tonic::Result;

use super::answer::price_all;
use super::responses::Responses;
use super::router::{Piece, PricedPair, Router};
use super::stations::{check_lengths, check_numbered, numbers};
use crate::catalog::NetworkOnly;
use crate::engine::{self, Field, Network, Place};
use crate::proto::views::Raw;
use crate::proto::{Power, RouteRequest, RouteResponse, Shot, named};
use crate::server::caller::Caller;
use crate::server::status::invalid;

pub async fn by_number(
    caller: Caller,
    RouteRequest { name, source, destination }: RouteRequest,
) -> Result<Responses<RouteResponse>> {
    let version = caller.read(&name).await?;
    check_numbered(version.tables.network())?;
    let cost = version.tables.query(source, destination).map_err(invalid)?;

    let hash = version.hash;
    let respond = move |_: &NetworkOnly, piece: Piece| {
        let shots = piece.shots.into_iter().map(|shot| Shot {
            source: shot.source,
            destination: shot.destination,
            power: wire_power(shot.power),
            tubes: shot.tubes,
            cost: shot.cost,
        });
        RouteResponse { total_cost: cost, version: hash, shots: shots.collect() }
    };
    let pairs = vec![PricedPair { source, destination, cost }];
    Router::responses(&caller.state, &version, pairs, false, respond)
}

pub async fn by_name(
    caller: Caller,
    request: named::RouteRequest,
) -> Result<Responses<named::RouteResponse>> {
    let version = caller.read(&request.name).await?;
    let network = version.tables.network();
    let station = |field, name| network.find_at(Some(Place::Single(field)), name).map_err(invalid);
    let source = station(Field::Source, &request.source)?;
    let destination = station(Field::Destination, &request.destination)?;
    let cost = version.tables.query(source, destination).map_err(invalid)?;

    let hash = version.hash;
    let respond = move |network: &NetworkOnly, piece: Piece| {
        let mut via = piece.via.into_iter().map(|station| name_of(network, station));
        let more_via = via.by_ref().take(piece.earlier_via).collect();
        let shots = piece.shots.into_iter().map(|shot| named::Shot {
            source: name_of(network, shot.source),
            destination: name_of(network, shot.destination),
            power: wire_power(shot.power),
            tubes: shot.tubes,
            cost: shot.cost,
            via: via.by_ref().take(shot.tubes as usize - 1).collect(),
        });
        named::RouteResponse { total_cost: cost, version: hash, shots: shots.collect(), more_via }
    };
    let pairs = vec![PricedPair { source, destination, cost }];
    Router::responses(&caller.state, &version, pairs, request.with_via, respond)
}

pub async fn in_bulk(
    caller: Caller,
    message: Raw<named::RoutesRequest>,
) -> Result<Responses<named::RoutesResponse>> {
    let request = message.view()?;
    let named::RoutesRequest { ref name, allow_missing, with_via, .. } = request.fields;
    caller.check(name)?;
    check_lengths(&request)?;
    let version = caller.read(name).await?;
    let [sources, destinations] = numbers(version.tables.network(), &request)?;
    let costs = price_all(&version.tables, allow_missing, [&sources, &destinations]).await?;
    caller.state.metrics.pairs.inc_by(costs.len() as u64);

    let pairs = costs.into_iter().enumerate().map(|(position, cost)| PricedPair {
        source: u32::from_le_bytes(sources[position]),
        destination: u32::from_le_bytes(destinations[position]),
        cost,
    });
    let hash = version.hash;
    let respond = move |network: &NetworkOnly, piece: Piece| named::RoutesResponse {
        version: hash,
        pairs: piece.pairs,
        sources: piece.shots.iter().map(|shot| name_of(network, shot.source)).collect(),
        destinations: piece.shots.iter().map(|shot| name_of(network, shot.destination)).collect(),
        powers: piece.shots.iter().map(|shot| wire_power(shot.power)).collect(),
        tubes: piece.shots.iter().map(|shot| shot.tubes).collect(),
        costs: piece.shots.iter().map(|shot| shot.cost).collect(),
        via: piece.via.iter().map(|&station| name_of(network, station)).collect(),
        no_route_pairs: piece.no_route_pairs,
        unknown_station_pairs: piece.unknown_station_pairs,
    };
    Router::responses(&caller.state, &version, pairs.collect(), with_via, respond)
}

fn name_of(network: &Network, station: u32) -> String {
    str::to_owned(&network.name(station))
}

/// Both services number the powers alike.
fn wire_power(power: engine::Power) -> i32 {
    match power {
        engine::Power::Low => Power::Low.into(),
        engine::Power::High => Power::High.into(),
    }
}
