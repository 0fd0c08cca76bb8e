//! `Nearest`.

use std::sync::Arc;

use tonic::Status;

use super::entries::EntryWriter;
use super::service::Service;
use super::stations::{check_limits, check_not_empty, invalid, read_ends, resolve};
use crate::catalog::{Need, Reservation, Version};
use crate::engine::{Field, Nearest, ShouldStop};
use crate::proto::named::{Match, NearestResponse};
use crate::proto::views::{Dialect, Ends};
use crate::server::call::{Call, Outcome};

/// Sources and matches dealt with before other calls get a turn: a fraction of a millisecond.
const STEPS_A_TURN: usize = 1024;

const MATCHES_FIELD: u32 = 2;

/// Matches are found only as fast as the client takes them.
pub(super) async fn matches(service: &Service, call: &mut Call) -> Outcome {
    let message = call.requests.only().await?;
    let request = read_ends(&message, Dialect::Named)?;
    check_limits(&request)?;
    check_not_empty(Field::Sources, &request.sources)?;
    let version = service.catalog.get(request.name).await?;
    let (mut nearest, _memory) = prepare(service, Arc::clone(&version), &request).await?;

    let head = NearestResponse { version: version.hash, matches: Vec::new() };
    let mut matches = EntryWriter::new(&mut call.replies, head, MATCHES_FIELD);
    let (network, mut found, mut entry) = (version.tables.network(), Vec::new(), Match::default());
    loop {
        let has_more = nearest.fill(STEPS_A_TURN, &mut found);
        service.metrics.pairs.inc_by(found.len() as u64);
        for found in found.drain(..) {
            str::clone_into(&network.name(found.source), &mut entry.source);
            str::clone_into(&network.name(found.destination), &mut entry.destination);
            (entry.cost, entry.source_index) = (found.cost, found.source_index);
            matches.write(&entry).await?;
        }
        if !has_more {
            matches.finish();
            return Ok(());
        }
        matches.pause().await?;
    }
}

/// Indexes the destinations, reserving memory as the index grows.
async fn prepare(
    service: &Service,
    version: Arc<Version>,
    request: &Ends<'_, 2>,
) -> Result<(Nearest<Arc<Version>>, Reservation), Status> {
    let (sources, destinations) = resolve(version.tables.network(), request)?;
    let [count, max_cost] = request.numbers;
    let count = match (count as u32, max_cost) {
        (0, 0) => 1,
        (0, _) => usize::MAX,
        (count, _) => count as usize,
    };
    let max_cost = if max_cost == 0 { u64::MAX } else { max_cost };
    let mut memory = service.catalog.budget().reserve_nothing();
    let index = move |is_abandoned: ShouldStop<'_>| {
        let mut reserved = Ok(());
        let should_stop = |bytes| {
            reserved = memory.grow_to(bytes, Need::LargeMessage, "the search");
            reserved.is_err() || is_abandoned()
        };
        match Nearest::new_unless(version, &sources, &destinations, count, max_cost, should_stop) {
            Ok(Some(nearest)) => {
                memory.shrink_to(nearest.bytes());
                Some(Ok((nearest, memory)))
            }
            Ok(None) => reserved.err().map(|refusal| Err(refusal.into())),
            Err(error) => Some(Err(invalid(error))),
        }
    };
    service.off_worker(index).await?
}
