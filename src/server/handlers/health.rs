//! `grpc.health.v1`.

use tonic::Status;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::service::Service;
use crate::proto::{multihop_server, named};
use crate::server::call::{Call, Outcome, shutting_down};

/// The empty name stands for the whole server.
const SERVICES: [&str; 3] =
    ["", multihop_server::SERVICE_NAME, named::multihop_server::SERVICE_NAME];

pub(super) async fn check(service: &Service, call: &mut Call) -> Outcome {
    let request: HealthCheckRequest = call.requests.decode().await?;
    match status_of(service, &request.service) {
        ServingStatus::ServiceUnknown => Err(Status::not_found(format!(
            "this server has no such service; ask for one of {SERVICES:?}"
        ))),
        status => {
            call.replies.push(&HealthCheckResponse { status: status.into() });
            Ok(())
        }
    }
}

/// Sends the status, and each change of it, until the server drains.
pub(super) async fn watch(service: &Service, call: &mut Call) -> Outcome {
    let request: HealthCheckRequest = call.requests.decode().await?;
    let (stages, mut told) = (&service.stages, None);
    loop {
        let (was_ready, is_last) = (stages.ready.is_cancelled(), stages.draining.is_cancelled());
        let status = status_of(service, &request.service);
        if told.replace(status) != Some(status) {
            call.replies.push(&HealthCheckResponse { status: status.into() });
        }
        if is_last {
            return Err(shutting_down());
        }
        let change = async {
            tokio::select! {
                () = stages.ready.cancelled(), if !was_ready => {}
                () = stages.draining.cancelled() => {}
            }
        };
        call.replies.unless_ready(std::pin::pin!(change)).await;
    }
}

fn status_of(service: &Service, name: &str) -> ServingStatus {
    if !SERVICES.contains(&name) {
        ServingStatus::ServiceUnknown
    } else if service.stages.ready.is_cancelled() && !service.stages.draining.is_cancelled() {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    }
}
