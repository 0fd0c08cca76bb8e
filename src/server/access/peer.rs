//! What is known of the other end of a connection.

use std::sync::{Arc, Mutex};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::task::TaskTracker;

use super::{Access, ConnectionSlot, Credentials, Right};
use crate::runtime::locked;

/// Health calls that a connection may have open even when the server is at its limits.
const HEALTH_SLOTS: usize = 8;

/// The transport puts an `Arc` of this in the extensions of each request, where the layers find it.
pub(in crate::server) struct Peer {
    pub slot: ConnectionSlot,
    pub has_certificate: bool,
    /// The most that the transport buffers for one call.
    pub bytes_a_call: usize,
    /// The open calls, apart from health calls.
    pub calls: TaskTracker,
    health_slots: Arc<Semaphore>,
    history: Mutex<CallHistory>,
}

#[derive(Clone, Copy, Default)]
struct CallHistory {
    last_accepted: Option<Credentials>,
    has_refusal: bool,
}

impl Peer {
    pub fn new(slot: ConnectionSlot, has_certificate: bool, bytes_a_call: usize) -> Arc<Self> {
        Arc::new(Self {
            slot,
            has_certificate,
            bytes_a_call,
            calls: TaskTracker::new(),
            health_slots: Arc::new(Semaphore::new(HEALTH_SLOTS)),
            history: Mutex::default(),
        })
    }

    pub fn note_accepted(&self, credentials: Credentials) {
        locked(&self.history).last_accepted = Some(credentials);
    }

    pub fn note_refused(&self) {
        locked(&self.history).has_refusal = true;
    }

    /// Whether the connection may stay open. It must be within the limits, and have valid
    /// credentials, have an open call, or be watching health without ever having been refused.
    pub fn may_stay(&self, access: &Access) -> bool {
        let CallHistory { last_accepted, has_refusal } = *locked(&self.history);
        let is_authenticated = last_accepted
            .is_some_and(|credentials| access.check(Right::Read, &credentials).is_ok());
        let is_watching = self.health_slots.available_permits() < HEALTH_SLOTS;
        let is_wanted = is_authenticated || !self.calls.is_empty() || (is_watching && !has_refusal);
        is_wanted && self.slot.is_within_limits()
    }

    /// A `Watch` is long-lived, so watches may take only half of the slots. The rest are for
    /// `Check`.
    pub fn health_slot(&self, is_watch: bool) -> Option<OwnedSemaphorePermit> {
        if is_watch && self.health_slots.available_permits() <= HEALTH_SLOTS / 2 {
            return None;
        }
        Arc::clone(&self.health_slots).try_acquire_owned().ok()
    }
}
