//! Seats connections, and admits or refuses each call on its headers alone.

mod access;
mod headers;
mod peer;
mod seats;
mod tokens;

use std::future::pending;
use std::sync::Arc;

use h2::RecvStream;
use http::request::Parts;
use http::{Request, StatusCode};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep_until};
use tokio_util::task::task_tracker::TaskTrackerToken;
use tonic::Status;

pub(crate) use access::Access;
use access::Credentials;
pub(super) use peer::Peer;
use seats::Seats;
pub(crate) use tokens::Tokens;

use super::call::{Admitted, Allowance, Encoding, Outbox, SEND_BUFFER_BYTES};
use super::handlers::{Method, Right, Service};
use super::observation::CallReport;
use super::settings::Transport;
use crate::catalog::{Need, Reservation};

/// A call's task, the frame that it is reading, and a message of a few kilobytes.
const CALL_BYTES: usize = 64 << 10;
const HEALTH_CALL_BYTES: usize = 16 << 10;

/// However low `--max-streams` is.
const LEAST_SHARED_HEALTH_PLACES: usize = 256;

pub(super) struct Gate {
    pub service: Service,
    pub transport: Transport,
    access: Access,
    seats: Arc<Seats>,
    stream_places: Arc<Semaphore>,
    /// For health calls beyond a connection's own few, as through a proxy.
    health_places: Arc<Semaphore>,
}

/// What an admitted call holds, until the last byte of its response has left.
struct Place {
    permit: OwnedSemaphorePermit,
    memory: Option<Reservation>,
    counted: Option<TaskTrackerToken>,
}

impl Gate {
    pub fn new(service: Service, access: Access, transport: Transport) -> Arc<Self> {
        let health_places = transport.max_streams.max(LEAST_SHARED_HEALTH_PLACES);
        Arc::new(Self {
            seats: Seats::new(transport.max_connections, service.catalog.budget()),
            stream_places: Arc::new(Semaphore::new(transport.max_streams)),
            health_places: Arc::new(Semaphore::new(health_places)),
            service,
            transport,
            access,
        })
    }

    /// Finds a new connection a place, if only to stand in.
    pub fn arrive(&self) -> Peer {
        Peer::new(self.seats.arrive(!self.access.is_open_to_anyone()))
    }

    pub fn welcomes(&self, peer: &Peer) -> bool {
        peer.is_welcome(&self.access)
    }

    /// Closes a connection that has shown no credentials, if there is one.
    pub fn free_a_descriptor(&self) {
        self.seats.evict_stranger();
    }

    /// Refuses the call, or starts a task that sees it to its end.
    pub fn call(
        self: &Arc<Self>,
        request: Request<RecvStream>,
        mut outbox: Outbox,
        peer: &mut Peer,
    ) {
        let (request, body) = request.into_parts();
        let method = Method::at(request.uri.path());
        let report = CallReport::start(&self.service.metrics, method.label);
        let shown = Credentials::of(&request.headers, peer.has_certificate);
        let admission = match headers::foreignness(&request) {
            Some(refusal) => Err(refusal),
            None => self.admit(&request, method, shown, peer).map_err(|why| (StatusCode::OK, why)),
        };
        let (place, encoding) = match admission {
            Ok(admission) => admission,
            Err((http_status, refusal)) => {
                report.finish(&refusal);
                return outbox.refuse(http_status, &refusal);
            }
        };

        let memory = self.service.catalog.budget().reserve_nothing();
        let call = Admitted {
            body,
            outbox,
            permit: place.permit,
            encoding,
            allowance: Allowance { appetite: method.appetite, memory },
            stall_timeout: self.transport.stall_timeout,
            draining: self.service.stages.draining.child_token(),
            report,
        };
        let deadline =
            headers::timeout(&request.headers).and_then(|time| Instant::now().checked_add(time));
        let gate = Arc::clone(self);
        tokio::spawn(async move {
            let interruption = async {
                tokio::select! {
                    biased;
                    status = expiry(deadline) => status,
                    status = gate.access.revocation(method.right, shown) => status,
                }
            };
            call.run(&gate.service, |service, call| method.handle(service, call), interruption)
                .await;
            drop((place.memory, place.counted));
        });
    }

    fn admit(
        &self,
        request: &Parts,
        method: &Method,
        shown: Credentials,
        peer: &mut Peer,
    ) -> Result<(Place, Option<Encoding>), Status> {
        self.access.check(method.right, &shown).inspect_err(|_| peer.was_refused = true)?;
        if method.right > Right::Health || self.access.is_open_to_anyone() {
            peer.proven = Some(shown);
        }
        let encoding = Encoding::of(&request.headers)?;
        let place = match method.right {
            Right::Health => self.health_place(method, peer)?,
            Right::Read | Right::Write => self.stream_place(peer)?,
        };
        Ok((place, encoding))
    }

    fn stream_place(&self, peer: &Peer) -> Result<Place, Status> {
        peer.ticket.become_member()?;
        let permit = Arc::clone(&self.stream_places).try_acquire_owned().map_err(|_| {
            let limit = self.transport.max_streams;
            Status::resource_exhausted(format!(
                "{limit} calls are open, the limit (--max-streams); close some or raise the limit"
            ))
        })?;
        let bytes = CALL_BYTES + SEND_BUFFER_BYTES + self.transport.stream_window as usize;
        let memory = self.service.catalog.budget().reserve(bytes, Need::Call, "a call")?;
        Ok(Place { permit, memory: Some(memory), counted: Some(peer.calls.token()) })
    }

    fn health_place(&self, method: &Method, peer: &Peer) -> Result<Place, Status> {
        if let Some(permit) = peer.health_place(method.is_watch()) {
            return Ok(Place { permit, memory: None, counted: None });
        }
        let permit = Arc::clone(&self.health_places).try_acquire_owned().map_err(|_| {
            Status::resource_exhausted("too many health calls are open (--max-streams); close some")
        })?;
        // Anyone may call health, so it stops where networks do and leaves the rest to queries.
        let budget = self.service.catalog.budget();
        let memory = budget.reserve(HEALTH_CALL_BYTES, Need::Network, "a health call")?;
        Ok(Place { permit, memory: Some(memory), counted: None })
    }
}

async fn expiry(deadline: Option<Instant>) -> Status {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => pending().await,
    }
    Status::deadline_exceeded("the call's deadline passed")
}
