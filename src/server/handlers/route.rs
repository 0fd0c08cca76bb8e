//! `Route`.

use std::sync::Arc;

use tonic::Status;

use super::entries::EntryWriter;
use super::service::Service;
use super::stations::{check_dialect, invalid};
use crate::catalog::{Need, Reservation, Version};
use crate::engine::{self, Field, Place, Route, ShouldStop};
use crate::proto::views::Dialect;
use crate::proto::{Power, RouteRequest, RouteResponse, Shot, named};
use crate::server::call::{Call, Outcome, Replies};

/// A path of up to this many tubes is walked in less time than it takes to hand it to a thread.
const SHORT_PATH: usize = 2048;

const SHOTS_FIELD: u32 = 3;

pub(super) async fn numbered(service: &Service, call: &mut Call) -> Outcome {
    let RouteRequest { name, source, destination } = call.requests.decode().await?;
    let version = service.catalog.get(&name).await?;
    check_dialect(version.tables.network(), Dialect::Numbered)?;
    version.tables.network().check_pair(source, destination).map_err(invalid)?;
    let (route, _memory) = find(service, &version, source, destination).await?;
    let mut shots = writer(&mut call.replies, &route, &version);
    drop(version);

    for engine::Shot { source, destination, power, tubes, cost } in route {
        shots.write(&Shot { source, destination, power: on_wire(power), tubes, cost }).await?;
    }
    shots.finish();
    Ok(())
}

pub(super) async fn named(service: &Service, call: &mut Call) -> Outcome {
    let request: named::RouteRequest = call.requests.decode().await?;
    let version = service.catalog.get(&request.name).await?;
    let network = version.tables.network();
    let station = |field, name| network.find_at(Some(Place::Single(field)), name).map_err(invalid);
    let source = station(Field::Source, &request.source)?;
    let destination = station(Field::Destination, &request.destination)?;
    let (route, _memory) = find(service, &version, source, destination).await?;

    let (mut shots, mut entry) =
        (writer(&mut call.replies, &route, &version), named::Shot::default());
    for shot in route {
        str::clone_into(&network.name(shot.source), &mut entry.source);
        str::clone_into(&network.name(shot.destination), &mut entry.destination);
        (entry.power, entry.tubes, entry.cost) = (on_wire(shot.power), shot.tubes, shot.cost);
        shots.write(&entry).await?;
    }
    shots.finish();
    Ok(())
}

async fn find(
    service: &Service,
    version: &Arc<Version>,
    source: u32,
    destination: u32,
) -> Result<(Route, Option<Reservation>), Status> {
    let network = version.tables.network();
    if let Some(route) = network.route_unless(source, destination, |tubes| tubes > SHORT_PATH) {
        return Ok((route, None));
    }
    let budget = service.catalog.budget();
    let mut memory = budget.reserve(network.route_bytes(), Need::LargeMessage, "the route")?;
    let version = Arc::clone(version);
    let search = move |should_stop: ShouldStop<'_>| {
        let should_stop = |tubes: usize| tubes.is_multiple_of(SHORT_PATH) && should_stop();
        let route = version.tables.network().route_unless(source, destination, should_stop)?;
        memory.shrink_to(route.bytes());
        Some((route, Some(memory)))
    };
    service.off_worker(search).await
}

fn writer<'a>(
    replies: &'a mut Replies,
    route: &Route,
    version: &Version,
) -> EntryWriter<'a, RouteResponse> {
    let head =
        RouteResponse { total_cost: route.total_cost(), version: version.hash, shots: Vec::new() };
    EntryWriter::new(replies, head, SHOTS_FIELD)
}

fn on_wire(power: engine::Power) -> i32 {
    match power {
        engine::Power::Low => Power::Low.into(),
        engine::Power::High => Power::High.into(),
    }
}
