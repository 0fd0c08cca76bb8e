//! The tables behind a query: how they are laid out, built, and brought up to date.
//!
//! A [`Decomposition`] gives each station a [`Head`], and depends on the trees alone. A
//! [`TableLayout`] sizes each level's entries for the prices, and `fill` computes them.

mod blueprint;
mod decomposition;
mod entry;
mod fill;
mod head;
mod layout;
mod preorder;
mod recurrence;

use std::fmt;
use std::sync::Arc;

pub use blueprint::Blueprint;
use decomposition::Decomposition;
pub(super) use entry::{Entry, NARROW_READ, WIDE_READ};
pub(super) use head::{Head, LABEL_BITS};
use layout::HighestPrices;
pub(super) use layout::{Level, MAX_LEVELS, TableLayout};
pub(super) use preorder::Node;
#[cfg(test)]
pub(super) use {entry::EntryPair, entry::Width, head::Label};

use super::large_array::LargeArray;
use super::network::Network;

/// Answers queries on one network in constant time. Immutable, so threads can share it.
///
/// A clone copies the entries, which are most of the memory.
#[derive(Clone)]
pub struct Tables {
    pub(super) network: Network,
    pub(super) decomposition: Arc<Decomposition>,
    /// Every level's entries, where `layout` says.
    pub(super) arena: LargeArray<u8>,
    pub(super) layout: TableLayout,
    /// What `layout` was planned for.
    highest: HighestPrices,
    /// An ancestor of each station, to search a long path for its closed tube. Only a deep network
    /// that has had such a tube has them.
    pub(super) jumps: Option<Arc<[u32]>>,
}

impl Tables {
    /// The network that these tables price.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The memory held, the network included.
    pub fn bytes(&self) -> usize {
        table_bytes(&self.network, &self.layout, self.jumps.as_deref())
    }
}

fn table_bytes(network: &Network, layout: &TableLayout, jumps: Option<&[u32]>) -> usize {
    let heads = network.station_count() * size_of::<Head>();
    layout.arena_bytes + heads + jumps.map_or(0, size_of_val) + network.bytes()
}

impl AsRef<Self> for Tables {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tables")
            .field("station_count", &self.network.station_count())
            .field("bytes", &self.bytes())
            .finish_non_exhaustive()
    }
}
