//! For any processor. Loops that only copy are short, so a core has many of their reads under way
//! at once without being told to prefetch.

use super::blocks::{Cost, Station, head};
use crate::engine::entry::{Level, Window};
use crate::engine::head::Head;
use crate::engine::lookup::Lookup;

const BLOCK: usize = 128;

pub(super) fn answer(
    tables: Lookup,
    sources: &[Station],
    destinations: &[Station],
    costs: &mut [Cost],
) {
    let mut heads = [[Head::default(); 2]; BLOCK];
    let mut places = [(0, 0, Level::default()); BLOCK];
    let mut windows = [[Window::default(); 2]; BLOCK];
    let pairs = sources.chunks(BLOCK).zip(destinations.chunks(BLOCK));
    for ((sources, destinations), costs) in pairs.zip(costs.chunks_mut(BLOCK)) {
        for ((heads, &source), &destination) in heads.iter_mut().zip(sources).zip(destinations) {
            *heads = [head(tables, source), head(tables, destination)];
        }
        let places = &mut places[..costs.len()];
        for (place, &[source, destination]) in places.iter_mut().zip(&heads) {
            *place = tables.meet(source, destination);
        }
        for (windows, &(up, down, _)) in windows.iter_mut().zip(&*places) {
            *windows = [Window::read(tables.arena, up), Window::read(tables.arena, down)];
        }
        for ((cost, [up, down]), (.., level)) in costs.iter_mut().zip(&windows).zip(&*places) {
            *cost = up.entry(level.width()).then(down.entry(level.width())).to_ne_bytes();
        }
    }
}
