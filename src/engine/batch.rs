//! Many pairs at once, in a pipeline where no memory read waits for another.

use super::Tables;
use super::entry::{Width, Window};
use super::head::Head;
use crate::platform::prefetch;

/// Pairs that move through the pipeline together. Each step copies what it reads into arrays and
/// then computes on those, so that the compiler can use vector instructions. Run the
/// benchmarks after any change here: at 4 or 16, a batch takes far longer.
const LANES: usize = 8;

/// How many blocks ahead memory is asked for: enough to hide a miss, few enough to stay in the
/// nearest cache.
const AHEAD: usize = 8;

/// Where the entries that answer a block of pairs are.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block {
    up: [usize; LANES],
    down: [usize; LANES],
    width: [Width; LANES],
}

/// Three stages, [`AHEAD`] blocks apart: ask for a block's heads; read them and ask for its entries;
/// read those. The lists must be checked.
#[inline(always)]
pub(super) fn answer(tables: &Tables, sources: &[u32], destinations: &[u32], costs: &mut [u64]) {
    let (heads, arena) = (tables.heads(), &*tables.arena);
    let (costs, last_costs) = costs.as_chunks_mut::<LANES>();
    let (sources, last_sources) = sources.as_chunks::<LANES>();
    let (destinations, last_destinations) = destinations.as_chunks::<LANES>();
    for ((cost, &source), &destination) in
        last_costs.iter_mut().zip(last_sources).zip(last_destinations)
    {
        *cost = tables.cost(source, destination);
    }
    if costs.is_empty() {
        return;
    }

    let mut blocks = [Block::default(); AHEAD];
    for step in 0..costs.len() + AHEAD {
        if step + AHEAD < costs.len() {
            for lane in 0..LANES {
                prefetch(heads, sources[step + AHEAD][lane] as usize);
                prefetch(heads, destinations[step + AHEAD][lane] as usize);
            }
        }
        let block = &mut blocks[step % AHEAD];
        if step >= AHEAD {
            block.price(arena, &mut costs[step - AHEAD]);
        }
        if step < costs.len() {
            block.locate(tables, heads, &sources[step], &destinations[step]);
        }
        if (1..=costs.len()).contains(&step) {
            blocks[(step - 1) % AHEAD].prefetch(arena);
        }
    }
}

impl Block {
    #[inline(always)]
    fn locate(
        &mut self,
        tables: &Tables,
        heads: &[Head],
        sources: &[u32; LANES],
        destinations: &[u32; LANES],
    ) {
        let (mut from, mut to) = ([Head::default(); LANES], [Head::default(); LANES]);
        for lane in 0..LANES {
            from[lane] = heads[sources[lane] as usize];
            to[lane] = heads[destinations[lane] as usize];
        }
        for lane in 0..LANES {
            (self.up[lane], self.down[lane], self.width[lane]) =
                tables.locate(from[lane], to[lane]);
        }
    }

    #[inline(always)]
    fn prefetch(&self, arena: &[u8]) {
        for lane in 0..LANES {
            Window::prefetch(arena, self.up[lane]);
            Window::prefetch(arena, self.down[lane]);
        }
    }

    #[inline(always)]
    fn price(&self, arena: &[u8], costs: &mut [u64; LANES]) {
        let (mut up, mut down) = ([Window::default(); LANES], [Window::default(); LANES]);
        for lane in 0..LANES {
            up[lane] = Window::read(arena, self.up[lane]);
            down[lane] = Window::read(arena, self.down[lane]);
        }
        for lane in 0..LANES {
            let width = self.width[lane];
            costs[lane] = up[lane].entry(width).then(down[lane].entry(width));
        }
    }
}
