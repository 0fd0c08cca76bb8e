//! `multihop.named.v1.Multihop`, where a station is a name.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Result, Streaming};
use tonic_types::StatusExt;

pub(super) use stubs::multihop_server::MultihopServer;

use crate::catalog::Summary;
use crate::proto::named::*;
use crate::proto::views::Raw;
use crate::server::caller::Caller;
use crate::server::handlers::{
    Answer, Responses, delete, download, edit, find, load, matrix, nearest, pin, query, route,
    traffic, update,
};
use crate::server::state::ServerState;

mod stubs {
    tonic::include_proto!("server/multihop.named.v1");
}

/// The contract says what each means.
const FEATURES: &[&str] = &[
    "directions",
    "conditional_load",
    "held_pins",
    "notices",
    "paths",
    "routes",
    "traffic",
    "copy",
    "rename",
];

#[tonic::async_trait]
impl stubs::multihop_server::Multihop for ServerState {
    type QueryStream = Responses<QueryResponse>;
    type RouteStream = Responses<RouteResponse>;
    type MatrixStream = Responses<MatrixResponse>;
    type NearestStream = Responses<NearestResponse>;
    type DownloadNetworkStream = Responses<DownloadNetworkResponse>;
    type HoldNetworkStream = Responses<HoldNetworkResponse>;
    type RoutesStream = Responses<RoutesResponse>;
    type TrafficStream = Responses<TrafficResponse>;

    async fn query(
        self: Arc<Self>,
        request: Request<Streaming<Raw<QueryRequest>>>,
    ) -> Result<Response<Self::QueryStream>> {
        let caller = Caller::of(self, &request);
        Ok(Response::new(query::stream(caller, request.into_inner(), query_response)))
    }

    async fn query_batch(
        self: Arc<Self>,
        request: Request<Raw<QueryBatchRequest>>,
    ) -> Result<Response<QueryBatchResponse>> {
        let Answer { costs, tube_counts, lengths, version } =
            query::batch(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(QueryBatchResponse { costs, version, tube_counts, lengths }))
    }

