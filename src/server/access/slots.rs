//! The slots under `--max-connections`, and which connection gives way when they are all taken.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::catalog::{Budget, MemoryUse, Reservation};
use crate::runtime::locked;

/// Frame and TLS buffers, and a few health calls.
const CONNECTION_BYTES: usize = 256 << 10;

/// Unauthenticated connections may hold one part in this many of the memory budget.
const UNAUTHENTICATED_SHARE: usize = 10;

/// The most over-limit connections. A further one closes the oldest, so that a health probe always
/// gets in.
const MAX_OVER_LIMIT: usize = 128;

/// Ids increase, so the first key of a map is its oldest connection.
type ConnectionId = u64;

pub(in crate::server) struct ConnectionSlots {
    limit: usize,
    budget: Arc<Budget>,
    open: Mutex<OpenConnections>,
}

/// Every open connection is in one of the three maps, until it is evicted.
#[derive(Default)]
struct OpenConnections {
    last_id: ConnectionId,
    /// Those that have made a call that they had the right to. They are never evicted.
    authenticated: BTreeMap<ConnectionId, Reservation>,
    /// These keep their slots until an authenticated connection needs one.
    unauthenticated: BTreeMap<ConnectionId, (Reservation, CancellationToken)>,
    /// These stay for a moment, to be told of the limit or to ask for health.
    over_limit: BTreeMap<ConnectionId, CancellationToken>,
}

/// One connection's entry, until it is dropped.
pub(in crate::server) struct ConnectionSlot {
    slots: Arc<ConnectionSlots>,
    id: ConnectionId,
    /// Cancelled when the connection must close at once, to make room.
    pub evicted: CancellationToken,
}

impl ConnectionSlots {
    pub fn new(limit: usize, budget: &Arc<Budget>) -> Arc<Self> {
        Arc::new(Self { limit, budget: Arc::clone(budget), open: Mutex::default() })
    }

    /// Records a new connection. Where no credentials are needed, it is authenticated already.
    pub fn add(self: &Arc<Self>, is_authenticated: bool) -> ConnectionSlot {
        let mut open = locked(&self.open);
        let evicted = CancellationToken::new();
        open.last_id += 1;
        let id = open.last_id;
        let is_share_spent = open.unauthenticated.len() * CONNECTION_BYTES
            >= self.budget.limit() / UNAUTHENTICATED_SHARE;
        match self.reserve(&open) {
            Ok(memory) if is_authenticated => {
                open.authenticated.insert(id, memory);
            }
            Ok(memory) if !is_share_spent => {
                open.unauthenticated.insert(id, (memory, evicted.clone()));
            }
            _ => {
                open.over_limit.insert(id, evicted.clone());
                if open.over_limit.len() > MAX_OVER_LIMIT
                    && let Some((_, oldest)) = open.over_limit.pop_first()
                {
                    oldest.cancel();
                }
            }
        }
        ConnectionSlot { slots: Arc::clone(self), id, evicted }
    }

    /// Closes the oldest unauthenticated connection, if there is one.
    pub fn evict_unauthenticated(&self) {
        locked(&self.open).evict_unauthenticated();
    }

    /// Checks `--max-connections`, and reserves a connection's memory.
    fn reserve(&self, open: &OpenConnections) -> Result<Reservation, Status> {
        let limit = self.limit;
        if open.authenticated.len() + open.unauthenticated.len() >= limit {
            return Err(Status::resource_exhausted(format!(
                "{limit} connections are open, the limit (--max-connections); share one or raise the limit"
            )));
        }
        Ok(self.budget.reserve(CONNECTION_BYTES, MemoryUse::Call, "a connection")?)
    }
}

impl OpenConnections {
    fn evict_unauthenticated(&mut self) -> Option<Reservation> {
        let (_, (memory, evicted)) = self.unauthenticated.pop_first()?;
        evicted.cancel();
        Some(memory)
    }
}

impl ConnectionSlot {
    pub fn is_within_limits(&self) -> bool {
        !locked(&self.slots.open).over_limit.contains_key(&self.id)
    }

    /// Gives the connection a permanent slot, evicting an unauthenticated connection if need be.
    pub fn mark_authenticated(&self) -> Result<(), Status> {
        let mut open = locked(&self.slots.open);
        if open.authenticated.contains_key(&self.id) {
            return Ok(());
        }
        let memory = match open.unauthenticated.remove(&self.id) {
            Some((memory, _)) => memory,
            None => match self.slots.reserve(&open) {
                Ok(memory) => memory,
                Err(full) => open.evict_unauthenticated().ok_or(full)?,
            },
        };
        open.over_limit.remove(&self.id);
        open.authenticated.insert(self.id, memory);
        Ok(())
    }
}

impl Drop for ConnectionSlot {
    fn drop(&mut self) {
        let mut open = locked(&self.slots.open);
        open.authenticated.remove(&self.id);
        open.unauthenticated.remove(&self.id);
        open.over_limit.remove(&self.id);
    }
}
