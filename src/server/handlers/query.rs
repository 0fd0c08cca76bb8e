//! `Query` and `QueryBatch`. Stations are read where they arrived, and costs written where they leave.

use std::pin::pin;
use std::time::Instant;

use super::service::Service;
use super::stations::{check_dialect, check_limits, invalid, numbers, read_ends, to_native};
use super::warm::{SMALL_MESSAGE_BYTES, warm};
use crate::engine::Field;
use crate::proto::views::{Dialect, Ends};
use crate::proto::{QueryError, QueryResponse};
use crate::server::call::{Call, Outcome, Replies};

/// Pairs answered before other calls get a turn: a fraction of a millisecond.
const SLICE: usize = 16_384;

/// Reading the clock costs as much as answering a pair, so only one message in this many is timed.
const TIMING_INTERVAL: u64 = 64;

/// The responses of both methods, in both services, number their fields alike.
const COSTS_FIELD: u32 = 1;

/// The numbers of a message's names. It is kept from one message to the next.
type Found = [Vec<u32>; 2];

/// A message is answered before the next is read, and an idle stream keeps no version alive.
pub(super) async fn stream(service: &Service, call: &mut Call, dialect: Dialect) -> Outcome {
    let (Call { requests, replies }, mut found) = (call, Found::default());
    let mut warm_until = 0;
    replies.open();
    for count in 0_u64.. {
        let Some(message) = replies.unless_ready(pin!(requests.next())).await? else { break };
        let started = count.is_multiple_of(TIMING_INTERVAL).then(Instant::now);
        let request = read_ends::<1>(&message, dialect)?;
        let [id] = request.numbers;
        let answered = answer(service, &request, id, dialect, &mut found, replies).await;
        if let Some(started) = started {
            service.metrics.message_seconds.observe(started.elapsed().as_secs_f64());
        }
        let is_small = dialect == Dialect::Numbered && message.len() <= SMALL_MESSAGE_BYTES;
        if is_small && count >= warm_until {
            warm_until = count + warm(service, request.name, requests.arrived()) as u64;
        }
        if let Err(status) = answered {
            service.metrics.refused_messages.inc();
            let error = QueryError { code: status.code() as i32, message: status.message().into() };
            replies.push(&QueryResponse { id, error: Some(error), ..Default::default() });
            // A refusal may have searched for a name to suggest.
            replies.unless_ready(pin!(tokio::task::yield_now())).await;
        }
        drop(request);
        drop(message);
        replies.room().await?;
    }
    Ok(())
}

pub(super) async fn batch(service: &Service, call: &mut Call, dialect: Dialect) -> Outcome {
    let message = call.requests.only().await?;
    let request = read_ends::<0>(&message, dialect)?;
    answer(service, &request, 0, dialect, &mut Found::default(), &mut call.replies).await
}

async fn answer<const N: usize>(
    service: &Service,
    request: &Ends<'_, N>,
    id: u64,
    dialect: Dialect,
    [found_sources, found_destinations]: &mut Found,
    replies: &mut Replies,
) -> Outcome {
    check_limits(request)?;
    let version = replies.unless_ready(pin!(service.catalog.get(request.name))).await?;
    let (tables, network) = (&version.tables, version.tables.network());
    check_dialect(network, dialect)?;
    let sources = numbers(network, Field::Sources, &request.sources, found_sources)?;
    let destinations =
        numbers(network, Field::Destinations, &request.destinations, found_destinations)?;
    // Checks the whole lists, so that a refusal gives positions in them and not in a slice.
    let check = || network.check_pairs(&to_native(sources), &to_native(destinations));
    if sources.len() != destinations.len() {
        check().map_err(invalid)?;
    }

    let head = QueryResponse { version: version.hash, id, ..Default::default() };
    let costs = replies.draft_costs(&head, COSTS_FIELD, sources.len());
    for (slice, start) in costs.chunks_mut(SLICE).zip((0..).step_by(SLICE)) {
        if start > 0 {
            tokio::task::yield_now().await;
        }
        let pairs = start..start + slice.len();
        let answered = tables.answer_bytes(&sources[pairs.clone()], &destinations[pairs], slice);
        answered.map_err(|error| invalid(check().err().unwrap_or(error)))?;
    }
    replies.commit();
    service.metrics.pairs.inc_by(sources.len() as u64);
    Ok(())
}
