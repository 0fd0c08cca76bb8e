//! The costs of pairs.

use std::ops::Range;

use super::connection::Client;
use super::encode::AsStations;
use super::error::Error;
use super::stream::{Answer, QueryStream};
use crate::Names;

/// Pairs per message. Larger batches are no faster.
pub(crate) const BATCH_PAIRS: usize = 10_000;

/// Fewer for names, so that two messages of typical names fit the server's flow-control window.
const NAMED_BATCH_PAIRS: usize = 4000;

impl Client {
    /// The cost of each pair, all from one version, for any number of pairs.
    ///
    /// Fails with [`Error::VersionChanged`] if the network changes before the last pair is
    /// answered, unless the client is [`following_updates`](Self::following_updates).
    pub async fn query(
        &self,
        name: &str,
        sources: &[u32],
        destinations: &[u32],
    ) -> Result<Answer, Error> {
        let batch =
            |pairs: Range<usize>| (sources[pairs.clone()].to_vec(), destinations[pairs].to_vec());
        self.query_in_batches(name, (sources.len(), destinations.len()), BATCH_PAIRS, batch).await
    }

    /// [`query`](Self::query), by the stations' names.
    pub async fn query_by_name(
        &self,
        name: &str,
        sources: &[impl AsRef<str>],
        destinations: &[impl AsRef<str>],
    ) -> Result<Answer, Error> {
        let batch = |pairs: Range<usize>| {
            (Names::from_iter(&sources[pairs.clone()]), Names::from_iter(&destinations[pairs]))
        };
        self.query_in_batches(name, (sources.len(), destinations.len()), NAMED_BATCH_PAIRS, batch)
            .await
    }

    /// A client on the same connection whose [`query`](Self::query) and
    /// [`query_by_name`](Self::query_by_name) carry on when the network changes, as they must
    /// under a feed of prices.
    ///
    /// Each cost is exact for a version that was current during the call. [`Answer::version`] is
    /// the last of them; [`query_stream`](Self::query_stream) tells each batch's.
    #[must_use]
    pub fn following_updates(&self) -> Self {
        let mut client = self.clone();
        client.follows_updates = true;
        client
    }

    /// A client on the same connection whose queries and matrices carry on past a pair that has no
    /// answer. Its cost is [`NO_ROUTE`](super::NO_ROUTE) or
    /// [`UNKNOWN_STATION`](super::UNKNOWN_STATION).
    ///
    /// Only `multihop.named.v1` offers this, so numbers are sent as their decimal names, which is
    /// slower. On a network with names, the number 7 then means the station named `7`.
    #[must_use]
    pub fn allowing_missing(&self) -> Self {
        let mut client = self.clone();
        client.allows_missing = true;
        client
    }

    /// Answers a stream of `(sources, destinations)` batches, each of at most
    /// [`MAX_PAIRS`](crate::proto::MAX_PAIRS) pairs, in constant memory.
    pub fn query_stream<Batches>(&self, name: &str, batches: Batches) -> QueryStream<Batches> {
        QueryStream::new(self.clone(), name, batches)
    }

    /// [`query_stream`](Self::query_stream), for batches of [`Names`]. About 4,000 pairs is fastest.
    pub fn query_stream_by_name<Batches>(
        &self,
        name: &str,
        batches: Batches,
    ) -> QueryStream<Batches, Names> {
        QueryStream::new(self.clone(), name, batches)
    }

    async fn query_in_batches<List: AsStations>(
        &self,
        name: &str,
        (sources, destinations): (usize, usize),
        size: usize,
        batch: impl Fn(Range<usize>) -> (List, List),
    ) -> Result<Answer, Error> {
        if sources != destinations {
            return Err(Error::Usage(format!(
                "{sources} sources but {destinations} destinations; give one of each a pair"
            )));
        }
        let starts = (0..sources.max(1)).step_by(size);
        let batches = starts.map(|start| batch(start..sources.min(start + size)));
        let mut answers = QueryStream::new(self.clone(), name, tokio_stream::iter(batches));
        let (mut whole, mut seen) =
            (Answer { costs: Vec::with_capacity(sources), version: 0 }, None);
        while let Some(Answer { costs, version }) = answers.next().await? {
            if !self.follows_updates {
                Error::check_same_version(&mut seen, version)?;
            }
            whole.version = version;
            whole.costs.extend(costs);
        }
        Ok(whole)
    }
}
