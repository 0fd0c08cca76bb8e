//! The memory for a network that has no tables yet.

use std::sync::Arc;

use crate::catalog::memory::Claim;
use crate::catalog::{Error, Lease, MemoryUse, Reservation};
use crate::engine::{Blueprint, Network};
use crate::runtime::locked;

/// Working memory of [`NetworkBuilder::build`](crate::engine::NetworkBuilder::build), not counting
/// the rows.
const BUILDING_BYTES_PER_ROW: usize = 96;

/// Memory for holding and checking a network of a known size.
pub struct Workspace {
    pub(super) stations: usize,
    pub(super) memory: Reservation,
    pub(super) need: MemoryUse,
    /// What it must have when its build begins.
    pub(super) wanted_bytes: usize,
    /// Drawn on before the budget is.
    pub(super) claim: Option<Arc<Claim>>,
    /// The version before, which may be evicted only once the new one is known to fit. That takes
    /// decomposing the network.
    pub(in crate::catalog) replaced: Option<Lease>,
}

impl Workspace {
    pub(super) fn new(stations: usize, memory: Reservation, need: MemoryUse) -> Self {
        let bytes_a_station = Network::BYTES_PER_STATION + Blueprint::SCRATCH_BYTES_PER_STATION;
        let wanted_bytes = stations * bytes_a_station;
        Self { stations, memory, need, wanted_bytes, claim: None, replaced: None }
    }

    /// Grows the reservation to cover the stations that have arrived. If they came as rows, those
    /// and their names total `row_bytes`.
    pub fn reserve_received(&mut self, stations: usize, row_bytes: usize) -> Result<(), Error> {
        self.grow_to(stations * BUILDING_BYTES_PER_ROW + row_bytes)
    }

    /// Has its build reserve at least `bytes`, when its turn comes.
    pub(in crate::catalog) fn wanting(self, bytes: usize) -> Self {
        Self { wanted_bytes: self.wanted_bytes.max(bytes), ..self }
    }

    /// Takes over memory that is reserved for the network's source.
    pub(in crate::catalog) fn absorb(&mut self, memory: Reservation) {
        self.memory.merge(memory);
    }

    pub(super) fn grow_to(&mut self, bytes: usize) -> Result<(), Error> {
        if let Some(claim) = &self.claim {
            let lacking = bytes.saturating_sub(self.memory.bytes());
            self.memory.merge(locked(claim).split_off(lacking));
        }
        let need = if self.replaced.is_some() { MemoryUse::Following } else { self.need };
        self.memory.grow_to(bytes, need, "the network")
    }
}
