//! What is known of the other end of a connection.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::access::{Access, Credentials};
use super::seats::Ticket;
use crate::server::handlers::Right;

/// Health calls that a connection may have open whatever else is full.
const HEALTH_PLACES: usize = 8;

pub(in crate::server) struct Peer {
    pub has_certificate: bool,
    pub(super) ticket: Ticket,
    /// Those of the last call that had its right.
    pub(super) proven: Option<Credentials>,
    pub(super) was_refused: bool,
    /// The open calls, but for health.
    pub(super) calls: TaskTracker,
    health_places: Arc<Semaphore>,
}

impl Peer {
    pub(super) fn new(ticket: Ticket) -> Self {
        Self {
            has_certificate: false,
            ticket,
            proven: None,
            was_refused: false,
            calls: TaskTracker::new(),
            health_places: Arc::new(Semaphore::new(HEALTH_PLACES)),
        }
    }

    pub fn is_seated(&self) -> bool {
        self.ticket.is_seated()
    }

    /// Cancelled when the connection must close at once, to make room.
    pub fn eviction(&self) -> CancellationToken {
        self.ticket.evicted.clone()
    }

    /// Whether the connection has a reason to stay open.
    pub(super) fn is_welcome(&self, access: &Access) -> bool {
        let is_proven = self.proven.is_some_and(|shown| access.check(Right::Read, &shown).is_ok());
        let is_watching = self.health_places.available_permits() < HEALTH_PLACES;
        self.is_seated()
            && (is_proven || !self.calls.is_empty() || is_watching && !self.was_refused)
    }

    /// Watches, which last, leave half of the places to checks.
    pub(super) fn health_place(&self, lasts: bool) -> Option<OwnedSemaphorePermit> {
        let is_spare = !lasts || self.health_places.available_permits() > HEALTH_PLACES / 2;
        Arc::clone(&self.health_places).try_acquire_owned().ok().filter(|_| is_spare)
    }
}
