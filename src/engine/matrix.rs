//! Many sources against the same destinations, at one scattered read a cell instead of four.

use super::Tables;
use super::entry::{Entry, MAX_LEVELS, Window};
use super::head::Head;
use crate::platform::with_cpu_features;

/// Columns a pass: their entries are all asked for, then all read.
const PASS: usize = 64;

/// A matrix's destinations, looked up once for all of its rows.
pub(crate) struct Columns(Vec<Head>);

impl Columns {
    pub const BYTES_PER_COLUMN: usize = size_of::<Head>();

    /// The destinations must be stations.
    pub fn new(tables: &Tables, destinations: &[u32]) -> Self {
        let heads = tables.heads();
        Self(destinations.iter().map(|&station| heads[station as usize]).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The costs from each source to every column, row after row. `tables` must be the ones that
    /// the columns came from, and the sources must be stations.
    pub fn rows(&self, tables: &Tables, sources: &[u32]) -> Vec<u64> {
        with_cpu_features(
            #[inline(always)]
            || self.rows_portably(tables, sources),
        )
    }

    #[inline(always)]
    pub(super) fn rows_portably(&self, tables: &Tables, sources: &[u32]) -> Vec<u64> {
        let (heads, arena) = (tables.heads(), &*tables.arena);
        let mut costs = Vec::with_capacity(sources.len() * self.count());
        let mut lookups = [(0, 0); PASS];
        let mut ups = [Entry::default(); MAX_LEVELS];
        for &source in sources {
            let source = heads[source as usize];
            // A narrow matrix needs only a few of the source's levels, so each is read on first use.
            let mut known_levels = 0_u32;
            for columns in self.0.chunks(PASS) {
                let mut needed_levels = 0;
                for (&column, lookup) in columns.iter().zip(&mut lookups) {
                    let number = source.meeting_level(column) % MAX_LEVELS;
                    let level = &tables.levels[number];
                    *lookup = (number, level.down(column.slot()));
                    Window::prefetch(arena, lookup.1);
                    needed_levels |= 1 << number;
                }
                while let missing @ 1.. = needed_levels & !known_levels {
                    let number = missing.trailing_zeros() as usize;
                    let level = &tables.levels[number];
                    ups[number] = Window::read(arena, level.up(source.slot())).entry(level.width());
                    known_levels |= 1 << number;
                }
                costs.extend(lookups[..columns.len()].iter().map(|&(number, down)| {
                    let number = number % MAX_LEVELS;
                    ups[number].then(Window::read(arena, down).entry(tables.levels[number].width()))
                }));
            }
        }
        costs
    }
}
