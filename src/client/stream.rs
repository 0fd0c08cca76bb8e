//! A `Query` stream that reconnects and resends if its connection breaks.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Code, Status, Streaming};

use super::connection::Client;
use super::encode::{AsStations, EncodedQuery};
use super::error::Error;
use super::refusal::Refusal;
use crate::proto::named::QueryResponse;

/// How much may be unanswered at once. It is all kept, in case it must be sent again.
const MAX_PAIRS_IN_FLIGHT: usize = 200_000;
const MAX_BATCHES_IN_FLIGHT: usize = 4096;

/// Costs, in the order of their pairs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The least cost of each pair.
    pub costs: Vec<u64>,
    /// The version of the network that answered.
    pub version: u64,
}

/// One [`Answer`] for each batch, in order, with later batches already on their way.
///
/// If the connection breaks, it reconnects and resends what was unanswered, so no answer is missing
/// or doubled. A batch is two `List`s: `Vec<u32>`, or [`Names`](super::Names).
pub struct QueryStream<Batches, List = Vec<u32>> {
    client: Client,
    name: String,
    /// `None` once it has ended.
    batches: Option<Batches>,
    unanswered: VecDeque<PendingBatch>,
    /// Each request's id is the number of pairs before it.
    pairs_sent: u64,
    call: Option<Call>,
    broken_since: Option<Instant>,
    list: PhantomData<fn() -> List>,
}

struct PendingBatch {
    id: u64,
    pairs: usize,
    message: EncodedQuery,
}

struct Call {
    requests: UnboundedSender<EncodedQuery>,
    responses: Streaming<QueryResponse>,
}

impl<Batches, List> QueryStream<Batches, List> {
    pub(crate) fn new(client: Client, name: &str, batches: Batches) -> Self {
        let (name, unanswered) = (name.to_owned(), VecDeque::new());
        Self {
            client,
            name,
            batches: Some(batches),
            unanswered,
            pairs_sent: 0,
            call: None,
            broken_since: None,
            list: PhantomData,
        }
    }
}

impl<Batches: Stream<Item = (List, List)> + Unpin, List: AsStations> QueryStream<Batches, List> {
    /// The next batch's answer, or `None` after the last.
    ///
    /// After [`Error::Refused`] the stream carries on with the batch that follows.
    pub async fn next(&mut self) -> Result<Option<Answer>, Error> {
        let first_pair = self.unanswered.front().map_or(self.pairs_sent, |oldest| oldest.id);
        self.next_or_refusal()
            .await?
            .transpose()
            .map_err(|Refusal { code, message, .. }| Error::Refused { first_pair, code, message })
    }

    /// As [`next`](Self::next), but a refused batch gives a [`Refusal`], which holds the field and
    /// the position at fault. An [`Error`] then always means that the stream cannot go on.
    pub async fn next_or_refusal(&mut self) -> Result<Option<Result<Answer, Refusal>>, Error> {
        loop {
            match self.exchange().await {
                Ok(response) => return response.map(|response| self.accept(response)).transpose(),
                Err(status) => self.wait_to_retry(status).await?,
            }
        }
    }

    /// Sends as much as there is room for, until a response comes.
    async fn exchange(&mut self) -> Result<Option<QueryResponse>, Status> {
        loop {
            let Some(oldest) = self.unanswered.front() else {
                match &mut self.batches {
                    Some(batches) => {
                        let batch = batches.next().await;
                        self.send(batch);
                        continue;
                    }
                    None => return self.close().await,
                }
            };
            let has_room = self.unanswered.len() < 2
                || (self.pairs_sent - oldest.id < MAX_PAIRS_IN_FLIGHT as u64
                    && self.unanswered.len() < MAX_BATCHES_IN_FLIGHT);
            let call = match &mut self.call {
                Some(call) => call,
                none => none.insert(Call::open(&self.client, &self.name, &self.unanswered).await?),
            };
            let batches = self.batches.as_mut().filter(|_| has_room);
            tokio::select! {
                biased;
                Some(batch) = async { Some(batches?.next().await) } => self.send(batch),
                response = call.responses.message() => {
                    return response?.ok_or_else(|| Status::unavailable("the stream ended early")).map(Some);
                }
            }
        }
    }

    fn send(&mut self, batch: Option<(List, List)>) {
        let Some((sources, destinations)) = batch else {
            self.batches = None;
            return;
        };
        let (sources, destinations) = (sources.as_stations(), destinations.as_stations());
        let (id, pairs, allow_missing) =
            (self.pairs_sent, sources.len(), self.client.allows_missing);
        let message = EncodedQuery::new(&self.name, sources, destinations, id, allow_missing);
        self.pairs_sent += pairs as u64;
        if let Some(call) = &self.call {
            // If the call has broken, its responses say why.
            let _ = call.requests.send(message.clone());
        }
        self.unanswered.push_back(PendingBatch { id, pairs, message });
    }

    /// Everything is answered, so how the call ends matters only to the server's metrics.
    async fn close(&mut self) -> Result<Option<QueryResponse>, Status> {
        if let Some(Call { requests, mut responses }) = self.call.take() {
            drop(requests);
            let _ = responses.message().await;
        }
        Ok(None)
    }

    /// Pairs a response with the oldest unanswered request.
    fn accept(&mut self, response: QueryResponse) -> Result<Result<Answer, Refusal>, Error> {
        self.broken_since = None;
        let request =
            self.unanswered.pop_front().expect("a response is awaited only for a request");
        let QueryResponse { costs, version, id, error, .. } = response;
        if let Some(error) = error {
            return Ok(Err(Refusal::from_query_error(error)));
        }
        if (id, costs.len()) != (request.id, request.pairs) {
            return Err(Status::internal("the server's response does not fit its request").into());
        }
        Ok(Ok(Answer { costs, version }))
    }

    async fn wait_to_retry(&mut self, status: Status) -> Result<(), Error> {
        self.call = None;
        // A lost server shows as any of these, depending on the moment and on proxies between.
        let is_transient = matches!(
            status.code(),
            Code::Unavailable | Code::Unknown | Code::Internal | Code::Cancelled
        );
        let (is_first, error) = (self.broken_since.is_none(), Error::Call(status));
        let broken_for = self.broken_since.get_or_insert_with(Instant::now).elapsed();
        if !is_transient || broken_for >= self.client.retry_for {
            return Err(error);
        }
        if is_first {
            tracing::warn!("reconnecting for up to {:?}, because {error}", self.client.retry_for);
        }
        tokio::time::sleep(
            (broken_for / 2).clamp(Duration::from_millis(20), Duration::from_secs(1)),
        )
        .await;
        Ok(())
    }
}

impl Call {
    async fn open(
        client: &Client,
        name: &str,
        unanswered: &VecDeque<PendingBatch>,
    ) -> Result<Self, Status> {
        let (requests, outgoing) = unbounded_channel();
        for request in unanswered {
            requests.send(request.message.clone()).expect("the receiver is right here");
        }
        let outgoing = UnboundedReceiverStream::new(outgoing);
        let response = match unanswered[0].message.is_named() {
            true => client.named_stub(name).query(outgoing).await?,
            false => client.stub(name).query(outgoing).await?,
        };
        Ok(Self { requests, responses: response.into_inner() })
    }
}
