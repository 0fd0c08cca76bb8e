//! `Query` and `QueryBatch`.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Instant;

use futures_util::stream::{self, Fuse, StreamExt};
use tonic::{Result, Streaming};

use super::responses::Responses;
use super::stations::{check_lengths, numbers};
use crate::engine::{self, Tables};
use crate::proto::codec::without_stalling;
use crate::proto::views::{Raw, StationsRequest, StationsView};
use crate::server::caller::Caller;
use crate::server::state::ServerState;
use crate::server::status::invalid;

/// Pairs answered between yields: a fraction of a millisecond of work.
const SLICE_PAIRS: usize = 16_384;

/// Messages of up to this size that arrive together are answered together, up to so many at a time.
const GROUPED_MESSAGE_BYTES: usize = 256;
const MAX_GROUP_MESSAGES: usize = 32;

/// Reading the clock costs as much as answering a pair, so only one message in this many is timed.
const TIMING_INTERVAL: usize = 64;

/// An answer, before it is put in either service's message.
pub(in crate::server) struct VersionedCosts {
    pub costs: Vec<u64>,
    pub version: u64,
}

/// Answers each group of messages before it reads the next. An idle stream keeps no version alive.
///
/// `respond` builds a response from a request's id and its answer.
pub(in crate::server) fn stream<M: StationsRequest, R: Send + 'static>(
    caller: Caller,
    requests: Streaming<Raw<M>>,
    respond: fn(u64, Result<VersionedCosts>) -> R,
) -> Responses<R> {
    let caller = Arc::new(caller);
    let mut requests = requests.fuse();
    let mut count = 0_usize;
    let groups = stream::poll_fn(move |cx| poll_group(&mut requests, cx));
    let responses = groups.flat_map(move |group| {
        let next_timed = count.next_multiple_of(TIMING_INTERVAL);
        count += group.len();
        let mut started = (next_timed < count).then(Instant::now);
        if let Some(responses) = answer_together(&caller, &group, respond) {
            record_time(&caller.state, started);
            return stream::iter(responses).map(Ok).left_stream();
        }
        let caller = Arc::clone(&caller);
        let answer = move |message| answer_alone(caller.clone(), message, started.take(), respond);
        stream::iter(group).then(answer).right_stream()
    });
    responses.boxed()
}

/// The next message, and more for as long as they are small and have arrived. It never waits for
/// a second one.
fn poll_group<M: StationsRequest>(
    requests: &mut Fuse<Streaming<Raw<M>>>,
    cx: &mut Context<'_>,
) -> Poll<Option<Vec<Result<Raw<M>>>>> {
    let mut group = Vec::new();
    while group.len() < MAX_GROUP_MESSAGES && group.last().is_none_or(is_small) {
        match requests.poll_next_unpin(cx) {
            Poll::Ready(Some(message)) => group.push(message),
            nothing if group.is_empty() => return nothing.map(|_| None),
            _ => break,
        }
    }
    Poll::Ready(Some(group))
}

fn is_small<M: StationsRequest>(message: &Result<Raw<M>>) -> bool {
    message.as_ref().is_ok_and(|message| message.len() <= GROUPED_MESSAGE_BYTES)
}

/// Prices several small requests as one batch, so that their waits for memory overlap. `None`
/// unless they ask the same of one network and all succeed: each must then be answered alone.
fn answer_together<M: StationsRequest, R>(
    caller: &Caller,
    group: &[Result<Raw<M>>],
    respond: fn(u64, Result<VersionedCosts>) -> R,
) -> Option<Vec<R>> {
    let [Ok(first), .., last] = group else { return None };
    if !is_small(last) {
        return None;
    }
    let first = first.view().ok()?.fields;
    let version = caller.in_memory(first.network()).ok()??;
    let mut requests = Vec::with_capacity(group.len());
    let mut all_sources = Vec::new();
    let mut all_destinations = Vec::new();
    for message in group {
        let request = message.as_ref().ok()?.view().ok()?;
        let fields = &request.fields;
        let pairs = request.sources.len();
        // With AVX-512, glibc takes longer to compare two empty strings than a pair takes to price.
        let is_alike = fields.network().bytes().eq(first.network().bytes())
            && fields.allow_missing() == first.allow_missing();
        if !is_alike || fields.with_paths() || pairs != request.destinations.len() {
            return None;
        }
        let [sources, destinations] = numbers(version.tables.network(), &request).ok()?;
        all_sources.extend_from_slice(&sources);
        all_destinations.extend_from_slice(&destinations);
        requests.push((fields.id(), pairs));
    }

    let mut costs = vec![0; all_sources.len()];
    price(&version.tables, first.allow_missing(), [&all_sources, &all_destinations], &mut costs)
        .ok()?;
    caller.state.metrics.pairs.inc_by(costs.len() as u64);
    let mut costs = costs.into_iter();
    let response = |(id, pairs)| {
        let costs = costs.by_ref().take(pairs).collect();
        respond(id, Ok(VersionedCosts { costs, version: version.hash }))
    };
    Some(requests.into_iter().map(response).collect())
}

