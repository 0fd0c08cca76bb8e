//! The traffic of many parcels together.

use std::time::Duration;

use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use super::connection::{Client, if_too_old_for};
use super::encode::{AsStations, EncodedQuery, Encoding};
use super::error::Error;
use super::query::{NAMED_BATCH_PAIRS, batch_ranges};
use crate::Names;
use crate::proto::named::{TrafficRequest, TrafficResponse};

const KEEP_ALIVE: Duration = Duration::from_secs(1);

impl Client {
    /// Sends `counts[i]` parcels from `sources[i]` to `destinations[i]`, or one each if `counts` is
    /// empty, and returns the shots, crossings and revenues of every station that has any.
    ///
    /// A pair with no answer is refused with its position. If the client is
    /// [`allowing_missing`](Self::allowing_missing), its parcels are skipped and counted.
    pub async fn traffic(
        &self,
        name: &str,
        sources: &[impl AsRef<str>],
        destinations: &[impl AsRef<str>],
        counts: &[u64],
    ) -> Result<TrafficResponse, Error> {
        if !counts.is_empty() && counts.len() != sources.len() {
            return Err(Error::Usage(format!(
                "{} sources but {} counts; give one for each pair, or none",
                sources.len(),
                counts.len()
            )));
        }
        let mut batches = Vec::new();
        for pairs in batch_ranges(sources.len(), destinations.len(), NAMED_BATCH_PAIRS)? {
            let counts = counts.get(pairs.clone()).unwrap_or_default().to_vec();
            let sources = Names::from_iter(&sources[pairs.clone()]);
            batches.push((sources, Names::from_iter(&destinations[pairs]), counts));
        }
        self.traffic_of_stream(name, tokio_stream::iter(batches)).await
    }

    /// [`traffic`](Self::traffic) for any number of `(sources, destinations, counts)` batches, each
    /// of at most [`MAX_PAIRS`](crate::proto::MAX_PAIRS) pairs. A list is [`Names`] or `Vec<u32>`.
    pub async fn traffic_of_stream<List: AsStations>(
        &self,
        name: &str,
        batches: impl Stream<Item = (List, List, Vec<u64>)> + Send + 'static,
    ) -> Result<TrafficResponse, Error> {
        // The first message has no pairs, so that a stream of no batches still names the network.
        let allow_missing = self.allows_missing;
        let head = TrafficRequest { name: name.to_owned(), allow_missing, ..Default::default() };
        let first = tokio_stream::once(EncodedQuery::without_pairs(&head));
        let encoded = batches.map(|(sources, destinations, counts)| {
            let head = TrafficRequest { counts, ..Default::default() };
            EncodedQuery::new(&head, &sources, &destinations, Encoding::Names)
        });
        // The server ends a call that stays silent, so a wait for a batch is filled with empty ones.
        let empty = EncodedQuery::without_pairs(&TrafficRequest::default());
        let encoded = encoded.timeout_repeating(tokio::time::interval(KEEP_ALIVE));
        let requests = first.chain(encoded.map(move |batch| batch.unwrap_or(empty.clone())));
        let call = self.named_stub(name).traffic(requests).await;
        let mut responses = call.map_err(|status| if_too_old_for("traffic", status))?.into_inner();
        let whole = responses.message().await?;
        let mut whole = whole.ok_or_else(|| Status::data_loss("the server sent no traffic"))?;
        while let Some(response) = responses.message().await? {
            whole.stations.extend(response.stations);
        }
        Ok(whole)
    }
}