    async fn route(
        self: Arc<Self>,
        request: Request<RouteRequest>,
    ) -> Result<Response<Self::RouteStream>> {
        route::by_name(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn matrix(
        self: Arc<Self>,
        request: Request<Raw<MatrixRequest>>,
    ) -> Result<Response<Self::MatrixStream>> {
        let respond = |first_row, costs, version| MatrixResponse { first_row, costs, version };
        let caller = Caller::of(self, &request);
        matrix::blocks(caller, request.into_inner(), respond).await.map(Response::new)
    }

    async fn nearest(
        self: Arc<Self>,
        request: Request<Raw<NearestRequest>>,
    ) -> Result<Response<Self::NearestStream>> {
        nearest::matches(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn load_network(
        self: Arc<Self>,
        request: Request<Raw<LoadNetworkRequest>>,
    ) -> Result<Response<LoadNetworkResponse>> {
        let summary = load::table(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(LoadNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn upload_network(
        self: Arc<Self>,
        request: Request<Streaming<Raw<UploadNetworkRequest>>>,
    ) -> Result<Response<UploadNetworkResponse>> {
        let summary =
            load::table_in_pieces(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(UploadNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn update_costs(
        self: Arc<Self>,
        request: Request<Raw<UpdateCostsRequest>>,
    ) -> Result<Response<UpdateCostsResponse>> {
        let (summary, skipped, notices) =
            update::by_name(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(UpdateCostsResponse {
            info: Some(network_info(summary)),
            skipped_count: skipped as u32,
            notices: notices.into_iter().map(Notice::from).collect(),
        }))
    }

    async fn download_network(
        self: Arc<Self>,
        request: Request<DownloadNetworkRequest>,
    ) -> Result<Response<Self::DownloadNetworkStream>> {
        download::rows(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn edit_network(
        self: Arc<Self>,
        request: Request<Raw<EditNetworkRequest>>,
    ) -> Result<Response<EditNetworkResponse>> {
        let (summary, previous_trees, notices) =
            edit::layout(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(EditNetworkResponse {
            info: Some(network_info(summary)),
            previous_tree_count: previous_trees as u32,
            notices: notices.into_iter().map(Notice::from).collect(),
        }))
    }

    async fn pin_network(
        self: Arc<Self>,
        request: Request<PinNetworkRequest>,
    ) -> Result<Response<PinNetworkResponse>> {
        let summary = pin::pin(Caller::of(self, &request), &request.get_ref().name).await?;
        Ok(Response::new(PinNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn find_stations(
        self: Arc<Self>,
        request: Request<Raw<FindStationsRequest>>,
    ) -> Result<Response<FindStationsResponse>> {
        find::stations(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn hold_network(
        self: Arc<Self>,
        request: Request<HoldNetworkRequest>,
    ) -> Result<Response<Self::HoldNetworkStream>> {
        let summaries = pin::hold(Caller::of(self, &request), &request.get_ref().name).await?;
        let respond = |summary| HoldNetworkResponse { info: Some(network_info(summary)) };
        Ok(Response::new(summaries.map_ok(respond).boxed()))
    }

    async fn routes(
        self: Arc<Self>,
        request: Request<Raw<RoutesRequest>>,
    ) -> Result<Response<Self::RoutesStream>> {
        route::in_bulk(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn traffic(
        self: Arc<Self>,
        request: Request<Streaming<Raw<TrafficRequest>>>,
    ) -> Result<Response<Self::TrafficStream>> {
        traffic::rows(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn copy_network(
        self: Arc<Self>,
        request: Request<CopyNetworkRequest>,
    ) -> Result<Response<CopyNetworkResponse>> {
        let summary = load::copy(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(CopyNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn get_network(
        self: Arc<Self>,
        request: Request<GetNetworkRequest>,
    ) -> Result<Response<GetNetworkResponse>> {
        let summary = Caller::of(self, &request).describe(&request.get_ref().name).await?;
        Ok(Response::new(GetNetworkResponse { info: Some(network_info(summary)) }))
    }

    async fn list_networks(
        self: Arc<Self>,
        request: Request<ListNetworksRequest>,
    ) -> Result<Response<ListNetworksResponse>> {
        let summaries = Caller::of(self, &request).list().await?;
        let networks = summaries.into_iter().map(network_info).collect();
        Ok(Response::new(ListNetworksResponse { networks }))
    }

    async fn delete_network(
        self: Arc<Self>,
        request: Request<DeleteNetworkRequest>,
    ) -> Result<Response<DeleteNetworkResponse>> {
        delete::network(Caller::of(self, &request), &request.get_ref().name).await?;
        Ok(Response::new(DeleteNetworkResponse {}))
    }

    async fn list_features(
        self: Arc<Self>,
        _: Request<ListFeaturesRequest>,
    ) -> Result<Response<ListFeaturesResponse>> {
        let features = FEATURES.iter().map(|&feature| feature.to_owned()).collect();
        Ok(Response::new(ListFeaturesResponse { features }))
    }
}

fn query_response(id: u64, answer: Result<Answer>) -> QueryResponse {
    let status = match answer {
        Ok(Answer { costs, tube_counts, lengths, version }) => {
            return QueryResponse { costs, version, id, error: None, tube_counts, lengths };
        }
        Err(status) => status,
    };
    let message = status.message().to_owned();
    let mut error = QueryError { code: status.code().into(), message, ..Default::default() };
    if let Some(mut info) = status.get_details_error_info() {
        error.reason = info.reason;
        if let Some(position) = info.metadata.get("position") {
            error.position = position.parse().unwrap_or_default();
            error.field = info.metadata.remove("field").unwrap_or_default();
        }
    }
    QueryResponse { id, error: Some(error), ..Default::default() }
}

fn network_info(summary: Summary) -> NetworkInfo {
    NetworkInfo {
        name: summary.name,
        version: summary.hash,
        station_count: summary.stations as u32,
        table_bytes: summary.table_bytes as u64,
        tree_count: summary.trees as u32,
    }
}
