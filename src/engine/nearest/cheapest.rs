//! Each source's one cheapest destination, which is the usual question.
//!
//! A centroid's shortlists then have two places each, and need not be kept: sources take what they
//! can from them on the way down, where neighbours share cache lines.

use super::rank::{HIGHEST_COST, Rank, rank};
use crate::engine::by_label::{Component, Sorted};
use crate::engine::lookup::Lookup;

/// The working memory for each source, its answer included.
pub(super) const BYTES_PER_SOURCE: usize = 2 * size_of::<Rank>();

/// A rank for each source, in the caller's order. `None` if told to stop.
pub(super) fn cheapest(
    tables: Lookup,
    sources: &[Sorted],
    destinations: &[Sorted],
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Vec<Rank>> {
    let mut by_label = vec![Rank::MAX; sources.len()];
    Search { tables, should_stop }.visit(Component::WHOLE, sources, destinations, &mut by_label)?;
    let mut by_position = vec![0; sources.len()];
    for (source, rank) in sources.iter().zip(by_label) {
        by_position[source.position as usize] = rank;
    }
    Some(by_position)
}

/// The best way down from a centroid, and the best that leads into any other part.
#[derive(Clone, Copy)]
struct Podium {
    first: Rank,
    part: Option<Component>,
    second: Rank,
}

impl Podium {
    fn enter(&mut self, rank: Rank, part: Option<Component>) {
        self.second = self.second.min(rank.max(self.first));
        if rank < self.first {
            (self.first, self.part) = (rank, part);
        }
    }

    /// The centroid is in no part, so as a source it passes nothing over.
    fn outside(self, part: Option<Component>) -> Rank {
        if part.is_some() && part == self.part { self.second } else { self.first }
    }
}

struct Search<'a> {
    tables: Lookup<'a>,
    should_stop: &'a mut dyn FnMut() -> bool,
}

impl Search<'_> {
    /// Lowers each source's `best` by the destinations that it meets within this component.
    fn visit(
        &mut self,
        component: Component,
        sources: &[Sorted],
        destinations: &[Sorted],
        mut best: &mut [Rank],
    ) -> Option<()> {
        if sources.len() + destinations.len() > 4096 && (self.should_stop)() {
            return None;
        }
        let (tables, level) = (self.tables, self.tables.levels[component.level]);
        let podiums = self.podiums(component, destinations);
        for (part, sources) in component.split(sources) {
            let best = best.split_off_mut(..sources.len()).expect("each source has a rank");
            let [resting, flying] = podiums.map(|podium| podium.outside(part));
            for (source, best) in sources.iter().zip(&mut *best) {
                let up = tables.entry(level.up(source.slot), level);
                let through = rank(up.cost, 0) + resting.min(rank(up.slack, 0) + flying);
                *best = through.min(*best);
            }
            if let Some(part) = part
                && let own @ [_, ..] = &destinations[part.find(destinations)]
            {
                self.visit(part, sources, own, best)?;
            }
        }
        Some(())
    }

    /// For a parcel that rests at the centroid, and for one that flies on.
    fn podiums(&self, component: Component, destinations: &[Sorted]) -> [Podium; 2] {
        let (level, nowhere) = (self.tables.levels[component.level], rank(HIGHEST_COST, 0));
        let mut podiums = [Podium { first: nowhere, part: None, second: nowhere }; 2];
        for (part, destinations) in component.split(destinations) {
            let (mut resting, mut flying) = (nowhere, nowhere);
            for &Sorted { slot, position, .. } in destinations {
                let down = self.tables.entry(level.down(slot), level);
                resting = resting.min(rank(down.cost, position));
                flying = flying.min(rank(down.cost - down.slack, position));
            }
            podiums[0].enter(resting, part);
            podiums[1].enter(flying, part);
        }
        podiums
    }
}
