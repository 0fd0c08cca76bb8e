//! `Route`.

use std::sync::Arc;

use futures_util::stream;
use tonic::Result;

use super::responses::{Responses, in_groups};
use super::stations::check_numbered;
use crate::catalog::{MemoryUse, Reservation, Version};
use crate::engine::{self, Field, Place, Route, ShouldStop};
use crate::proto::{Power, RouteRequest, RouteResponse, Shot, named};
use crate::server::state::ServerState;
use crate::server::status::invalid;

/// A path of up to this many tubes is walked in less time than it takes to hand it to a thread.
const SHORT_PATH: usize = 2048;

pub(in crate::server) async fn by_number(
    state: Arc<ServerState>,
    RouteRequest { name, source, destination }: RouteRequest,
) -> Result<Responses<RouteResponse>> {
    let version = state.catalog.get(&name).await?;
    check_numbered(version.tables.network())?;
    let shots = find(&state, &version, source, destination).await?;

    let (total_cost, version) = (shots.route.total_cost(), version.hash);
    let shots = shots.map(|engine::Shot { source, destination, power, tubes, cost }| Shot {
        source,
        destination,
        power: wire_power(power),
        tubes,
        cost,
    });
    Ok(in_groups(state, stream::iter(shots), move |shots| RouteResponse {
        total_cost,
        version,
        shots,
    }))
}

pub(in crate::server) async fn by_name(
    state: Arc<ServerState>,
    request: named::RouteRequest,
) -> Result<Responses<named::RouteResponse>> {
    let version = state.catalog.get(&request.name).await?;
    let network = version.tables.network();
    let station = |field, name| network.find_at(Some(Place::Single(field)), name).map_err(invalid);
    let source = station(Field::Source, &request.source)?;
    let destination = station(Field::Destination, &request.destination)?;
    let shots = find(&state, &version, source, destination).await?;

    let (total_cost, hash) = (shots.route.total_cost(), version.hash);
    let name = move |station| str::to_owned(&version.tables.network().name(station));
    let shots = shots.map(move |shot| named::Shot {
        source: name(shot.source),
        destination: name(shot.destination),
        power: wire_power(shot.power),
        tubes: shot.tubes,
        cost: shot.cost,
        via: Vec::new(),
    });
    let respond = move |shots| named::RouteResponse {
        total_cost,
        version: hash,
        shots,
        more_via: Vec::new(),
    };
    Ok(in_groups(state, stream::iter(shots), respond))
}

/// A route, with the memory that a long one holds until it has been sent.
struct ReservedRoute {
    route: Route,
    _memory: Option<Reservation>,
}

impl Iterator for ReservedRoute {
    type Item = engine::Shot;

    fn next(&mut self) -> Option<engine::Shot> {
        self.route.next()
    }
}

async fn find(
    state: &ServerState,
    version: &Arc<Version>,
    source: u32,
    destination: u32,
) -> Result<ReservedRoute> {
    let network = version.tables.network();
    network.check_pair(source, destination).map_err(invalid)?;
    if let Some(route) = network.route_unless(source, destination, |tubes| tubes > SHORT_PATH) {
        return Ok(ReservedRoute { route, _memory: None });
    }
    let budget = state.catalog.budget();
    let mut memory = budget.reserve(network.route_bytes(), MemoryUse::LargeMessage, "the route")?;
    let version = Arc::clone(version);
    let search = move |should_stop: ShouldStop<'_>| {
        let should_stop = |tubes: usize| tubes.is_multiple_of(SHORT_PATH) && should_stop();
        let route = version.tables.network().route_unless(source, destination, should_stop)?;
        memory.shrink_to(route.bytes());
        Some(ReservedRoute { route, _memory: Some(memory) })
    };
    state.run_blocking(search).await
}

/// Both services number the powers alike.
fn wire_power(power: engine::Power) -> i32 {
    match power {
        engine::Power::Low => Power::Low.into(),
        engine::Power::High => Power::High.into(),
    }
}
