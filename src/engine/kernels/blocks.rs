//! What the kernels share: the cutting into blocks and lanes, and the tail.

use crate::engine::lookup::Lookup;

/// Numbers at any address, so that a kernel can work from one message's bytes to another's.
pub(super) type Station = [u8; 4];
pub(super) type Cost = [u8; 8];

/// Pairs that a kernel takes at a time.
pub(super) const LANES: usize = 8;

/// Groups of [`LANES`] in a block.
const GROUPS: usize = 16;

/// Where the entries that answer a group of pairs are.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Places {
    pub up: [u64; LANES],
    pub down: [u64; LANES],
    /// The bits of cost that an entry has at each pair's level.
    pub cost_masks: [u64; LANES],
}

#[inline(always)]
pub(super) fn in_two_passes(
    tables: Lookup,
    sources: &[Station],
    destinations: &[Station],
    costs: &mut [Cost],
    locate: impl Fn(&[Station; LANES], &[Station; LANES]) -> Places,
    price: impl Fn(&Places) -> [Cost; LANES],
) {
    let (sources, last_sources) = sources.as_chunks();
    let (destinations, last_destinations) = destinations.as_chunks();
    let (costs, last_costs) = costs.as_chunks_mut();
    let mut block = [Places::default(); GROUPS];
    let pairs = sources.chunks(GROUPS).zip(destinations.chunks(GROUPS));
    for ((sources, destinations), costs) in pairs.zip(costs.chunks_mut(GROUPS)) {
        for ((places, sources), destinations) in block.iter_mut().zip(sources).zip(destinations) {
            *places = locate(sources, destinations);
        }
        for (costs, places) in costs.iter_mut().zip(&block) {
            *costs = price(places);
        }
    }
    one_by_one(tables, last_sources, last_destinations, last_costs);
}

#[inline(always)]
pub(super) fn one_by_one(
    tables: Lookup,
    sources: &[Station],
    destinations: &[Station],
    costs: &mut [Cost],
) {
    for ((cost, &source), &destination) in costs.iter_mut().zip(sources).zip(destinations) {
        let [source, destination] = [source, destination].map(u32::from_ne_bytes);
        *cost = tables.cost(source, destination).to_ne_bytes();
    }
}

/// A station's head, as two words.
#[inline(always)]
pub(super) fn head<T: bytemuck::Pod>(tables: Lookup, station: Station) -> T {
    bytemuck::cast(tables.heads[u32::from_ne_bytes(station) as usize])
}

/// The 16 bytes from the start of an entry.
#[inline(always)]
pub(super) fn window<T: bytemuck::Pod>(tables: Lookup, offset: u64) -> T {
    // The arena ends in 16 spare bytes, so this clamps nothing. It spares a second comparison.
    let last = tables.arena.len() - 16;
    assert!(offset as usize <= last);
    bytemuck::pod_read_unaligned(&tables.arena[offset as usize..][..16])
}
