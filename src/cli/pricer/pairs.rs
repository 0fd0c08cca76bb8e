//! The costs and the traffic of streams of pairs.

use tokio_stream::{Stream, StreamExt};

use super::local::Local;
use super::stations::StationList;
use super::{Backend, Pricer, as_refusal};
use crate::Traffic;
use crate::client::{Answer, BATCH_PAIRS, Error, QueryStream, Refusal};
use crate::proto::named::{StationTraffic, TrafficResponse};

impl Pricer {
    pub fn query<Batches>(&self, batches: Batches) -> Answers<'_, Batches> {
        match &self.backend {
            Backend::Server(client, name) => {
                Answers::Server(QueryStream::new(client.clone(), name, batches).into())
            }
            Backend::File(local) => Answers::File { local, batches },
        }
    }

    /// For a refused batch: the costs of the pairs before its first bad pair, and that pair's
    /// refusal.
    pub async fn first_refusal(
        &self,
        sources: &StationList,
        destinations: &StationList,
        mut refusal: Refusal,
    ) -> Result<(Option<Answer>, Refusal), Error> {
        let mut end = sources.len();
        // A refusal need not name the first bad pair, so ask again for the pairs before it.
        while let Some(position) = refusal.position.filter(|&position| position < end) {
            end = position;
            let before = (sources.slice(0..end), destinations.slice(0..end));
            match self.query(tokio_stream::once(before)).next_or_refusal().await?.transpose() {
                Ok(answer) => return Ok((answer, refusal)),
                Err(earlier) => refusal = earlier,
            }
        }
        Ok((None, refusal))
    }

    /// The position of the first station that would be refused as unknown, and the end of a
    /// sentence about it: `"Labb", but no station has that name`.
    pub async fn first_unknown(
        &self,
        stations: &StationList,
    ) -> anyhow::Result<Option<(usize, String)>> {
        let starts = (0..stations.len()).step_by(BATCH_PAIRS);
        let batch = |start: usize| stations.slice(start..stations.len().min(start + BATCH_PAIRS));
        // Every station has a route to itself.
        let batches = starts.map(|start| (batch(start), batch(start)));
        let mut answers = self.query(tokio_stream::iter(batches));
        let mut start = 0;
        while let Some(answer) = answers.next_or_refusal().await? {
            if let Err(refusal) = answer {
                let Some(position) = refusal.position else { return Err(refusal.into()) };
                let fault = refusal.detail().trim_start_matches(" is ");
                return Ok(Some((start + position, fault.to_owned())));
            }
            start += BATCH_PAIRS;
        }
        Ok(None)
    }

    /// The traffic of batches of sources, destinations and counts.
    ///
    /// A pair with no answer fails with a [`Refusal`], whose position counts over all the batches.
    pub async fn traffic(
        &self,
        mut batches: impl Stream<Item = (StationList, StationList, Vec<u64>)> + Send + Unpin + 'static,
    ) -> anyhow::Result<TrafficResponse> {
        let local = match &self.backend {
            Backend::Server(client, name) => {
                return client.traffic_of_stream(name, batches).await.map_err(as_refusal);
            }
            Backend::File(local) => local,
        };
        let (tables, version) = local.tables();
        let mut traffic = Traffic::new(tables);
        let mut pairs_before = 0;
        while let Some((sources, destinations, counts)) = batches.next().await {
            let numbers = local.numbers([&sources, &destinations]);
            let [sources, destinations] =
                numbers.map_err(|error| Refusal::from(error.after(pairs_before)))?;
            let added = traffic.add(&sources, &destinations, &counts, local.allows_missing);
            added.map_err(Refusal::from)?;
            pairs_before += sources.len();
        }
        let report = traffic.finish();
        Ok(TrafficResponse {
            version: *version,
            stations: report.rows().map(|row| StationTraffic::new(&local.network, row)).collect(),
            parcel_count: report.parcel_count,
            no_route_count: report.no_route_count,
            unknown_station_count: report.unknown_station_count,
        })
    }
}

/// One [`Answer`] or [`Refusal`] for each batch, in order.
pub enum Answers<'a, Batches> {
    Server(Box<QueryStream<Batches, StationList>>),
    File { local: &'a Local, batches: Batches },
}

impl<Batches: Stream<Item = (StationList, StationList)> + Unpin> Answers<'_, Batches> {
    /// After a refusal it carries on with the batch that follows.
    pub async fn next_or_refusal(&mut self) -> Result<Option<Result<Answer, Refusal>>, Error> {
        match self {
            Self::Server(stream) => stream.next_or_refusal().await,
            Self::File { local, batches } => {
                let Some((sources, destinations)) = batches.next().await else { return Ok(None) };
                Ok(Some(local.query([&sources, &destinations]).map_err(Refusal::from)))
            }
        }
    }
}
