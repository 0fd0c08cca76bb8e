//! Multihop's gRPC services, to mount in a tonic server of your own.
//!
//! ```no_run
//! # async fn example(network: multihop::Network) -> Result<(), Box<dyn std::error::Error>> {
//! let service = multihop::server::Service::default(); // In memory, with the default limits.
//! service.load("default", network).await?;
//! tonic::transport::Server::builder()
//!     .add_routes(service.routes())
//!     .serve("127.0.0.1:50051".parse()?)
//!     .await?;
//! # Ok(())
//! # }
//! ```
//!
//! The routes keep to their [`Limits`], honour deadlines to the end of a stream, and decompress
//! requests within the memory budget. TLS, authentication, keepalive and the number of connections
//! are left to your server. `examples/embed.rs` adds an interceptor and a graceful shutdown.

// A module imports only from its own group and the groups after it.

// The two ways in: `multihop serve`, and a user's own tonic server.
mod service;
mod standalone;

// The path of a call: sockets and HTTP/2, tower layers, the generated traits, and their handlers.
mod grpc;
mod handlers;
mod layers;
mod transport;

// What those share.
mod access;
mod caller;
mod limits;
mod metrics;
mod state;
mod status;
mod write_log;

pub(crate) use access::{Access, Tokens};
pub use limits::Limits;
pub(crate) use limits::{DEFAULT_BUILDS, DEFAULT_NETWORKS, DEFAULT_STREAMS, memory_budget};
pub use service::Service;
pub(crate) use standalone::{Config, run};
pub(crate) use transport::{TransportSettings, tls_acceptor};
