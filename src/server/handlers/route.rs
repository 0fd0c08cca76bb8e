//! `Route`.

use std::sync::Arc;

use futures_util::stream;
use tonic::Result;

use super::responses::{Responses, in_groups};
use super::stations::check_numbered;
use crate::catalog::{MemoryUse, NetworkOnly, Reservation, Version};
use crate::engine::{self, Field, Place, Route, ShouldStop};
use crate::proto::{Power, RouteRequest, RouteResponse, Shot, named};
use crate::server::caller::Caller;
use crate::server::state::ServerState;
use crate::server::status::invalid;

/// A path of up to this many tubes is walked in less time than it takes to hand it to a thread.
const SHORT_PATH: usize = 2048;

/// A shot's `via` is added to a message this many names at a time, since it can have millions.
const VIA_AT_ONCE: usize = 128;

pub(in crate::server) async fn by_number(
    caller: Caller,
    RouteRequest { name, source, destination }: RouteRequest,
) -> Result<Responses<RouteResponse>> {
    let version = caller.read(&name).await?;
    check_numbered(version.tables.network())?;
    let shots = find(&caller.state, &version, source, destination).await?;

    let (total_cost, hash) = (shots.route.total_cost(), version.hash);
    let shots = shots.map(|engine::Shot { source, destination, power, tubes, cost }| Shot {
        source,
        destination,
        power: wire_power(power),
        tubes,
        cost,
    });
    let respond = move |shots| RouteResponse { total_cost, version: hash, shots };
    // It holds nothing of the version, so it never needs to be aborted.
    Ok(in_groups(caller.state, stream::iter(shots), respond))
}

pub(in crate::server) async fn by_name(
    caller: Caller,
    request: named::RouteRequest,
) -> Result<Responses<named::RouteResponse>> {
    let version = caller.read(&request.name).await?;
    let network = version.network_only();
    let station = |field, name| network.find_at(Some(Place::Single(field)), name).map_err(invalid);
    let source = station(Field::Source, &request.source)?;
    let destination = station(Field::Destination, &request.destination)?;
    let shots = find(&caller.state, &version, source, destination).await?;

    let (total_cost, hash) = (shots.route.total_cost(), version.hash);
    let pieces = NamedShots { shots, network, with_via: request.with_via, via_left: 0 };
    let responses = in_groups(Arc::clone(&caller.state), stream::iter(pieces), move |pieces| {
        let (mut shots, mut more_via) = (Vec::<named::Shot>::new(), Vec::new());
        for piece in pieces {
            match piece.tubes {
                0 => shots.last_mut().map_or(&mut more_via, |shot| &mut shot.via).extend(piece.via),
                _ => shots.push(piece),
            }
        }
        named::RouteResponse { total_cost, version: hash, shots, more_via }
    });
    Ok(caller.state.catalog.unless_stalled(&version, responses))
}

/// Gives each shot, and after it the stations that it flies over, as shots of no tubes that hold
/// only a piece of its `via`.
struct NamedShots {
    shots: ReservedRoute,
    network: NetworkOnly,
    with_via: bool,
    /// How many of the last shot's `via` are still to come.
    via_left: usize,
}

impl Iterator for NamedShots {
    type Item = named::Shot;

    fn next(&mut self) -> Option<named::Shot> {
        let name = |station: u32| str::to_owned(&self.network.name(station));
        if self.via_left > 0 {
            let via = self.shots.route.via();
            let piece = via[via.len() - self.via_left..].iter().take(VIA_AT_ONCE);
            self.via_left -= piece.len();
            return Some(named::Shot {
                via: piece.copied().map(name).collect(),
                ..Default::default()
            });
        }
        let engine::Shot { source, destination, power, tubes, cost } = self.shots.next()?;
        self.via_left = if self.with_via { self.shots.route.via().len() } else { 0 };
        let (source, destination, power) = (name(source), name(destination), wire_power(power));
        Some(named::Shot { source, destination, power, tubes, cost, via: Vec::new() })
    }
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
    version.tables.query(source, destination).map_err(invalid)?;
    if let Some(route) = network.route_unless(source, destination, |tubes| tubes > SHORT_PATH) {
        return Ok(ReservedRoute { route, _memory: None });
    }
    let (budget, version) = (state.catalog.budget(), Arc::clone(version).lease());
    let mut memory = budget.reserve(network.route_bytes(), MemoryUse::LargeMessage, "the route")?;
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
