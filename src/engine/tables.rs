use std::fmt;

use super::entry::{Level, MAX_LEVELS, Width, Window};
use super::head::Head;
use super::pages::Pages;
use super::{Blueprint, Error, Field, Network, batch, check_length};
use crate::platform::{prefetch, with_cpu_features};

/// Answers queries on one network in constant time. Immutable, so threads can share it.
pub struct Tables {
    pub(super) network: Network,
    /// The heads by station, then the tables that `levels` describes.
    pub(super) arena: Pages<u8>,
    pub(super) levels: [Level; MAX_LEVELS],
    pub(super) bytes: usize,
}

impl Tables {
    /// Builds the tables on every core, in O(N log N) time and memory.
    pub fn new(network: Network) -> Self {
        let never = || false;
        let tables = Blueprint::new(network, &never).and_then(|blueprint| blueprint.build(&never));
        tables.expect("nothing stops this build")
    }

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
        Ok(self.cost(source, destination))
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
        self.network.check_pairs(sources, destinations)?;
        check_length(Field::Costs, costs.len(), sources.len(), "one for each of sources")?;
        self.answer(sources, destinations, costs);
        Ok(())
    }

    /// [`query_batch`](Self::query_batch) for lists that are already checked.
    pub(crate) fn answer(&self, sources: &[u32], destinations: &[u32], costs: &mut [u64]) {
        with_cpu_features(
            #[inline(always)]
            || batch::answer(self, sources, destinations, costs),
        );
    }

    /// Starts to fetch what these pairs will read, for a caller that must answer them one by one.
    /// They need not be valid.
    pub(crate) fn warm(&self, pairs: impl Iterator<Item = (u32, u32)> + Clone) {
        let (heads, arena) = (self.heads(), &*self.arena);
        for (source, destination) in pairs.clone() {
            prefetch(heads, source as usize);
            prefetch(heads, destination as usize);
        }
        for (source, destination) in pairs {
            if (source.max(destination) as usize) < heads.len() {
                let (up, down, _) = self.locate_stations(source, destination);
                Window::prefetch(arena, up);
                Window::prefetch(arena, down);
            }
        }
    }

    /// The memory that answering these pairs reads, in whole cache lines. For the benchmarks.
    #[doc(hidden)]
    pub fn bytes_touched(&self, sources: &[u32], destinations: &[u32]) -> usize {
        const LINE: usize = 64;
        let mut touched = vec![false; self.arena.len().div_ceil(LINE)];
        for (&source, &destination) in sources.iter().zip(destinations) {
            let (up, down, width) = self.locate_stations(source, destination);
            let heads = [source, destination].map(|station| station as usize * size_of::<Head>());
            let last = width.bytes() - 1;
            for offset in [heads[0], heads[1], up, up + last, down, down + last] {
                touched[offset / LINE] = true;
            }
        }
        touched.iter().filter(|&&line| line).count() * LINE
    }

    #[inline(always)]
    pub(super) fn heads(&self) -> &[Head] {
        bytemuck::cast_slice(&self.arena[..self.network.station_count() * size_of::<Head>()])
    }

    /// [`query`](Self::query) for a pair that is already checked.
    #[inline(always)]
    pub(super) fn cost(&self, source: u32, destination: u32) -> u64 {
        let arena = &*self.arena;
        let (up, down, width) = self.locate_stations(source, destination);
        let entry = |offset| Window::read(arena, offset).entry(width);
        entry(up).then(entry(down))
    }

    /// Where the two entries that answer a pair are, up and down, and their width.
    #[inline(always)]
    pub(super) fn locate(&self, source: Head, destination: Head) -> (usize, usize, Width) {
        let level = self.levels[source.meeting_level(destination) % MAX_LEVELS];
        (level.up(source.slot()), level.down(destination.slot()), level.width())
    }

    #[inline(always)]
    fn locate_stations(&self, source: u32, destination: u32) -> (usize, usize, Width) {
        let heads = self.heads();
        self.locate(heads[source as usize], heads[destination as usize])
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
