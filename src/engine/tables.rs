use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use super::decomposition::Decomposition;
use super::entry::{Levels, Window};
use super::error::{Error, Field};
use super::head::Head;
use super::kernels::Kernel;
use super::lookup::Lookup;
use super::network::{Network, check_length};
use super::pages::Pages;

/// Answers queries on one network in constant time. Immutable, so threads can share it.
///
/// A clone copies the entries, which are most of the memory.
#[derive(Clone)]
pub struct Tables {
    pub(super) network: Network,
    pub(super) decomposition: Arc<Decomposition>,
    /// The entries, where `levels` says.
    pub(super) arena: Pages<u8>,
    pub(super) levels: Levels,
    pub(super) bytes: usize,
}

impl Tables {
    /// The network that these tables price.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The memory held, the network included.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The least cost from `source` to `destination`: four memory reads and no allocation.
    ///
    /// # Errors
    ///
    /// If either is not a station.
    pub fn query(&self, source: u32, destination: u32) -> Result<u64, Error> {
        self.network.check_pair(source, destination)?;
        Ok(self.lookup().cost(source, destination))
    }

    /// Sets `costs[i]` to the least cost from `sources[i]` to `destinations[i]`.
    /// Faster than [`query`](Self::query) in a loop, because the memory reads overlap.
    ///
    /// # Errors
    ///
    /// If the three lengths differ or a value is not a station. `costs` is then untouched.
    pub fn query_batch(
        &self,
        sources: &[u32],
        destinations: &[u32],
        costs: &mut [u64],
    ) -> Result<(), Error> {
        self.query_batch_with(Kernel::best(), sources, destinations, costs)
    }

    /// For the tests and the benchmarks.
    #[doc(hidden)]
    pub fn query_batch_with(
        &self,
        kernel: Kernel,
        sources: &[u32],
        destinations: &[u32],
        costs: &mut [u64],
    ) -> Result<(), Error> {
        let pairs = [sources, destinations].map(bytemuck::cast_slice);
        if kernel.answer(self.lookup(), pairs, bytemuck::cast_slice_mut(costs)) {
            return Ok(());
        }
        self.network.check_pairs(sources, destinations)?;
        check_length(Field::Costs, costs.len(), sources.len(), "one for each of sources")
    }

    /// [`query_batch`](Self::query_batch) on little-endian numbers at any address, as messages
    /// hold them.
    pub(crate) fn answer_bytes(
        &self,
        sources: &[[u8; 4]],
        destinations: &[[u8; 4]],
        costs: &mut [[u8; 8]],
    ) -> Result<(), Error> {
        let pairs = [sources, destinations];
        if cfg!(target_endian = "little") && Kernel::best().answer(self.lookup(), pairs, costs) {
            return Ok(());
        }
        let [sources, destinations] =
            pairs.map(|list| Vec::from_iter(list.iter().map(|&bytes| u32::from_le_bytes(bytes))));
        let mut answers = vec![0; costs.len()];
        self.query_batch(&sources, &destinations, &mut answers)?;
        costs.iter_mut().zip(answers).for_each(|(bytes, cost)| *bytes = cost.to_le_bytes());
        Ok(())
    }

    /// The heads and the entries. For the benchmarks.
    #[doc(hidden)]
    pub fn memory(&self) -> [&[u8]; 2] {
        [bytemuck::cast_slice(self.lookup().heads), &self.arena]
    }

    /// Where in each [`memory`](Self::memory) a query reads. For the benchmarks.
    #[doc(hidden)]
    pub fn addresses(&self, source: u32, destination: u32) -> [[usize; 2]; 2] {
        let (up, down, _) = self.lookup().locate(source, destination);
        [[source, destination].map(|station| station as usize * size_of::<Head>()), [up, down]]
    }

    /// The memory that answering these pairs reads, in whole cache lines.
    #[doc(hidden)]
    pub fn bytes_touched(&self, sources: &[u32], destinations: &[u32]) -> usize {
        const LINE: usize = 64;
        let mut lines = HashSet::new();
        for (&source, &destination) in sources.iter().zip(destinations) {
            for (memory, offsets) in self.addresses(source, destination).into_iter().enumerate() {
                let ends = offsets.into_iter().flat_map(|start| [start, start + Window::BYTES - 1]);
                lines.extend(ends.map(|offset| (memory, offset / LINE)));
            }
        }
        lines.len() * LINE
    }

    #[inline(always)]
    pub(super) fn lookup(&self) -> Lookup<'_> {
        Lookup { heads: &self.decomposition.heads, arena: &self.arena, levels: &self.levels }
    }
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
            .field("bytes", &self.bytes)
            .finish_non_exhaustive()
    }
}
