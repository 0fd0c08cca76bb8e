//! `multihop.named.v1.Multihop`, where a station is a name.

use std::sync::Arc;

use tonic::{Request, Response, Result, Streaming};

pub(super) use stubs::multihop_server::MultihopServer;

use crate::catalog::Summary;
use crate::proto::named::*;
use crate::proto::views::Raw;
use crate::server::handlers::query::VersionedCosts;
use crate::server::handlers::{Responses, download, load, matrix, nearest, query, route, update};
use crate::server::state::ServerState;
use crate::server::status::engine_error;

mod stubs {
    tonic::include_proto!("server/multihop.named.v1");
}

#[tonic::async_trait]
impl stubs::multihop_server::Multihop for ServerState {
    type QueryStream = Responses<QueryResponse>;
    type RouteStream = Responses<RouteResponse>;
    type MatrixStream = Responses<MatrixResponse>;
    type NearestStream = Responses<NearestResponse>;
    type DownloadNetworkStream = Responses<DownloadNetworkResponse>;

    async fn query(
        self: Arc<Self>,
        request: Request<Streaming<Raw<QueryRequest>>>,
    ) -> Result<Response<Self::QueryStream>> {
        Ok(Response::new(query::stream(self, request.into_inner(), query_response)))
    }

    async fn query_batch(
        self: Arc<Self>,
        request: Request<Raw<QueryBatchRequest>>,
    ) -> Result<Response<QueryBatchResponse>> {
        let VersionedCosts { costs, version } = query::batch(&self, request.into_inner()).await?;
        Ok(Response::new(QueryBatchResponse { costs, version }))
    }

    async fn route(
        self: Arc<Self>,
        request: Request<RouteRequest>,
    ) -> Result<Response<Self::RouteStream>> {
        route::by_name(self, request.into_inner()).await.map(Response::new)
    }

    async fn matrix(
        self: Arc<Self>,
        request: Request<Raw<MatrixRequest>>,
    ) -> Result<Response<Self::MatrixStream>> {
        let respond = |first_row, VersionedCosts { costs, version }| MatrixResponse {
            first_row,
            costs,
            version,
        };
        matrix::blocks(self, request.into_inner(), respond).await.map(Response::new)
    }

    async fn nearest(
        self: Arc<Self>,
        request: Request<Raw<NearestRequest>>,
    ) -> Result<Response<Self::NearestStream>> {
        nearest::matches(self, request.into_inner()).await.map(Response::new)
    }

    async fn load_network(
        self: Arc<Self>,
        request: Request<Raw<LoadNetworkRequest>>,
    ) -> Result<Response<LoadNetworkResponse>> {
        let summary = load::table(&self, request.into_inner()).await?;
        Ok(Response::new(LoadNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn upload_network(
        self: Arc<Self>,
        request: Request<Streaming<Raw<UploadNetworkRequest>>>,
    ) -> Result<Response<UploadNetworkResponse>> {
        let summary = load::table_in_pieces(&self, request.into_inner()).await?;
        Ok(Response::new(UploadNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn update_costs(
        self: Arc<Self>,
        request: Request<Raw<UpdateCostsRequest>>,
    ) -> Result<Response<UpdateCostsResponse>> {
        let summary = update::by_name(&self, request.into_inner()).await?;
        Ok(Response::new(UpdateCostsResponse {
            info: Some(network_info(summary)),
            skipped_count: 0,
        }))
    }

    async fn download_network(
        self: Arc<Self>,
        request: Request<DownloadNetworkRequest>,
    ) -> Result<Response<Self::DownloadNetworkStream>> {
        download::rows(self, request.into_inner()).await.map(Response::new)
    }

    async fn edit_network(
        self: Arc<Self>,
        _: Request<EditNetworkRequest>,
    ) -> Result<Response<EditNetworkResponse>> {
        Err(tonic::Status::unimplemented("this server has no such method"))
    }

    async fn pin_network(
        self: Arc<Self>,
        _: Request<PinNetworkRequest>,
    ) -> Result<Response<PinNetworkResponse>> {
        Err(tonic::Status::unimplemented("this server has no such method"))
    }

    async fn find_stations(
        self: Arc<Self>,
        _: Request<FindStationsRequest>,
    ) -> Result<Response<FindStationsResponse>> {
        Err(tonic::Status::unimplemented("this server has no such method"))
    }
}

fn query_response(id: u64, answer: Result<VersionedCosts>) -> QueryResponse {
    let status = match answer {
        Ok(VersionedCosts { costs, version }) => {
            return QueryResponse { costs, version, id, error: None };
        }
        Err(status) => status,
    };
    let place = engine_error(&status).and_then(|error| error.field().zip(error.position()));
    let (field, position) =
        place.map_or_else(Default::default, |(list, at)| (list.into(), at as u32));
    let error = QueryError {
        code: status.code().into(),
        message: status.message().into(),
        field,
        position,
        reason: String::new(),
    };
    QueryResponse { id, error: Some(error), ..Default::default() }
}

fn network_info(summary: Summary) -> NetworkInfo {
    NetworkInfo {
        name: summary.name.to_string(),
        version: summary.hash,
        station_count: summary.stations as u32,
        table_bytes: summary.table_bytes as u64,
        tree_count: summary.trees as u32,
    }
}
