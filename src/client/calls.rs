//! The calls that read a network with one request.

use tonic::{Code, Streaming};

use super::connection::{Client, if_too_old_for, required};
use super::encode::{AsStations, StationSlice};
use super::error::Error;
use super::requests::{Search, to_strings};
use crate::Names;
use crate::proto::{self, MatrixResponse, NetworkInfo, named};

impl Client {
    /// The cost from every source to every destination, in blocks of whole rows.
    pub async fn matrix(
        &self,
        name: &str,
        sources: Vec<u32>,
        destinations: Vec<u32>,
    ) -> Result<Streaming<MatrixResponse>, Error> {
        self.matrix_of(name, &sources, &destinations).await
    }

    /// [`matrix`](Self::matrix), by the stations' names.
    pub async fn matrix_by_name(
        &self,
        name: &str,
        sources: impl IntoIterator<Item: AsRef<str>>,
        destinations: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Streaming<MatrixResponse>, Error> {
        self.matrix_of(name, &Names::from_iter(sources), &Names::from_iter(destinations)).await
    }

    pub(crate) async fn matrix_of<List: AsStations>(
        &self,
        name: &str,
        sources: &List,
        destinations: &List,
    ) -> Result<Streaming<MatrixResponse>, Error> {
        let allow_missing = self.allows_missing;
        let response = match (sources.as_stations(), destinations.as_stations()) {
            (StationSlice::Numbers(sources), StationSlice::Numbers(destinations))
                if !allow_missing =>
            {
                let request = proto::MatrixRequest {
                    name: name.to_owned(),
                    sources: sources.to_vec(),
                    destinations: destinations.to_vec(),
                };
                self.stub(name).matrix(request).await
            }
            (sources, destinations) => {
                let request = named::MatrixRequest {
                    name: name.to_owned(),
                    sources: sources.to_strings(),
                    destinations: destinations.to_strings(),
                    allow_missing,
                };
                self.named_stub(name).matrix(request).await
            }
        };
        Ok(response?.into_inner())
    }

    /// Each source's cheapest destinations, cheapest first, in one or more messages.
    pub async fn nearest(
        &self,
        name: &str,
        search: Search,
    ) -> Result<Streaming<named::NearestResponse>, Error> {
        let request = named::NearestRequest { name: name.to_owned(), ..search.0 };
        if request.inbound {
            self.require("directions", "an inbound search", name).await?;
        }
        Ok(self.named_stub(name).nearest(request).await?.into_inner())
    }

    /// The id and the tree of each of up to [`MAX_PAIRS`](proto::MAX_PAIRS) stations.
    /// [`query_by_id`](Self::query_by_id) takes the ids.
    ///
    /// An unknown station is refused, unless the client is
    /// [`allowing_missing`](Self::allowing_missing). Its id and its tree are then `u32::MAX`.
    pub async fn find_stations(
        &self,
        name: &str,
        stations: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<named::FindStationsResponse, Error> {
        let request = named::FindStationsRequest {
            name: name.to_owned(),
            stations: to_strings(stations),
            allow_missing: self.allows_missing,
        };
        let response = self.named_stub(name).find_stations(request).await;
        Ok(response.map_err(|status| if_too_old_for("finding stations", status))?.into_inner())
    }

    /// Describes one network.
    pub async fn get(&self, name: &str) -> Result<NetworkInfo, Error> {
        let request = proto::GetNetworkRequest { name: name.to_owned() };
        required(self.stub(name).get_network(request).await?.into_inner().info)
    }

    /// Whether a network's stations have names, so that the calls that take numbers refuse it.
    pub async fn is_named(&self, name: &str) -> Result<bool, Error> {
        let no_pairs = proto::QueryBatchRequest { name: name.to_owned(), ..Default::default() };
        let Err(refusal) = self.stub(name).query_batch(no_pairs).await else { return Ok(false) };
        // That code has other causes, such as a network stored by a newer release. Names are the
        // cause only if the named service answers the same request.
        if refusal.code() == Code::FailedPrecondition {
            let no_pairs = named::QueryBatchRequest { name: name.to_owned(), ..Default::default() };
            match self.named_stub(name).query_batch(no_pairs).await {
                Ok(_) => return Ok(true),
                Err(status) if status.code() == Code::Unimplemented => {}
                Err(status) => return Err(status.into()),
            }
        }
        Err(refusal.into())
    }

    /// Describes every network, sorted by name.
    pub async fn list(&self) -> Result<Vec<NetworkInfo>, Error> {
        let response =
            self.stub_without_hint().list_networks(proto::ListNetworksRequest {}).await?;
        Ok(response.into_inner().networks)
    }
}
