//! `grpc.health.v1`. tonic-health's own service fails a `Watch` of an unknown service, where the
//! protocol asks for the status `SERVICE_UNKNOWN`.

use std::sync::Arc;

use futures_util::stream::{BoxStream, StreamExt, try_unfold};
use tonic::{Request, Response, Result, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use crate::proto::{multihop_server, named};
use crate::server::state::{ServerState, Stages};
use crate::server::status::shutting_down;

/// The empty name stands for the whole server.
const SERVICES: [&str; 3] =
    ["", multihop_server::SERVICE_NAME, named::multihop_server::SERVICE_NAME];

pub(super) struct HealthService(pub Arc<ServerState>);

#[tonic::async_trait]
impl Health for HealthService {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>> {
        if !SERVICES.contains(&request.get_ref().service.as_str()) {
            return Err(Status::not_found(format!(
                "this server has no such service; ask for one of {SERVICES:?}"
            )));
        }
        Ok(Response::new(HealthCheckResponse { status: status_at(&self.0.stages).into() }))
    }

    /// Sends the status, and each change of it, until the server drains.
    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>> {
        let is_known = SERVICES.contains(&request.get_ref().service.as_str());
        let changes = try_unfold((Arc::clone(&self.0), None), move |(state, last)| async move {
            let status = next_status(&state.stages, is_known, last).await?;
            Ok(Some((HealthCheckResponse { status: status.into() }, (state, Some(status)))))
        });
        Ok(Response::new(changes.boxed()))
    }
}

/// Waits until the status differs from `last`. Fails once it can change no more.
async fn next_status(
    stages: &Stages,
    is_known: bool,
    last: Option<ServingStatus>,
) -> Result<ServingStatus> {
    loop {
        let was_ready = stages.ready.is_cancelled();
        let was_draining = stages.draining.is_cancelled();
        let status = if is_known { status_at(stages) } else { ServingStatus::ServiceUnknown };
        if last != Some(status) {
            return Ok(status);
        }
        if was_draining {
            return Err(shutting_down());
        }
        tokio::select! {
            () = stages.ready.cancelled(), if !was_ready => {}
            () = stages.draining.cancelled() => {}
        }
    }
}

fn status_at(stages: &Stages) -> ServingStatus {
    if stages.ready.is_cancelled() && !stages.draining.is_cancelled() {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    }
}
