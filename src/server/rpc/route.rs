//! `Route`.

use std::sync::Arc;

use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::codegen::BoxStream;

use super::status::invalid;
use crate::catalog::{Catalog, Error, Need};
use crate::engine::{self, Route};
use crate::proto::{Power, RouteRequest, RouteResponse, Shot};

/// About 100 kB a message.
const SHOTS_PER_MESSAGE: usize = 4096;

/// A path of up to this many tubes is walked in less time than it takes to hand it to a thread.
const SHORT_PATH: usize = 2048;

pub(super) async fn shots(
    catalog: &Arc<Catalog>,
    request: RouteRequest,
) -> Result<BoxStream<RouteResponse>, Status> {
    let RouteRequest { name, source, destination } = request;
    let version = catalog.get(&name).await?;
    let (network, hash) = (version.tables.network(), version.hash);
    network.check_pair(source, destination).map_err(invalid)?;

    let (mut route, memory) = match network
        .route_unless(source, destination, |tubes| tubes > SHORT_PATH)
    {
        Some(route) => (route, None),
        None => {
            let mut memory =
                catalog.budget().reserve(network.route_bytes(), Need::LargeMessage, "the route")?;
            let abandoned = CancellationToken::new();
            let _stop_on_drop = abandoned.clone().drop_guard();
            let search = move || {
                let should_stop =
                    |tubes: usize| tubes.is_multiple_of(SHORT_PATH) && abandoned.is_cancelled();
                let route =
                    version.tables.network().route_unless(source, destination, should_stop)?;
                memory.shrink_to(route.bytes());
                Some((route, Some(memory)))
            };
            let found = tokio::task::spawn_blocking(search).await.map_err(Error::interrupted)?;
            found.ok_or_else(|| Error::interrupted("the caller left"))?
        }
    };

    let mut is_first = true;
    let messages = std::iter::from_fn(move || {
        let _held = &memory;
        let response = next_message(&mut route, hash);
        (std::mem::take(&mut is_first) || !response.shots.is_empty()).then_some(Ok(response))
    });
    Ok(Box::pin(tokio_stream::iter(messages)))
}

fn next_message(route: &mut Route, version: u64) -> RouteResponse {
    let shots = route.take(SHOTS_PER_MESSAGE).map(
        |engine::Shot { source, destination, power, tubes, cost }| {
            let power = match power {
                engine::Power::Low => Power::Low,
                engine::Power::High => Power::High,
            };
            Shot { source, destination, power: power.into(), tubes, cost }
        },
    );
    RouteResponse { shots: shots.collect(), total_cost: route.total_cost(), version }
}
