//! `Query` and `QueryBatch`.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use prost::Message;
use tokio_stream::Stream;
use tonic::{Status, Streaming};

use super::Service;
use super::status::{check_list_limits, invalid};
use crate::proto::{QueryError, QueryRequest, QueryResponse};

/// Pairs answered before other calls get a turn: a fraction of a millisecond.
const SLICE: usize = 16_384;

/// Small messages that have already arrived are read together, so that their cache misses overlap.
const MOST_READ_AHEAD: usize = 16;
const SMALL_MESSAGE_BYTES: usize = 128;

/// Reading the clock costs as much as answering a pair, so only one message in this many is timed.
const TIMING_INTERVAL: u64 = 64;

/// The costs, and the version that they come from.
pub(super) async fn answer(
    service: &Service,
    name: &str,
    sources: &[u32],
    destinations: &[u32],
) -> Result<(Vec<u64>, u64), Status> {
    check_list_limits(sources, destinations)?;
    let version = service.catalog.get(name).await?;
    version.tables.network().check_pairs(sources, destinations).map_err(invalid)?;
    let mut costs = vec![0; sources.len()];
    for (slice, start) in costs.chunks_mut(SLICE).zip((0..).step_by(SLICE)) {
        if start > 0 {
            tokio::task::yield_now().await;
        }
        let pairs = start..start + slice.len();
        version.tables.answer(&sources[pairs.clone()], &destinations[pairs], slice);
    }
    service.metrics.pairs.inc_by(costs.len() as u64);
    Ok((costs, version.hash))
}

/// The response stream. Polling it reads a request and answers it in place, so a client that
/// stops reading stops the work, and an idle stream keeps no version alive.
pub(super) struct Answers {
    service: Service,
    requests: Streaming<QueryRequest>,
    read_ahead: VecDeque<QueryRequest>,
    /// How the requests ended, reported after the answers to those in `read_ahead`.
    ending: Option<Result<(), Status>>,
    /// A message that is large, wrong, timed, or about a network that is not in memory.
    slow: Option<Pin<Box<dyn Future<Output = QueryResponse> + Send>>>,
    messages: u64,
}

impl Answers {
    pub fn new(service: Service, requests: Streaming<QueryRequest>) -> Self {
        Self {
            service,
            requests,
            read_ahead: VecDeque::new(),
            ending: None,
            slow: None,
            messages: 0,
        }
    }

    fn poll_request(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<QueryRequest>, Status>> {
        if self.read_ahead.is_empty() {
            self.read_what_has_arrived(cx);
            self.warm_tables();
        }
        match self.read_ahead.pop_front() {
            Some(request) => Poll::Ready(Ok(Some(request))),
            None => self
                .ending
                .clone()
                .map_or(Poll::Pending, |ending| Poll::Ready(ending.map(|()| None))),
        }
    }

    fn read_what_has_arrived(&mut self, cx: &mut Context<'_>) {
        while self.ending.is_none()
            && self.read_ahead.len() < MOST_READ_AHEAD
            && self.read_ahead.back().is_none_or(is_small)
        {
            match Pin::new(&mut self.requests).poll_next(cx) {
                Poll::Ready(Some(Ok(request))) => self.read_ahead.push_back(request),
                Poll::Ready(Some(Err(status))) => self.ending = Some(Err(status)),
                Poll::Ready(None) => self.ending = Some(Ok(())),
                Poll::Pending => break,
            }
        }
    }

    fn warm_tables(&self) {
        if self.read_ahead.len() > 1
            && let Some(version) = self.service.catalog.current(&self.read_ahead[0].name)
        {
            let small = self.read_ahead.iter().filter(|request| is_small(request));
            let pairs = small.flat_map(|request| request.sources.iter().zip(&request.destinations));
            version.tables.warm(pairs.map(|(&source, &destination)| (source, destination)));
        }
    }

    fn answer_at_once(&self, request: &QueryRequest) -> Option<QueryResponse> {
        let QueryRequest { name, sources, destinations, id } = request;
        let version = self.service.catalog.current(name).filter(|_| sources.len() <= SLICE)?;
        let mut costs = vec![0; sources.len()];
        version.tables.query_batch(sources, destinations, &mut costs).ok()?;
        self.service.metrics.pairs.inc_by(costs.len() as u64);
        Some(QueryResponse { costs, version: version.hash, id: *id, error: None })
    }
}

fn is_small(request: &QueryRequest) -> bool {
    request.encoded_len() <= SMALL_MESSAGE_BYTES
}

async fn answer_slowly(service: Service, request: QueryRequest, is_timed: bool) -> QueryResponse {
    let (QueryRequest { name, sources, destinations, id }, started) = (request, Instant::now());
    let answered = answer(&service, &name, &sources, &destinations).await;
    if is_timed {
        service.metrics.message_seconds.observe(started.elapsed().as_secs_f64());
    }
    match answered {
        Ok((costs, version)) => QueryResponse { costs, version, id, error: None },
        Err(status) => {
            service.metrics.refused_messages.inc();
            let error =
                QueryError { code: status.code() as i32, message: status.message().to_owned() };
            QueryResponse { id, error: Some(error), ..Default::default() }
        }
    }
}

impl Stream for Answers {
    type Item = Result<QueryResponse, Status>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            if let Some(slow) = &mut self.slow {
                let response = ready!(slow.as_mut().poll(cx));
                self.slow = None;
                return Poll::Ready(Some(Ok(response)));
            }
            let Some(request) = ready!(self.poll_request(cx)?) else {
                return Poll::Ready(None);
            };
            let is_timed = self.messages.is_multiple_of(TIMING_INTERVAL);
            self.messages += 1;
            if !is_timed && let Some(response) = self.answer_at_once(&request) {
                return Poll::Ready(Some(Ok(response)));
            }
            self.slow = Some(Box::pin(answer_slowly(self.service.clone(), request, is_timed)));
        }
    }
}
