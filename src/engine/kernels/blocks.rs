//! What the vector kernels share: the two passes over a block, and their reads of memory.
//!
//! These reads skip the check of each index, which a pass checks once for all.
#![allow(unsafe_code)]

use super::plain::{self, Cost, Station};
use crate::engine::entry::Window;
use crate::engine::lookup::Lookup;

/// Pairs that a kernel takes at a time.
pub(super) const LANES: usize = 8;

/// Groups of [`LANES`] in a block.
const GROUPS: usize = 16;

/// Sixteen bytes for each pair of a group: a head, or the start of an entry.
pub(super) type Reads<'a> = [&'a [u8; Window::BYTES]; LANES];

/// Where the entries that answer a group of pairs are.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Places {
    pub up: [u64; LANES],
    pub down: [u64; LANES],
    /// The bits of cost that an entry has at each pair's level.
    pub cost_masks: [u64; LANES],
}

/// `locate` gets a group's heads, and `price` its entries.
///
/// # Safety
///
/// `locate` must return only what `Level::up` and `Level::down` give for the tables' levels.
#[inline(always)]
pub(super) unsafe fn in_two_passes<'a>(
    tables: Lookup<'a>,
    [sources, destinations]: [&[Station]; 2],
    costs: &mut [Cost],
    locate: impl Fn(Reads<'a>, Reads<'a>) -> Places,
    price: impl Fn(Reads<'a>, Reads<'a>, [u64; LANES]) -> [Cost; LANES],
) -> bool {
    if !plain::are_stations(tables, [sources, destinations]) {
        return false;
    }
    let end = tables.levels.iter().map(|level| level.down(u32::MAX)).fold(0, usize::max);
    assert!(end + Window::BYTES <= tables.arena.len());
    let head = |station: Station| {
        // SAFETY: every station was just checked.
        bytemuck::cast_ref(unsafe {
            tables.heads.get_unchecked(u32::from_ne_bytes(station) as usize)
        })
    };
    let window = |offset: u64| {
        debug_assert!(offset as usize <= end);
        // SAFETY: no offset that a level gives is past `end`, and a window there is in the arena.
        unsafe { &*tables.arena.as_ptr().add(offset as usize).cast() }
    };

    let (sources, last_sources) = sources.as_chunks();
    let (destinations, last_destinations) = destinations.as_chunks();
    let (costs, last_costs) = costs.as_chunks_mut();
    let mut block = [Places::default(); GROUPS];
    let pairs = sources.chunks(GROUPS).zip(destinations.chunks(GROUPS));
    for ((sources, destinations), costs) in pairs.zip(costs.chunks_mut(GROUPS)) {
        for ((places, sources), destinations) in block.iter_mut().zip(sources).zip(destinations) {
            *places = locate(each(sources, head), each(destinations, head));
        }
        for (costs, Places { up, down, cost_masks }) in costs.iter_mut().zip(&block) {
            *costs = price(each(up, window), each(down, window), *cost_masks);
        }
    }
    plain::one_by_one(tables, [last_sources, last_destinations], last_costs)
}

/// `map`, which the compiler does not always inline.
#[inline(always)]
fn each<A: Copy, B>(&[a, b, c, d, e, f, g, h]: &[A; LANES], read: impl Fn(A) -> B) -> [B; LANES] {
    [read(a), read(b), read(c), read(d), read(e), read(f), read(g), read(h)]
}
