//! The costs of pairs.

use std::ops::Range;

use tokio_stream::Stream;

use super::connection::Client;
use super::encode::AsStations;
use super::error::Error;
use super::stream::{Answer, QueryStream};
use crate::Names;

/// Pairs per message. Larger batches are no faster.
pub(crate) const BATCH_PAIRS: usize = 10_000;

/// Fewer for names, so that two messages of typical names fit the server's flow-control window.
pub(super) const NAMED_BATCH_PAIRS: usize = 4000;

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
        self.query_numbers(name, sources, destinations, None).await
    }

    /// [`query`](Self::query), by the stations' names.
    pub async fn query_by_name(
        &self,
        name: &str,
        sources: &[impl AsRef<str>],
        destinations: &[impl AsRef<str>],
    ) -> Result<Answer, Error> {
        let ranges = batch_ranges(sources.len(), destinations.len(), NAMED_BATCH_PAIRS)?;
        let batches = tokio_stream::iter(ranges.map(|pairs| {
            (Names::from_iter(&sources[pairs.clone()]), Names::from_iter(&destinations[pairs]))
        }));
        self.join_answers(self.query_stream_by_name(name, batches), sources.len()).await
    }

    /// [`query`](Self::query), by the `ids` and the `numbering` that
    /// [`find_stations`](Self::find_stations) gave. It is as fast as by numbers.
    ///
    /// After an edit or a load it may fail with
    /// [`Reason::StaleNumbering`](super::Reason::StaleNumbering). Find the stations again.
    pub async fn query_by_id(
        &self,
        name: &str,
        source_ids: &[u32],
        destination_ids: &[u32],
        numbering: u64,
    ) -> Result<Answer, Error> {
        self.query_numbers(name, source_ids, destination_ids, Some(numbering)).await
    }

    /// A client on the same connection whose [`query`](Self::query) and
    /// [`query_by_name`](Self::query_by_name) carry on when the network changes, as they must
    /// under a feed of prices.
    ///
    /// Each cost is exact for a version that was current during the call. [`Answer::version`] is
    /// the last of them; [`query_stream`](Self::query_stream) tells each batch's.
    #[must_use]
    pub fn following_updates(&self) -> Self {
        Self { follows_updates: true, ..self.clone() }
    }

    /// A client on the same connection that carries on past a pair that has no
    /// answer. Its cost is [`NO_ROUTE`](super::NO_ROUTE) or
    /// [`UNKNOWN_STATION`](super::UNKNOWN_STATION).
    ///
    /// Only `multihop.named.v1` offers this, so numbers are sent as their decimal names, which is
    /// slower. On a network with names, the number 7 then means the station named `7`.
    #[must_use]
    pub fn allowing_missing(&self) -> Self {
        Self { allows_missing: true, ..self.clone() }
    }

    /// A client on the same connection whose queries fill in [`Answer::tube_counts`] and
    /// [`Answer::lengths`]. A batch of a stream may then have up to 200,000 pairs.
    ///
    /// Numbers are sent as their decimal names, as for [`allowing_missing`](Self::allowing_missing).
    #[must_use]
    pub fn with_paths(&self) -> Self {
        Self { measures_paths: true, ..self.clone() }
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

    /// [`query_stream`](Self::query_stream), for batches of [ids](Self::query_by_id).
    pub fn query_stream_by_id<Batches>(
        &self,
        name: &str,
        batches: Batches,
        numbering: u64,
    ) -> QueryStream<Batches> {
        self.query_stream(name, batches).with_numbering(Some(numbering))
    }

    async fn query_numbers(
        &self,
        name: &str,
        sources: &[u32],
        destinations: &[u32],
        numbering: Option<u64>,
    ) -> Result<Answer, Error> {
        let ranges = batch_ranges(sources.len(), destinations.len(), BATCH_PAIRS)?;
        let batch =
            |pairs: Range<usize>| (sources[pairs.clone()].to_vec(), destinations[pairs].to_vec());
        let answers = self.query_stream(name, tokio_stream::iter(ranges.map(batch)));
        self.join_answers(answers.with_numbering(numbering), sources.len()).await
    }

    async fn join_answers<List: AsStations>(
        &self,
        mut answers: QueryStream<impl Stream<Item = (List, List)> + Unpin, List>,
        pair_count: usize,
    ) -> Result<Answer, Error> {
        let mut whole = Answer { costs: Vec::with_capacity(pair_count), ..Answer::default() };
        let mut seen = None;
        while let Some(answer) = answers.next().await? {
            if !self.follows_updates {
                Error::check_same_version(&mut seen, answer.version)?;
            }
            whole.version = answer.version;
            whole.costs.extend(answer.costs);
            whole.tube_counts.extend(answer.tube_counts);
            whole.lengths.extend(answer.lengths);
        }
        Ok(whole)
    }
}

/// Cuts the pairs into batches of `size`. No pairs make one empty batch, which gets a version.
pub(super) fn batch_ranges(
    sources: usize,
    destinations: usize,
    size: usize,
) -> Result<impl Iterator<Item = Range<usize>>, Error> {
    if sources != destinations {
        return Err(Error::Usage(format!(
            "{sources} sources but {destinations} destinations; give one of each a pair"
        )));
    }
    Ok((0..sources.max(1)).step_by(size).map(move |start| start..sources.min(start + size)))
}
