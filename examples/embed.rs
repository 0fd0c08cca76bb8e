//! Multihop inside a tonic server of your own, behind your own interceptor.
//!
//! ```sh
//! cargo run --example embed
//! grpcurl -plaintext -H 'x-team: stores' -d '{"sources": ["Stores"], "destinations": ["Theatre"]}' \
//!     127.0.0.1:50051 multihop.named.v1.Multihop/QueryBatch
//! ```
//!
//! An argument gives another address to listen on.

use multihop::server::Service;
use multihop::{Network, NetworkBuilder, StationRow};
use tonic::service::InterceptorLayer;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Status};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let service = Service::default();
    service.load("default", clinic()?).await?;

    let address = std::env::args().nth(1).unwrap_or_else(|| "127.0.0.1:50051".to_owned());
    let listener = TcpIncoming::bind(address.parse()?)?.with_nodelay(Some(true));
    println!("listening on {}", listener.local_addr()?);

    let shutdown = async {
        let _ = tokio::signal::ctrl_c().await;
        // tonic waits for open streams to end, and a `Query` stream may be idle for ever.
        service.drain();
    };
    Server::builder()
        .layer(InterceptorLayer::new(log_team))
        .add_routes(service.routes())
        .serve_with_incoming_shutdown(listener, shutdown)
        .await?;
    Ok(())
}

/// Sees every call before Multihop does. Your own authentication goes here: return a `Status` to
/// refuse the call.
fn log_team(request: Request<()>) -> Result<Request<()>, Status> {
    if let Some(team) = request.metadata().get("x-team") {
        eprintln!("a call from the team {team:?}");
    }
    Ok(request)
}

/// Three stations in a line.
fn clinic() -> Result<Network, multihop::Error> {
    let mut builder = NetworkBuilder::new();
    builder.push_row(StationRow::new("Stores", 2, 2))?;
    builder.push_row(StationRow::new("Lab", 9, 5).with_parent("Stores", 4))?;
    builder.push_row(StationRow::new("Theatre", 6, 1).with_parent("Lab", 2))?;
    builder.build()
}
