//! `multihop.v1.Multihop`, where a station is a number.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Result, Streaming};

pub(super) use stubs::multihop_server::MultihopServer;

use crate::proto::views::Raw;
use crate::proto::*;
use crate::server::caller::Caller;
use crate::server::handlers::{Answer, Responses, load, matrix, query, route, update};
use crate::server::state::ServerState;

mod stubs {
    tonic::include_proto!("server/multihop.v1");
}

#[tonic::async_trait]
impl stubs::multihop_server::Multihop for ServerState {
    type QueryStream = Responses<QueryResponse>;
    type RouteStream = Responses<RouteResponse>;
    type MatrixStream = Responses<MatrixResponse>;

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
        let Answer { costs, version, .. } =
            query::batch(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(QueryBatchResponse { costs, version }))
    }

    async fn route(
        self: Arc<Self>,
        request: Request<RouteRequest>,
    ) -> Result<Response<Self::RouteStream>> {
        route::by_number(Caller::of(self, &request), request.into_inner()).await.map(Response::new)
    }

    async fn matrix(
        self: Arc<Self>,
        request: Request<Raw<MatrixRequest>>,
    ) -> Result<Response<Self::MatrixStream>> {
        let respond = |first_row, costs, version| MatrixResponse { first_row, costs, version };
        let caller = Caller::of(self, &request);
        matrix::blocks(caller, request.into_inner(), respond).await.map(Response::new)
    }

    async fn load_network(
        self: Arc<Self>,
        request: Request<LoadNetworkRequest>,
    ) -> Result<Response<LoadNetworkResponse>> {
        let info = load::lists(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(LoadNetworkResponse { info: Some(info.into_numbered()) }))
    }

    async fn upload_network(
        self: Arc<Self>,
        request: Request<Streaming<UploadNetworkRequest>>,
    ) -> Result<Response<UploadNetworkResponse>> {
        let info = load::lists_in_pieces(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(UploadNetworkResponse { info: Some(info.into_numbered()) }))
    }

    async fn update_costs(
        self: Arc<Self>,
        request: Request<Raw<UpdateCostsRequest>>,
    ) -> Result<Response<UpdateCostsResponse>> {
        let info = update::by_number(Caller::of(self, &request), request.into_inner()).await?;
        Ok(Response::new(UpdateCostsResponse { info: Some(info.into_numbered()) }))
    }

    async fn get_network(
        self: Arc<Self>,
        request: Request<GetNetworkRequest>,
    ) -> Result<Response<GetNetworkResponse>> {
        let info = Caller::of(self, &request).describe(&request.get_ref().name).await?;
        Ok(Response::new(GetNetworkResponse { info: Some(info.into_numbered()) }))
    }

    async fn list_networks(
        self: Arc<Self>,
        request: Request<ListNetworksRequest>,
    ) -> Result<Response<ListNetworksResponse>> {
        let networks = Caller::of(self, &request).list().await?;
        let networks = networks.into_iter().map(named::NetworkInfo::into_numbered).collect();
        Ok(Response::new(ListNetworksResponse { networks }))
    }

    async fn delete_network(
        self: Arc<Self>,
        request: Request<DeleteNetworkRequest>,
    ) -> Result<Response<DeleteNetworkResponse>> {
        Caller::of(self, &request).delete(&request.get_ref().name).await?;
        Ok(Response::new(DeleteNetworkResponse {}))
    }
}

fn query_response((id, answer): query::Reply) -> QueryResponse {
    match answer {
        Ok(Answer { costs, version, .. }) => QueryResponse { costs, version, id, error: None },
        Err(status) => {
            let error = QueryError { code: status.code().into(), message: status.message().into() };
            QueryResponse { id, error: Some(error), ..Default::default() }
        }
    }
}
