//! For any processor. Loops that only copy are short, so a core has many of their reads under way
//! at once without being told to prefetch.

use crate::engine::entry::{Level, Window};
use crate::engine::head::Head;
use crate::engine::lookup::Lookup;
use crate::engine::network::all_below;

/// Numbers at any address, so that a kernel can work from one message's bytes to another's.
pub(super) type Station = [u8; 4];
pub(super) type Cost = [u8; 8];

const BLOCK: usize = 128;

pub(super) fn answer(tables: Lookup, pairs: [&[Station]; 2], costs: &mut [Cost]) -> bool {
    if !are_stations(tables, pairs) {
        return false;
    }
    let head = |station| tables.heads[u32::from_ne_bytes(station) as usize];
    let mut heads = [[Head::default(); 2]; BLOCK];
    let mut places = [(0, 0, Level::default()); BLOCK];
    let mut windows = [[Window::default(); 2]; BLOCK];
    let pairs = pairs[0].chunks(BLOCK).zip(pairs[1].chunks(BLOCK));
    for ((sources, destinations), costs) in pairs.zip(costs.chunks_mut(BLOCK)) {
        for ((heads, &source), &destination) in heads.iter_mut().zip(sources).zip(destinations) {
            *heads = [head(source), head(destination)];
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
    true
}

/// For a few pairs.
#[inline(always)]
pub(super) fn one_by_one(tables: Lookup, pairs: [&[Station]; 2], costs: &mut [Cost]) -> bool {
    if !are_stations(tables, pairs) {
        return false;
    }
    for ((cost, &source), &destination) in costs.iter_mut().zip(pairs[0]).zip(pairs[1]) {
        let [source, destination] = [source, destination].map(u32::from_ne_bytes);
        *cost = tables.cost(source, destination).to_ne_bytes();
    }
    true
}

#[inline(always)]
pub(super) fn are_stations(tables: Lookup, [sources, destinations]: [&[Station]; 2]) -> bool {
    let (count, number) = (tables.heads.len(), |&station: &Station| u32::from_ne_bytes(station));
    all_below(sources.iter().map(number), count)
        && all_below(destinations.iter().map(number), count)
}
