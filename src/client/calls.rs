//! The calls that send one request.

use tonic::{Code, Streaming};

use super::error::Error;
use super::link::{Client, required};
use super::names::Names;
use super::requests::{Changes, Search};
use super::wire::{Encoded, Service, StationList};
use crate::proto::{self, MatrixResponse, NetworkInfo, RouteResponse, named};

impl Client {
    /// The shots of a cheapest route, in one or more messages.
    pub async fn route(
        &self,
        name: &str,
        source: u32,
        destination: u32,
    ) -> Result<Streaming<RouteResponse>, Error> {
        let request = proto::RouteRequest { name: name.to_owned(), source, destination };
        Ok(self.stub().route(request).await?.into_inner())
    }

    /// [`route`](Self::route), by the stations' names.
    pub async fn route_by_name(
        &self,
        name: &str,
        source: &str,
        destination: &str,
    ) -> Result<Streaming<named::RouteResponse>, Error> {
        let request = Encoded::about(name).text(2, source).text(3, destination);
        Ok(self.call(Service::Named, "Route", request.alone()).await?)
    }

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
        let (sources, destinations) = (Names::from_iter(sources), Names::from_iter(destinations));
        self.matrix_of(name, &sources, &destinations).await
    }

    pub(crate) async fn matrix_of<List: StationList>(
        &self,
        name: &str,
        sources: &List,
        destinations: &List,
    ) -> Result<Streaming<MatrixResponse>, Error> {
        let request = Encoded::ends(name, sources, destinations);
        Ok(self.call(sources.service(), "Matrix", request.alone()).await?)
    }

    /// Each source's cheapest destinations, cheapest first, in one or more messages.
    pub async fn nearest(
        &self,
        name: &str,
        search: Search,
    ) -> Result<Streaming<named::NearestResponse>, Error> {
        Ok(self.call(Service::Named, "Nearest", search.encode(name).alone()).await?)
    }

    /// Changes some prices of a numbered network, all or none.
    pub async fn update(&self, request: proto::UpdateCostsRequest) -> Result<NetworkInfo, Error> {
        required(self.stub().update_costs(request).await?.into_inner().info)
    }

    /// Changes some prices of stations or tubes, all or none.
    pub async fn update_by_name(&self, name: &str, changes: Changes) -> Result<NetworkInfo, Error> {
        self.publish("UpdateCosts", changes.encode(name).alone()).await
    }

    /// Describes one network.
    pub async fn get(&self, name: &str) -> Result<NetworkInfo, Error> {
        let request = proto::GetNetworkRequest { name: name.to_owned() };
        required(self.stub().get_network(request).await?.into_inner().info)
    }

    /// Whether a network's stations have names, so that the calls that take numbers refuse it.
    pub async fn is_named(&self, name: &str) -> Result<bool, Error> {
        let no_pairs = proto::QueryBatchRequest { name: name.to_owned(), ..Default::default() };
        match self.stub().query_batch(no_pairs).await {
            Ok(_) => Ok(false),
            Err(status) if status.code() == Code::FailedPrecondition => Ok(true),
            Err(status) => Err(status.into()),
        }
    }

    /// Describes every network, sorted by name.
    pub async fn list(&self) -> Result<Vec<NetworkInfo>, Error> {
        Ok(self.stub().list_networks(proto::ListNetworksRequest {}).await?.into_inner().networks)
    }

    /// Removes a network.
    pub async fn delete(&self, name: &str) -> Result<(), Error> {
        self.stub().delete_network(proto::DeleteNetworkRequest { name: name.to_owned() }).await?;
        Ok(())
    }
}
