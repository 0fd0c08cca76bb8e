//! The way in for a program that has a tonic server of its own.

use std::fmt;
use std::sync::Arc;

use prometheus_client::metrics::counter::Counter;
use tonic::service::Routes;
use tonic::{Request, Status};

use super::caller::Caller;
use super::limits::Limits;
use super::metrics::Metrics;
use super::state::ServerState;
use super::{grpc, handlers, layers};
use crate::Network;
use crate::proto::NetworkInfo;

/// Networks in memory, and the gRPC routes that serve them. Clones share the same networks.
#[derive(Clone)]
pub struct Service(Arc<ServerState>);

impl Service {
    /// A service with no networks yet. Its health is `SERVING` from the start.
    pub fn new(limits: Limits) -> Self {
        let state = ServerState::new(limits, None, Metrics::new(Counter::default()));
        state.stages.started.cancel();
        state.stages.ready.cancel();
        Self(state)
    }

    /// Builds a network's tables and publishes them, in place of any network of that name.
    ///
    /// # Errors
    ///
    /// As the `LoadNetwork` RPC: if the name is not 1 to 64 of `a-z 0-9 _ -`, or past a limit.
    pub async fn load(&self, name: &str, network: Network) -> Result<NetworkInfo, Status> {
        self.0.start_housekeeping();
        let caller = Caller::of(Arc::clone(&self.0), &Request::new(()));
        let info = handlers::load::checked(caller, name, network).await?;
        Ok(info.into_numbered())
    }

    /// `multihop.v1`, `multihop.named.v1`, health and reflection.
    ///
    /// Anyone who reaches them may also replace and delete networks, so put your own checks in
    /// front.
    pub fn routes(&self) -> Routes {
        layers::wrap(grpc::all_routes(&self.0), &self.0, None)
    }

    /// `multihop.v1` and `multihop.named.v1` alone, for a server with its own health and
    /// reflection.
    pub fn api_routes(&self) -> Routes {
        layers::wrap(grpc::api_routes(&self.0), &self.0, None)
    }

    /// Turns health to `NOT_SERVING` and ends the open streams with `UNAVAILABLE`, for good.
    ///
    /// Call it when your server starts to shut down, or an idle `Query` stream will keep it open.
    pub fn drain(&self) {
        self.0.stages.draining.cancel();
    }

    /// The metrics of `multihop serve`, in the OpenMetrics text format that Prometheus reads.
    pub fn metrics(&self) -> String {
        self.0.metrics.render(&self.0.catalog)
    }
}

impl Default for Service {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl fmt::Debug for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Service").field("limits", &self.0.limits).finish_non_exhaustive()
    }
}