async fn answer_alone<M: StationsRequest, R>(
    caller: Arc<Caller>,
    message: Result<Raw<M>>,
    started: Option<Instant>,
    respond: fn(u64, Result<VersionedCosts>) -> R,
) -> Result<R> {
    let message = message?;
    let request = message.view()?;
    let answer = answer(&caller, &request).await;
    record_time(&caller.state, started);
    if answer.is_err() {
        caller.state.metrics.refused_messages.inc();
        // A refusal may have searched for a name to suggest, which takes long.
        tokio::task::yield_now().await;
    }
    Ok(respond(request.fields.id(), answer))
}

fn record_time(state: &ServerState, started: Option<Instant>) {
    if let Some(started) = started {
        state.metrics.message_seconds.observe(started.elapsed().as_secs_f64());
    }
}

pub(in crate::server) async fn batch<M: StationsRequest>(
    caller: Caller,
    request: Raw<M>,
) -> Result<VersionedCosts> {
    answer(&caller, &request.view()?).await
}

async fn answer<M: StationsRequest>(
    caller: &Caller,
    request: &StationsView<'_, M>,
) -> Result<VersionedCosts> {
    let fields = &request.fields;
    if let Err(too_long) = check_lengths(request) {
        caller.check(fields.network())?;
        return Err(too_long);
    }
    if fields.with_paths() {
        return Err(tonic::Status::unimplemented("this server does not have that feature"));
    }
    let version = caller.read_for_message(fields.network()).await?;
    let [sources, destinations] = numbers(version.tables.network(), request)?;
    let costs = price_all(&version.tables, fields.allow_missing(), &sources, &destinations).await?;
    caller.state.metrics.pairs.inc_by(costs.len() as u64);
    Ok(VersionedCosts { costs, version: version.hash })
}

/// Prices the pairs in slices, between which other calls run.
pub(super) async fn price_all(
    tables: &Tables,
    allow_missing: bool,
    sources: &[[u8; 4]],
    destinations: &[[u8; 4]],
) -> Result<Vec<u64>> {
    let mut costs = vec![0_u64; sources.len()];
    let mut is_sound = sources.len() == destinations.len();
    let mut start = 0;
    while is_sound && start < costs.len() {
        if start > 0 {
            tokio::task::yield_now().await;
        }
        let end = costs.len().min(start + SLICE_PAIRS);
        let pairs = [&sources[start..end], &destinations[start..end]];
        is_sound = price(tables, allow_missing, pairs, &mut costs[start..end]).is_ok();
        start = end;
    }
    if !is_sound {
        // The whole lists are tried, so that the refusal gives a position in them and not in a slice.
        let whole = || price(tables, allow_missing, [sources, destinations], &mut costs);
        without_stalling(size_of_val(sources), whole).map_err(invalid)?;
    }
    Ok(costs)
}

fn price(
    tables: &Tables,
    allow_missing: bool,
    [sources, destinations]: [&[[u8; 4]]; 2],
    costs: &mut [u64],
) -> Result<(), engine::Error> {
    let bytes = bytemuck::cast_slice_mut(costs);
    if allow_missing {
        tables.answer_bytes_allowing_missing(sources, destinations, bytes)?;
    } else {
        tables.answer_bytes(sources, destinations, bytes)?;
    }
    costs.iter_mut().for_each(|cost| *cost = u64::from_le(*cost));
    Ok(())
}
