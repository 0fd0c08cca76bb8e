//! The gRPC services: an `impl` of each generated trait, with a short method for each RPC.

mod health;
mod named;
mod numbered;

use std::sync::Arc;

use tonic::service::Routes;
use tonic_health::pb::health_server::HealthServer;

use super::state::ServerState;
use crate::proto::{DESCRIPTORS, MAX_REQUEST_BYTES};

/// Multihop's two services, without their layers.
pub(super) fn api_routes(state: &Arc<ServerState>) -> Routes {
    let numbered = numbered::MultihopServer::from_arc(Arc::clone(state));
    let named = named::MultihopServer::from_arc(Arc::clone(state));
    // Responses are never compressed: grpcio accepts gzip by default, and that would slow them all.
    Routes::new(numbered.max_decoding_message_size(MAX_REQUEST_BYTES))
        .add_service(named.max_decoding_message_size(MAX_REQUEST_BYTES))
}

/// [`api_routes`], health and reflection.
pub(super) fn all_routes(state: &Arc<ServerState>) -> Routes {
    const VALID: &str = "build.rs and tonic-health give valid descriptors";
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            // So that grpcurl can show a status's details.
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    api_routes(state)
        .add_service(HealthServer::new(health::HealthService(Arc::clone(state))))
        .add_service(reflection().build_v1().expect(VALID))
        .add_service(reflection().build_v1alpha().expect(VALID))
}
