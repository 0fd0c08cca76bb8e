//! A `Query` stream that outlives its connection.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Code, Status, Streaming};

use super::error::Error;
use super::link::Client;
use super::wire::{Encoded, Service, StationList};
use crate::proto::QueryResponse;

/// How much may be unanswered at once. It is all kept, in case it must be sent again.
const MOST_PAIRS_IN_FLIGHT: usize = 200_000;
const MOST_BATCHES_IN_FLIGHT: usize = 4096;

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
    unanswered: VecDeque<Request>,
    /// Each request's id is the number of pairs before it.
    pairs_sent: u64,
    call: Option<Call>,
    broken_since: Option<Instant>,
    list: PhantomData<fn() -> List>,
}

struct Request {
    service: Service,
    id: u64,
    pairs: usize,
    message: Bytes,
}

struct Call {
    requests: UnboundedSender<Bytes>,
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

impl<Batches: Stream<Item = (List, List)> + Unpin, List: StationList> QueryStream<Batches, List> {
    /// The next batch's answer, or `None` after the last.
    ///
    /// After [`Error::Refused`] the stream carries on with the batch that follows.
    pub async fn next(&mut self) -> Result<Option<Answer>, Error> {
        loop {
            match self.exchange().await {
                Ok(response) => return response.map(|response| self.settle(response)).transpose(),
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
                || (self.pairs_sent - oldest.id < MOST_PAIRS_IN_FLIGHT as u64
                    && self.unanswered.len() < MOST_BATCHES_IN_FLIGHT);
            let call = match &mut self.call {
                Some(call) => call,
                none => none.insert(Call::open(&self.client, &self.unanswered).await?),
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
        let (service, id, pairs) = (sources.service(), self.pairs_sent, sources.count());
        let message: Bytes =
            Encoded::ends(&self.name, &sources, &destinations).number(4, id).into();
        self.pairs_sent += pairs as u64;
        if let Some(call) = &self.call {
            // If the call has broken, its responses say why.
            let _ = call.requests.send(message.clone());
        }
        self.unanswered.push_back(Request { service, id, pairs, message });
    }

    /// Everything is answered, so how the call ends matters only to the server's metrics.
    async fn close(&mut self) -> Result<Option<QueryResponse>, Status> {
        if let Some(Call { requests, mut responses }) = self.call.take() {
            drop(requests);
            let _ = responses.message().await;
        }
        Ok(None)
    }

    fn settle(&mut self, response: QueryResponse) -> Result<Answer, Error> {
        self.broken_since = None;
        let request =
            self.unanswered.pop_front().expect("a response is awaited only for a request");
        let QueryResponse { costs, version, id, error } = response;
        if let Some(error) = error {
            return Err(Error::Refused {
                first_pair: id,
                code: error.code.into(),
                message: error.message,
            });
        }
        if (id, costs.len()) != (request.id, request.pairs) {
            return Err(Status::internal("the server's response does not fit its request").into());
        }
        Ok(Answer { costs, version })
    }

    async fn wait_to_retry(&mut self, status: Status) -> Result<(), Error> {
        self.call = None;
        // A lost server shows as any of these, depending on the moment and on proxies between.
        let is_passing = matches!(
            status.code(),
            Code::Unavailable | Code::Unknown | Code::Internal | Code::Cancelled
        );
        let (is_first, error) = (self.broken_since.is_none(), Error::Call(status));
        let broken_for = self.broken_since.get_or_insert_with(Instant::now).elapsed();
        if !is_passing || broken_for >= self.client.retry_for {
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
    async fn open(client: &Client, unanswered: &VecDeque<Request>) -> Result<Self, Status> {
        let (requests, outgoing) = unbounded_channel();
        for request in unanswered {
            requests.send(request.message.clone()).expect("the receiver is right here");
        }
        let outgoing = UnboundedReceiverStream::new(outgoing);
        Ok(Self {
            requests,
            responses: client.call(unanswered[0].service, "Query", outgoing).await?,
        })
    }
}
