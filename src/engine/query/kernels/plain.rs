//! For any processor: one pair at a time, in plain Rust.

use super::loops::{Batch, EntryReads, HeadReads, LANES, Loop, Offsets};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::{Entry, Head, Level};

/// # Safety
///
/// The batch must hold only stations of these tables.
#[allow(unsafe_code)]
pub(super) unsafe fn answer<const READ: usize>(tables: Lookup, batch: Batch, chosen: Loop) {
    if chosen == Loop::Blocks {
        return in_blocks::<READ>(tables, batch);
    }
    let slack_bits = tables.slack_bits;
    let locate = |sources: HeadReads, destinations: HeadReads| {
        let mut offsets = Offsets::default();
        for lane in 0..LANES {
            let head = |reads: HeadReads| bytemuck::cast(*reads[lane]);
            let (up, down, level) = tables.locate_by_heads(head(sources), head(destinations));
            offsets.up[lane] = up as u64;
            offsets.down[lane] = down as u64;
            offsets.cost_masks[lane] = level.width().cost_mask(slack_bits);
        }
        offsets
    };
    let price = |up: EntryReads<READ>, down: EntryReads<READ>, cost_masks: [u64; LANES]| {
        let mut costs = [[0; 8]; LANES];
        for lane in 0..LANES {
            let entry = |bytes| Entry::unpack(bytes, slack_bits, cost_masks[lane]);
            costs[lane] = entry(up[lane]).then(entry(down[lane])).to_ne_bytes();
        }
        costs
    };
    // SAFETY: the caller has checked the stations, and `locate` uses `Level::up` and `Level::down`.
    unsafe { chosen.run(tables, batch, locate, price) }
}

/// Without vectors a pair takes so many instructions that out-of-order execution cannot overlap the
/// reads of several pairs. So the reads get passes of their own, which do nothing but copy.
fn in_blocks<const READ: usize>(tables: Lookup, batch: Batch) {
    const BLOCK: usize = 128;
    let head = |station| tables.heads[u32::from_ne_bytes(station) as usize];
    let mut heads = [[Head::default(); 2]; BLOCK];
    let mut located = [(0, 0, Level::default()); BLOCK];
    let mut entries = [[[0; READ]; 2]; BLOCK];
    let sources = batch.sources.as_flattened();
    let destinations = batch.destinations.as_flattened();
    let pairs = sources.chunks(BLOCK).zip(destinations.chunks(BLOCK));
    for ((sources, destinations), costs) in
        pairs.zip(batch.costs.as_flattened_mut().chunks_mut(BLOCK))
    {
        for ((heads, &source), &destination) in heads.iter_mut().zip(sources).zip(destinations) {
            *heads = [head(source), head(destination)];
        }
        let located = &mut located[..costs.len()];
        for (located, &[source, destination]) in located.iter_mut().zip(&heads) {
            *located = tables.locate_by_heads(source, destination);
        }
        for (entries, &(up, down, _)) in entries.iter_mut().zip(&*located) {
            *entries = [*tables.read(up), *tables.read(down)];
        }
        for ((cost, [up, down]), (.., level)) in costs.iter_mut().zip(&entries).zip(&*located) {
            let cost_mask = level.width().cost_mask(tables.slack_bits);
            let entry = |bytes| Entry::unpack(bytes, tables.slack_bits, cost_mask);
            *cost = entry(up).then(entry(down)).to_ne_bytes();
        }
    }
}
