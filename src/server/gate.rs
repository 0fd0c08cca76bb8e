//! Admits or refuses a call on its headers alone, then hands it to tonic.

use std::sync::Arc;
use std::time::Duration;

use http::{HeaderMap, Request, Response};
use hyper::body::Incoming;
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout_at};
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tower::ServiceExt;

use super::call::{Holdings, deadline_passed, shutting_down};
use super::inbound::Inbound;
use super::inflate::Inflater;
use super::method::{Method, Right};
use super::metrics::Metrics;
use super::outbound::Outbound;
use super::{Access, Lifecycle, Transport};
use crate::catalog::{Budget, Catalog};

/// How much of one stream's responses may wait for the socket before the handler is paused.
pub(super) const SEND_BUFFER_BYTES: usize = 128 << 10;

/// Health checks have their own places, so that a full server still answers them.
const MOST_HEALTH_CALLS: usize = 256;

/// What is known of the other end of a connection.
pub(super) struct Peer {
    pub has_certificate: bool,
    /// Set if the connection is past a limit, and is kept only to say so.
    pub refusal: Option<Status>,
}

pub(super) struct Gate {
    routes: Routes,
    access: Access,
    stream_places: Arc<Semaphore>,
    health_places: Arc<Semaphore>,
    pub transport: Transport,
    pub budget: Arc<Budget>,
    pub metrics: Arc<Metrics>,
    pub lifecycle: Lifecycle,
}

impl Gate {
    pub fn new(
        routes: Routes,
        access: Access,
        transport: Transport,
        catalog: &Catalog,
        metrics: &Arc<Metrics>,
        lifecycle: &Lifecycle,
    ) -> Arc<Self> {
        Arc::new(Self {
            routes,
            access,
            stream_places: Arc::new(Semaphore::new(transport.max_streams)),
            health_places: Arc::new(Semaphore::new(MOST_HEALTH_CALLS)),
            transport,
            budget: Arc::clone(catalog.budget()),
            metrics: Arc::clone(metrics),
            lifecycle: lifecycle.clone(),
        })
    }

    pub fn call(
        self: &Arc<Self>,
        request: Request<Incoming>,
        peer: &Peer,
    ) -> impl Future<Output = Response<Outbound>> + use<> {
        let method = Method::of(request.uri().path());
        let report = self.metrics.call_started(method.name);
        let deadline =
            timeout_of(request.headers()).and_then(|timeout| Instant::now().checked_add(timeout));
        let admission = self.admit(method, request.headers(), peer);
        let gate = Arc::clone(self);
        async move {
            let holdings = match admission {
                Ok(holdings) => Arc::new(holdings),
                Err(refusal) => return Outbound::refusal(refusal, report),
            };
            let handled = gate.handle(method, request, Arc::clone(&holdings));
            let response = match deadline {
                Some(deadline) => {
                    timeout_at(deadline, handled).await.unwrap_or_else(|_| Err(deadline_passed()))
                }
                None => handled.await,
            };
            let response = response.unwrap_or_else(Status::into_http);
            Outbound::wrap(response, report, holdings, deadline, method, &gate.lifecycle.draining)
        }
    }

    fn admit(&self, method: Method, headers: &HeaderMap, peer: &Peer) -> Result<Holdings, Status> {
        if let Some(refusal) = &peer.refusal {
            return Err(refusal.clone());
        }
        self.access.check(method.right, headers, peer.has_certificate)?;
        if method.right == Right::Health {
            let place = Arc::clone(&self.health_places).try_acquire_owned().map_err(|_| {
                Status::resource_exhausted(format!(
                    "{MOST_HEALTH_CALLS} health calls are open; close some"
                ))
            })?;
            return Ok(Holdings::for_health(place, &self.budget));
        }
        // Counted before the check, so that a drain cannot miss a call that passes it.
        let counted = self.lifecycle.calls.token();
        if self.lifecycle.draining.is_cancelled() {
            return Err(shutting_down());
        }
        let place = Arc::clone(&self.stream_places).try_acquire_owned().map_err(|_| {
            let limit = self.transport.max_streams;
            Status::resource_exhausted(format!(
                "{limit} calls are open, the limit (--max-streams); close some or raise the limit"
            ))
        })?;
        Holdings::for_call(place, counted, &self.budget, self.transport.stream_window)
    }

    async fn handle(
        &self,
        method: Method,
        mut request: Request<Incoming>,
        holdings: Arc<Holdings>,
    ) -> Result<Response<Body>, Status> {
        let Lifecycle { ready, draining, .. } = &self.lifecycle;
        let is_health = method.right == Right::Health;
        if !is_health {
            draining.run_until_cancelled(ready.cancelled()).await.ok_or_else(shutting_down)?;
        }
        let inflater = Inflater::take_from(request.headers_mut())?;
        let stop = if is_health { Default::default() } else { draining.child_token() };
        let inbound = |body| {
            Inbound::new(body, method, holdings, inflater, stop, self.transport.stall_timeout)
        };
        let Ok(response) = self.routes.clone().oneshot(request.map(inbound)).await;
        Ok(response)
    }
}

fn timeout_of(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at(text.len().checked_sub(1)?);
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
