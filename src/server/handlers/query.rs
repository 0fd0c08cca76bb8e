//! `Query` and `QueryBatch`.

use std::sync::Arc;
use std::time::Instant;

use futures_util::stream::{StreamExt, try_unfold};
use tonic::{Result, Streaming};

use super::responses::Responses;
use super::stations::{check_lengths, numbers, to_native};
use crate::proto::views::{Raw, StationsRequest, StationsView};
use crate::server::state::ServerState;
use crate::server::status::invalid;

/// Pairs answered between yields: a fraction of a millisecond of work.
const SLICE_PAIRS: usize = 16_384;

/// Reading the clock costs as much as answering a pair, so only one message in this many is timed.
const TIMING_INTERVAL: u64 = 64;

/// An answer, before it is put in either service's message.
pub(in crate::server) struct VersionedCosts {
    pub costs: Vec<u64>,
    pub version: u64,
}

/// Answers each message before it reads the next. An idle stream keeps no version alive.
///
/// `respond` builds a response from a request's id and its answer.
pub(in crate::server) fn stream<M: StationsRequest, R: Send + 'static>(
    state: Arc<ServerState>,
    requests: Streaming<Raw<M>>,
    respond: fn(u64, Result<VersionedCosts>) -> R,
) -> Responses<R> {
    let start = (state, Box::new(requests), 0_u64);
    let responses = try_unfold(start, move |(state, mut requests, count)| async move {
        let Some(message) = requests.message().await? else { return Ok(None) };
        let started = count.is_multiple_of(TIMING_INTERVAL).then(Instant::now);
        let request = message.view()?;
        let answer = answer(&state, &request).await;
        if let Some(started) = started {
            state.metrics.message_seconds.observe(started.elapsed().as_secs_f64());
        }
        if answer.is_err() {
            state.metrics.refused_messages.inc();
            // A refusal may have searched for a name to suggest, which takes long.
            tokio::task::yield_now().await;
        }
        Ok(Some((respond(request.fields.id(), answer), (state, requests, count + 1))))
    });
    responses.boxed()
}

pub(in crate::server) async fn batch<M: StationsRequest>(
    state: &ServerState,
    request: Raw<M>,
) -> Result<VersionedCosts> {
    answer(state, &request.view()?).await
}

async fn answer<M: StationsRequest>(
    state: &ServerState,
    request: &StationsView<'_, M>,
) -> Result<VersionedCosts> {
    check_lengths(request)?;
    let name = request.fields.network();
    let version = match state.catalog.current(name) {
        Some(version) => version,
        // Boxed, because this future is large and a stream would move it for every message.
        None => Box::pin(state.catalog.get(name)).await?,
    };
    let (tables, network) = (&version.tables, version.tables.network());
    let [sources, destinations] = numbers(network, request)?;
    // Checks the whole lists, so that a refusal gives positions in them and not in a slice.
    let check = || network.check_pairs(&to_native(&sources), &to_native(&destinations));
    if sources.len() != destinations.len() {
        check().map_err(invalid)?;
    }

    let mut costs = vec![0_u64; sources.len()];
    for (slice, start) in costs.chunks_mut(SLICE_PAIRS).zip((0..).step_by(SLICE_PAIRS)) {
        if start > 0 {
            tokio::task::yield_now().await;
        }
        let (pairs, bytes) = (start..start + slice.len(), bytemuck::cast_slice_mut(slice));
        let (sources, destinations) = (&sources[pairs.clone()], &destinations[pairs]);
        let answered = match request.fields.allow_missing() {
            true => tables.answer_bytes_allowing_missing(sources, destinations, bytes),
            false => tables.answer_bytes(sources, destinations, bytes),
        };
        answered.map_err(|error| invalid(check().err().unwrap_or(error)))?;
        slice.iter_mut().for_each(|cost| *cost = u64::from_le(*cost));
    }
    state.metrics.pairs.inc_by(costs.len() as u64);
    Ok(VersionedCosts { costs, version: version.hash })
}
