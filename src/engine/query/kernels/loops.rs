//! The two loops that every kernel runs in, and their reads of memory.
//!
//! A kernel is two steps on a group of eight pairs: `locate` turns their heads into the offsets of
//! their entries, and `price` turns those entries into costs. A loop puts enough other work
//! between the two that no read waits for another.
//!
//! The reads skip bounds checks, because a batch is checked once as a whole.
#![allow(unsafe_code)]

use super::{Cost, StationBytes};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::Head;
use crate::platform::prefetch;

/// The pairs in a group.
pub(super) const LANES: usize = 8;

/// How many groups can be located and not yet priced.
const GROUPS_IN_FLIGHT: usize = 16;

/// How many groups ahead of its read a head or an entry is prefetched. At 4 a Zen 5 is up to a
/// sixth slower, and at 8 a Zen 3 is a tenth slower.
const PREFETCH_DISTANCE: usize = 6;

/// One head for each pair of a group.
pub(super) type HeadReads<'a> = [&'a [u8; size_of::<Head>()]; LANES];

/// One entry for each pair of a group, with whatever follows it in the arena.
pub(super) type EntryReads<'a, const READ: usize> = [&'a [u8; READ]; LANES];

/// Where the entries that answer a group of pairs are.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Offsets {
    pub up: [u64; LANES],
    pub down: [u64; LANES],
    /// The bits of cost that an entry has at each pair's level.
    pub cost_masks: [u64; LANES],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loop {
    /// Locates a block of groups, and then prices it. Best while the tables are in a near cache.
    Blocks,
    /// A pipeline that prefetches every read. It has more instructions, and waits less for memory.
    Prefetching,
}

/// Whole groups of pairs, and the room for their costs.
pub(super) struct Batch<'a> {
    pub sources: &'a [[StationBytes; LANES]],
    pub destinations: &'a [[StationBytes; LANES]],
    pub costs: &'a mut [[Cost; LANES]],
}

impl Batch<'_> {
    /// Takes up to this many groups from the start.
    pub fn split_off_first(&mut self, groups: usize) -> Self {
        let first = ..groups.min(self.costs.len());
        let same_length = "the three lists have one length";
        Self {
            sources: self.sources.split_off(first).expect(same_length),
            destinations: self.destinations.split_off(first).expect(same_length),
            costs: self.costs.split_off_mut(first).expect(same_length),
        }
    }
}

impl Loop {
    /// # Safety
    ///
    /// The batch must hold only stations of these tables, and `locate` must return only what
    /// `Level::up` and `Level::down` give for the tables' levels.
    #[inline(always)]
    pub unsafe fn run<'a, const READ: usize>(
        self,
        tables: Lookup<'a>,
        Batch { sources, destinations, costs }: Batch<'_>,
        locate: impl Fn(HeadReads<'a>, HeadReads<'a>) -> Offsets,
        price: impl Fn(EntryReads<'a, READ>, EntryReads<'a, READ>, [u64; LANES]) -> [Cost; LANES],
    ) {
        let end = tables.levels.iter().map(|level| level.down(u32::MAX)).fold(0, usize::max);
        assert!(end + READ <= tables.arena.len());
        let index = |station: StationBytes| u32::from_ne_bytes(station) as usize;
        // SAFETY: the caller has checked every station.
        let head =
            |station| bytemuck::cast_ref(unsafe { tables.heads.get_unchecked(index(station)) });
        let entry = |offset: u64| {
            debug_assert!(offset as usize <= end);
            // SAFETY: no offset that a level gives is past `end`, and a read there is in the arena.
            unsafe { &*tables.arena.as_ptr().add(offset as usize).cast() }
        };

        let groups = costs.len();
        let sources = &sources[..groups];
        let destinations = &destinations[..groups];
        let mut located = [Offsets::default(); GROUPS_IN_FLIGHT];
        match self {
            Self::Blocks => {
                let pairs = sources.chunks(located.len()).zip(destinations.chunks(located.len()));
                for ((sources, destinations), costs) in pairs.zip(costs.chunks_mut(located.len())) {
                    for (offsets, (from, to)) in
                        located.iter_mut().zip(sources.iter().zip(destinations))
                    {
                        *offsets = locate(each(from, head), each(to, head));
                    }
                    for (costs, Offsets { up, down, cost_masks }) in costs.iter_mut().zip(&located)
                    {
                        *costs = price(each(up, entry), each(down, entry), *cost_masks);
                    }
                }
            }
            Self::Prefetching => {
                let prefetch_head = |station| prefetch(tables.heads, index(station));
                // A read may cross into the next cache line, and is slow unless both are fetched.
                let prefetch_entry = |offset: u64| {
                    prefetch(tables.arena, offset as usize);
                    prefetch(tables.arena, offset as usize + READ - 1);
                };
                for step in 0..groups + 2 * PREFETCH_DISTANCE + 1 {
                    let group_behind = |lag: usize| step.checked_sub(lag).filter(|&at| at < groups);
                    if let Some(group) = group_behind(0) {
                        each(&sources[group], prefetch_head);
                        each(&destinations[group], prefetch_head);
                    }
                    if let Some(group) = group_behind(PREFETCH_DISTANCE) {
                        located[group % GROUPS_IN_FLIGHT] =
                            locate(each(&sources[group], head), each(&destinations[group], head));
                    }
                    if let Some(group) = group_behind(PREFETCH_DISTANCE + 1) {
                        let Offsets { up, down, .. } = &located[group % GROUPS_IN_FLIGHT];
                        each(up, prefetch_entry);
                        each(down, prefetch_entry);
                    }
                    if let Some(group) = group_behind(2 * PREFETCH_DISTANCE + 1) {
                        let Offsets { up, down, cost_masks } = &located[group % GROUPS_IN_FLIGHT];
                        costs[group] = price(each(up, entry), each(down, entry), *cost_masks);
                    }
                }
            }
        }
    }
}

/// `map`, which the compiler does not always inline.
#[inline(always)]
fn each<A: Copy, B>(&[a, b, c, d, e, f, g, h]: &[A; LANES], read: impl Fn(A) -> B) -> [B; LANES] {
    [read(a), read(b), read(c), read(d), read(e), read(f), read(g), read(h)]
}
