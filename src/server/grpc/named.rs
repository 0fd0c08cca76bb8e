//! `multihop.named.v1.Multihop`, where a station is a name.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Result, Streaming};
use tonic_types::StatusExt;

pub(super) use stubs::multihop_server::MultihopServer;

use crate::proto::named::*;
use crate::proto::views::Raw;
use crate::server::caller::Caller;
use crate::server::handlers::{
    Answer, Responses, download, edit, find, load, matrix, nearest, pin, query, route, traffic,
    update,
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
        let replies = query::stream(caller, request.into_inner());
        Ok(Response::new(replies.map_ok(query_response).boxed()))
    }

    async fn query_batch(
        self: Arc<Self>,
        request: Request<Raw<QueryBatchRequest>>,
    ) -> Result<Response<QueryBatchResponse>> {
        query::batch(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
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
        let info = load::table(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(LoadNetworkResponse { info: Some(info) }))
    }

    async fn upload_network(
        self: Arc<Self>,
        request: Request<Streaming<Raw<UploadNetworkRequest>>>,
    ) -> Result<Response<UploadNetworkResponse>> {
        let info = load::table_in_pieces(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(UploadNetworkResponse { info: Some(info) }))
    }

    async fn update_costs(
        self: Arc<Self>,
        request: Request<Raw<UpdateCostsRequest>>,
    ) -> Result<Response<UpdateCostsResponse>> {
        update::by_name(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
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
        edit::layout(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn pin_network(
        self: Arc<Self>,
        request: Request<PinNetworkRequest>,
    ) -> Result<Response<PinNetworkResponse>> {
        pin::pin(Caller::of(self, &request), &request.get_ref().name).await.map(Response::new)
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
        pin::hold(Caller::of(self, &request), &request.get_ref().name).await.map(Response::new)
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
        let info = load::copy(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(CopyNetworkResponse { info: Some(info) }))
    }

    async fn get_network(
        self: Arc<Self>,
        request: Request<GetNetworkRequest>,
    ) -> Result<Response<GetNetworkResponse>> {
        let info = Caller::of(self, &request).describe(&request.get_ref().name).await?;
        Ok(Response::new(GetNetworkResponse { info: Some(info) }))
    }

    async fn list_networks(
        self: Arc<Self>,
        request: Request<ListNetworksRequest>,
    ) -> Result<Response<ListNetworksResponse>> {
        let networks = Caller::of(self, &request).list().await?;
        Ok(Response::new(ListNetworksResponse { networks }))
    }

    async fn delete_network(
        self: Arc<Self>,
        request: Request<DeleteNetworkRequest>,
    ) -> Result<Response<DeleteNetworkResponse>> {
        Caller::of(self, &request).delete(&request.get_ref().name).await?;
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

fn query_response((id, answer): query::Reply) -> QueryResponse {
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
