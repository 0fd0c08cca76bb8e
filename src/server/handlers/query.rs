//! `Query` and `QueryBatch`.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Instant;

use futures_util::stream::{self, Fuse, Stream, StreamExt};
use tonic::{Result, Streaming};

use super::answer::{Answer, price, price_all};
use super::stations::{check_lengths, numbers};
use crate::proto::views::{Raw, StationsRequest, StationsView};
use crate::server::caller::Caller;
use crate::server::state::ServerState;

/// The most memory for a pair with paths and short names: its request, its numbers, and its answer
/// before and after it is encoded.
const BYTES_WITH_PATHS: usize = 60;

/// Messages of up to this size that arrive together are answered together, up to so many at a time.
const GROUPED_MESSAGE_BYTES: usize = 256;
const MAX_GROUP_MESSAGES: usize = 32;

/// Reading the clock costs as much as answering a pair, so only one message in this many is timed.
const TIMING_INTERVAL: usize = 64;

/// A request's id, and its answer or its refusal.
pub type Reply = (u64, Result<Answer>);

/// Answers each group of messages before it reads the next. An idle stream keeps no version alive.
pub fn stream<M: StationsRequest>(
    caller: Caller,
    requests: Streaming<Raw<M>>,
) -> impl Stream<Item = Result<Reply>> + Send {
    let caller = Arc::new(caller);
    let mut requests = requests.fuse();
    let mut count = 0_usize;
    let groups = stream::poll_fn(move |cx| poll_group(&mut requests, cx));
    groups.flat_map(move |group| {
        let next_timed = count.next_multiple_of(TIMING_INTERVAL);
        count += group.len();
        let mut started = (next_timed < count).then(Instant::now);
        if let Some(replies) = answer_together(&caller, &group) {
            record_time(&caller.state, started);
            return stream::iter(replies).map(Ok).left_stream();
        }
        let caller = Arc::clone(&caller);
        let answer = move |message| answer_alone(caller.clone(), message, started.take());
        stream::iter(group).then(answer).right_stream()
    })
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
fn answer_together<M: StationsRequest>(
    caller: &Caller,
    group: &[Result<Raw<M>>],
) -> Option<Vec<Reply>> {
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
            && fields.allow_missing() == first.allow_missing()
            && fields.with_paths() == first.with_paths();
        if !is_alike || pairs != request.destinations.len() {
            return None;
        }
        let [sources, destinations] = numbers(version.tables.network(), &request).ok()?;
        requests.push((fields.id(), all_sources.len()..all_sources.len() + pairs));
        all_sources.extend_from_slice(&sources);
        all_destinations.extend_from_slice(&destinations);
    }

    let mut costs = vec![0; all_sources.len()];
    let pairs = [&all_sources[..], &all_destinations];
    price(&version.tables, first.allow_missing(), pairs, &mut costs).ok()?;
    let mut answer = Answer { costs, version: version.hash, ..Answer::default() };
    if first.with_paths() {
        let index = caller.state.catalog.cached_paths(&version)?;
        while answer.measure_slice(&index, pairs) {}
    }
    caller.state.metrics.pairs.inc_by(answer.costs.len() as u64);
    Some(requests.into_iter().map(|(id, pairs)| (id, Ok(answer.part(pairs)))).collect())
}

async fn answer_alone<M: StationsRequest>(
    caller: Arc<Caller>,
    message: Result<Raw<M>>,
    started: Option<Instant>,
) -> Result<Reply> {
    let message = message?;
    let request = message.view()?;
    let answer = answer(&caller, &request).await;
    record_time(&caller.state, started);
    if answer.is_err() {
        caller.state.metrics.refused_messages.inc();
        // A refusal may have searched for a name to suggest, which takes long.
        tokio::task::yield_now().await;
    }
    Ok((request.fields.id(), answer))
}

fn record_time(state: &ServerState, started: Option<Instant>) {
    if let Some(started) = started {
        state.metrics.message_seconds.observe(started.elapsed().as_secs_f64());
    }
}

pub async fn batch<M: StationsRequest>(caller: Caller, request: Raw<M>) -> Result<Answer> {
    answer(&caller, &request.view()?).await
}

async fn answer<M: StationsRequest>(
    caller: &Caller,
    request: &StationsView<'_, M>,
) -> Result<Answer> {
    let fields = &request.fields;
    if let Err(too_long) = check_lengths(request) {
        caller.check(fields.network())?;
        return Err(too_long);
    }
    let version = caller.read_for_message(fields.network()).await?;
    let [sources, destinations] = numbers(version.tables.network(), request)?;
    let pairs = [&sources[..], &destinations];
    let costs = price_all(&version.tables, fields.allow_missing(), pairs).await?;
    let mut answer = Answer { costs, version: version.hash, ..Answer::default() };
    if fields.with_paths() {
        caller.reserve_for_message(answer.costs.len() * BYTES_WITH_PATHS)?;
        // Boxed, because this future is large and a stream would move it for every message.
        let index = Box::pin(caller.state.catalog.paths(&version)).await?;
        while answer.measure_slice(&index, pairs) {
            tokio::task::yield_now().await;
        }
    }
    caller.state.metrics.pairs.inc_by(answer.costs.len() as u64);
    Ok(answer)
}
