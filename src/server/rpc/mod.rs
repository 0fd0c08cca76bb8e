//! The `Multihop` service: wire messages in, catalog and engine calls, wire messages out.

mod load;
mod matrix;
mod query;
mod route;
mod status;

use std::sync::Arc;

use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::metrics::Metrics;
use crate::catalog::{Catalog, Repricing, Version};
use crate::engine::PriceChange;
use crate::proto::multihop_server::Multihop;
use crate::proto::*;

type Reply<T> = Result<Response<T>, Status>;

#[derive(Clone)]
pub(super) struct Service {
    pub catalog: Arc<Catalog>,
    pub metrics: Arc<Metrics>,
}

#[tonic::async_trait]
impl Multihop for Service {
    async fn load_network(
        &self,
        request: Request<LoadNetworkRequest>,
    ) -> Reply<LoadNetworkResponse> {
        let version = load::whole(&self.catalog, request.into_inner()).await?;
        Ok(Response::new(LoadNetworkResponse { info: Some(info(&version)) }))
    }

    async fn upload_network(
        &self,
        request: Request<Streaming<UploadNetworkRequest>>,
    ) -> Reply<UploadNetworkResponse> {
        let version = load::in_pieces(&self.catalog, request.into_inner()).await?;
        Ok(Response::new(UploadNetworkResponse { info: Some(info(&version)) }))
    }

    async fn query(
        &self,
        request: Request<Streaming<QueryRequest>>,
    ) -> Reply<BoxStream<QueryResponse>> {
        Ok(Response::new(Box::pin(query::Answers::new(self.clone(), request.into_inner()))))
    }

    async fn query_batch(&self, request: Request<QueryBatchRequest>) -> Reply<QueryBatchResponse> {
        let QueryBatchRequest { name, sources, destinations } = request.into_inner();
        let (costs, version) = query::answer(self, &name, &sources, &destinations).await?;
        Ok(Response::new(QueryBatchResponse { costs, version }))
    }

    async fn route(&self, request: Request<RouteRequest>) -> Reply<BoxStream<RouteResponse>> {
        route::shots(&self.catalog, request.into_inner()).await.map(Response::new)
    }

    async fn matrix(&self, request: Request<MatrixRequest>) -> Reply<BoxStream<MatrixResponse>> {
        matrix::blocks(self, request.into_inner()).await.map(Response::new)
    }

    async fn update_costs(
        &self,
        request: Request<UpdateCostsRequest>,
    ) -> Reply<UpdateCostsResponse> {
        let UpdateCostsRequest { name, expected_version, high_power_step_cost, stations } =
            request.into_inner();
        let change = |costs: StationCosts| PriceChange {
            station: costs.station,
            low_cost: costs.low_power_cost,
            base_cost: costs.high_power_base_cost,
            ..Default::default()
        };
        let changes = stations.into_iter().map(change).collect();
        let repricing = Repricing { expected_version, step_cost: high_power_step_cost, changes };
        let version = self.catalog.update(name.parse()?, repricing).await?;
        Ok(Response::new(UpdateCostsResponse { info: Some(info(&version)) }))
    }

    async fn get_network(&self, request: Request<GetNetworkRequest>) -> Reply<GetNetworkResponse> {
        let version = self.catalog.get(&request.get_ref().name).await?;
        Ok(Response::new(GetNetworkResponse { info: Some(info(&version)) }))
    }

    async fn list_networks(&self, _: Request<ListNetworksRequest>) -> Reply<ListNetworksResponse> {
        let networks = self.catalog.list().iter().map(|version| info(version)).collect();
        Ok(Response::new(ListNetworksResponse { networks }))
    }

    async fn delete_network(
        &self,
        request: Request<DeleteNetworkRequest>,
    ) -> Reply<DeleteNetworkResponse> {
        self.catalog.delete(request.get_ref().name.parse()?).await?;
        Ok(Response::new(DeleteNetworkResponse {}))
    }
}

fn info(version: &Version) -> NetworkInfo {
    NetworkInfo {
        name: version.name.to_string(),
        version: version.hash,
        station_count: version.tables.network().station_count() as u32,
        table_bytes: version.tables.bytes() as u64,
    }
}
