//! The transport ceiling: plain tonic with the product's codec and windows, computing nothing.

use multihop::proto::multihop_server::{Multihop, MultihopServer};
use multihop::proto::{MatrixRequest, MatrixResponse, QueryRequest, QueryResponse};
use tokio_stream::{Stream, StreamExt};
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming};

use crate::process::Server;

type BoxStream<T> = std::pin::Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

struct Ceiling;

#[tonic::async_trait]
impl Multihop for Ceiling {
    async fn query(
        &self,
        requests: Request<Streaming<QueryRequest>>,
    ) -> Result<Response<BoxStream<QueryResponse>>, Status> {
        let reply = |request: QueryRequest| QueryResponse {
            costs: vec![0; request.sources.len()],
            version: 1,
            id: request.id,
            error: None,
        };
        Ok(Response::new(Box::pin(requests.into_inner().map(move |request| request.map(reply)))))
    }

    async fn matrix(
        &self,
        request: Request<MatrixRequest>,
    ) -> Result<Response<BoxStream<MatrixResponse>>, Status> {
        let (rows, width) = (request.get_ref().sources.len(), request.get_ref().destinations.len());
        let step = (16_000 / width).max(1);
        let block = move |row: usize| {
            let costs = vec![0; step.min(rows - row) * width];
            Ok(MatrixResponse { first_row: row as u32, costs, version: 1 })
        };
        Ok(Response::new(Box::pin(tokio_stream::iter((0..rows).step_by(step).map(block)))))
    }
}

pub fn start() -> Server {
    Server::start_as(std::process::Command::new(std::env::current_exe().unwrap()), &[])
}

#[tokio::main]
pub async fn serve() {
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
    println!("listening on {}\nmetrics on http://none", incoming.local_addr().unwrap());
    tonic::transport::Server::builder()
        .initial_connection_window_size((1 << 31) - 1)
        .initial_stream_window_size(256 << 10)
        .max_frame_size(128 << 10)
        .serve_with_incoming(MultihopServer::new(Ceiling), incoming)
        .await
        .unwrap();
}
