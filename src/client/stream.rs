//! A `Query` stream that reconnects and resends if its connection breaks.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Code, Status, Streaming};

use super::connection::{Client, too_old_for};
use super::encode::{AsStations, EncodedQuery, Encoding, StationSlice};
use super::error::Error;
use super::refusal::Refusal;
use crate::proto::named::{QueryRequest, QueryResponse};

/// How much may be unanswered at once. It is all kept, in case it must be sent again.
const MAX_PAIRS_IN_FLIGHT: usize = 200_000;
const MAX_BATCHES_IN_FLIGHT: usize = 4096;

/// Costs, in the order of their pairs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The least cost of each pair.
    pub costs: Vec<u64>,
    /// The version of the network that answered.
    pub version: u64,
    /// If the client is [`with_paths`](Client::with_paths): how many tubes each pair's path has.
    pub tube_counts: Vec<u32>,
    /// Likewise, the sum of the step costs along each path. Both are 0 for a pair with no answer.
    pub lengths: Vec<u64>,
}

/// One [`Answer`] for each batch, in order, with later batches already on their way.
///
/// If the connection breaks, it reconnects and resends what was unanswered, so no answer is missing
/// or doubled. A batch is two `List`s: `Vec<u32>`, or [`Names`](super::Names).
pub struct QueryStream<Batches, List = Vec<u32>> {
    client: Client,
    name: String,
    /// Set if the batches hold ids.
    numbering: Option<u64>,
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
    encoding: Encoding,
    message: EncodedQuery,
}

struct Call {
    requests: UnboundedSender<EncodedQuery>,
    responses: Streaming<QueryResponse>,
}

impl<Batches, List> QueryStream<Batches, List> {
    pub(crate) fn new(client: Client, name: &str, batches: Batches) -> Self {
        Self {
            client,
            name: name.to_owned(),
            numbering: None,
            batches: Some(batches),
            unanswered: VecDeque::new(),
            pairs_sent: 0,
            call: None,
            broken_since: None,
            list: PhantomData,
        }
    }

    pub(super) fn with_numbering(self, numbering: Option<u64>) -> Self {
        Self { numbering, ..self }
    }
}

impl<Batches: Stream<Item = (List, List)> + Unpin, List: AsStations> QueryStream<Batches, List> {
    /// The next batch's answer, or `None` after the last.
    ///
    /// After [`Error::Refused`] the stream carries on with the batch that follows.
    pub async fn next(&mut self) -> Result<Option<Answer>, Error> {
        let first_pair = self.unanswered.front().map_or(self.pairs_sent, |oldest| oldest.id);
        let answer = self.next_or_refusal().await?.transpose();
        answer.map_err(|Refusal { code, message, .. }| Error::Refused { first_pair, code, message })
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
                let Some(batches) = &mut self.batches else { return self.close().await };
                let batch = batches.next().await;
                self.send(batch);
                continue;
            };
            let has_room = self.unanswered.len() < 2
                || (self.pairs_sent - oldest.id < MAX_PAIRS_IN_FLIGHT as u64
                    && self.unanswered.len() < MAX_BATCHES_IN_FLIGHT);
            let call = match &mut self.call {
                Some(call) => call,
                none => none.insert(Call::open(&self.client, &self.name, &self.unanswered).await?),
            };
            let batches = self.batches.as_mut();
            tokio::select! {
                biased;
                Some(batch) = async { Some(batches?.next().await) }, if has_room => self.send(batch),
                response = call.responses.message() => {
                    let ended_early = || Status::unavailable("the stream ended early");
                    return Ok(Some(response?.ok_or_else(ended_early)?));
                }
            }
        }
    }

    fn send(&mut self, batch: Option<(List, List)>) {
        let Some((sources, destinations)) = batch else {
            self.batches = None;
            return;
        };
        let head = QueryRequest {
            name: self.name.clone(),
            id: self.pairs_sent,
            allow_missing: self.client.allows_missing,
            with_paths: self.client.measures_paths,
            numbering: self.numbering.unwrap_or(0),
            ..QueryRequest::default()
        };
        let encoding = match sources.as_stations() {
            StationSlice::Numbers(_) if self.numbering.is_some() => Encoding::Ids,
            StationSlice::Numbers(_) if !head.allow_missing && !head.with_paths => {
                Encoding::Numbers
            }
            _ => Encoding::Names,
        };
        let message = EncodedQuery::new(&head, &sources, &destinations, encoding);
        let pairs = sources.as_stations().len();
        self.pairs_sent += pairs as u64;
        if let Some(call) = &self.call {
            // If the call has broken, its responses say why.
            let _ = call.requests.send(message.clone());
        }
        self.unanswered.push_back(PendingBatch { id: head.id, pairs, encoding, message });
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
        let QueryResponse { costs, version, id, error, tube_counts, lengths } = response;
        if let Some(error) = error {
            return Ok(Err(Refusal::from_query_error(error)));
        }
        if id != request.id || costs.len() != request.pairs {
            return Err(Status::internal("the server's response does not fit its request").into());
        }
        if self.client.measures_paths && lengths.len() != request.pairs {
            return Err(too_old_for("paths").into());
        }
        Ok(Ok(Answer { costs, version, tube_counts, lengths }))
    }

    async fn wait_to_retry(&mut self, status: Status) -> Result<(), Error> {
        self.call = None;
        // A lost server shows as any of these, depending on the moment and on proxies between.
        let is_transient = matches!(
            status.code(),
            Code::Unavailable | Code::Unknown | Code::Internal | Code::Cancelled
        );
        let error = Error::Call(status);
        let is_first = self.broken_since.is_none();
        let broken_for = self.broken_since.get_or_insert_with(Instant::now).elapsed();
        if !is_transient || broken_for >= self.client.retry_for {
            return Err(error);
        }
        if is_first {
            tracing::warn!("reconnecting for up to {:?}, because {error}", self.client.retry_for);
        }
        let delay = (broken_for / 2).clamp(Duration::from_millis(20), Duration::from_secs(1));
        tokio::time::sleep(delay).await;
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
        let response = match unanswered[0].encoding {
            Encoding::Numbers => client.stub(name).query(outgoing).await?,
            Encoding::Names | Encoding::Ids => client.named_stub(name).query(outgoing).await?,
        };
        Ok(Self { requests, responses: response.into_inner() })
    }
}
