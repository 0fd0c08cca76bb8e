//! The calls that send one request.

use tonic::{Code, Streaming};

use super::connection::{Client, if_too_old_for, required, required_named};
use super::encode::{AsStations, StationSlice};
use super::error::Error;
use super::requests::{Changes, LayoutChanges, Search, to_strings};
use super::route::RouteStream;
use crate::Names;
use crate::proto::{self, MatrixResponse, NetworkInfo, RouteResponse, named};

/// What [`Client::edit`] published.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edited {
    /// The edited network.
    pub info: NetworkInfo,
    /// How many separate trees it has.
    pub tree_count: u32,
    /// How many it had just before.
    pub previous_tree_count: u32,
}

impl Client {
    /// The shots of a cheapest route, in one or more messages.
    pub async fn route(
        &self,
        name: &str,
        source: u32,
        destination: u32,
    ) -> Result<Streaming<RouteResponse>, Error> {
        let request = proto::RouteRequest { name: name.to_owned(), source, destination };
        Ok(self.stub(name).route(request).await?.into_inner())
    }

    /// [`route`](Self::route), by the stations' names.
    pub async fn route_by_name(
        &self,
        name: &str,
        source: &str,
        destination: &str,
    ) -> Result<Streaming<named::RouteResponse>, Error> {
        let request = route_request(name, source, destination, false);
        Ok(self.named_stub(name).route(request).await?.into_inner())
    }

    /// [`route_by_name`](Self::route_by_name), with the stations that each shot flies over.
    pub async fn route_with_via(
        &self,
        name: &str,
        source: &str,
        destination: &str,
    ) -> Result<RouteStream, Error> {
        self.check_server_knows("the stations that a shot flies over", name).await?;
        let request = route_request(name, source, destination, true);
        Ok(RouteStream(self.named_stub(name).route(request).await?.into_inner()))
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
                let (sources, destinations) = (sources.to_vec(), destinations.to_vec());
                let request = proto::MatrixRequest { name: name.to_owned(), sources, destinations };
                self.stub(name).matrix(request).await
            }
            (sources, destinations) => {
                let (sources, destinations) = (sources.to_strings(), destinations.to_strings());
                let request = named::MatrixRequest {
                    name: name.to_owned(),
                    sources,
                    destinations,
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
            self.check_server_knows("an inbound search", name).await?;
        }
        Ok(self.named_stub(name).nearest(request).await?.into_inner())
    }

    /// Changes some prices of a numbered network, all or none.
    pub async fn update(&self, request: proto::UpdateCostsRequest) -> Result<NetworkInfo, Error> {
        required(self.stub(&request.name).update_costs(request).await?.into_inner().info)
    }

    /// Changes some prices or directions of stations or tubes, all or none.
    pub async fn update_by_name(&self, name: &str, changes: Changes) -> Result<NetworkInfo, Error> {
        Ok(self.update_rows(name, changes, false).await?.0)
    }

    /// [`update_by_name`](Self::update_by_name), but a row whose station or tube is not there is
    /// skipped. It also returns how many were.
    pub async fn update_allowing_missing(
        &self,
        name: &str,
        changes: Changes,
    ) -> Result<(NetworkInfo, u32), Error> {
        self.update_rows(name, changes, true).await
    }

    pub(crate) async fn update_rows(
        &self,
        name: &str,
        changes: Changes,
        allow_missing: bool,
    ) -> Result<(NetworkInfo, u32), Error> {
        let request =
            named::UpdateCostsRequest { name: name.to_owned(), allow_missing, ..changes.0 };
        if request.stations.iter().any(|row| row.reverse_step_cost != 0 || row.open_directions != 0)
        {
            self.check_server_knows("directions", name).await?;
        } else if allow_missing {
            self.check_server_knows("skipping an update's rows", name).await?;
        }
        let response = self.named_stub(name).update_costs(request).await?.into_inner();
        Ok((required_named(response.info)?, response.skipped_count))
    }

    /// Removes and adds stations and tubes, all or none. The rest keep their latest prices.
    pub async fn edit(&self, name: &str, changes: LayoutChanges) -> Result<Edited, Error> {
        let request = named::EditNetworkRequest { name: name.to_owned(), ..changes.0 };
        let response = self.named_stub(name).edit_network(request).await;
        let named::EditNetworkResponse { info, previous_tree_count, .. } =
            response.map_err(|status| if_too_old_for("edits", status))?.into_inner();
        let tree_count = info.as_ref().map_or(0, |info| info.tree_count);
        Ok(Edited { info: required_named(info)?, tree_count, previous_tree_count })
    }

    /// Keeps the current version readable, whatever is written later, under the name that this
    /// returns: `NAME@VERSION`.
    ///
    /// The pin lasts until it has been unused for ten minutes, the server needs its memory, or its
    /// network is deleted. Reads then fail with [`Reason::PinLost`](super::Reason::PinLost).
    pub async fn pin(&self, name: &str) -> Result<NetworkInfo, Error> {
        let request = named::PinNetworkRequest { name: name.to_owned() };
        let response = self.named_stub(name).pin_network(request).await;
        required_named(response.map_err(|x| if_too_old_for("pins", x))?.into_inner().info)
    }

    /// The id and the tree of each of up to [`MAX_PAIRS`](proto::MAX_PAIRS) stations.
    ///
    /// An unknown station is refused, unless the client is
    /// [`allowing_missing`](Self::allowing_missing). Its id and its tree are then `u32::MAX`.
    pub async fn find_stations(
        &self,
        name: &str,
        stations: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<named::FindStationsResponse, Error> {
        let (stations, allow_missing) = (to_strings(stations), self.allows_missing);
        let request = named::FindStationsRequest { name: name.to_owned(), stations, allow_missing };
        let response = self.named_stub(name).find_stations(request).await;
        Ok(response.map_err(|x| if_too_old_for("finding stations", x))?.into_inner())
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
        Ok(self
            .stub_without_hint()
            .list_networks(proto::ListNetworksRequest {})
            .await?
            .into_inner()
            .networks)
    }

    /// Removes a network.
    pub async fn delete(&self, name: &str) -> Result<(), Error> {
        self.stub(name)
            .delete_network(proto::DeleteNetworkRequest { name: name.to_owned() })
            .await?;
        Ok(())
    }
}

fn route_request(
    name: &str,
    source: &str,
    destination: &str,
    with_via: bool,
) -> named::RouteRequest {
    let [name, source, destination] = [name, source, destination].map(str::to_owned);
    named::RouteRequest { name, source, destination, with_via }
}
