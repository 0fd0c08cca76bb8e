//! Each source's one cheapest destination, which is the usual question.
//!
//! A centroid then needs only its two best destinations, and need not keep them. One walk down the
//! decomposition offers them to its sources, in an order in which neighbours share cache lines.

use super::legs::Legs;
use super::rank::{Rank, UNREACHABLE_COST, rank};
use crate::engine::query::by_label::{Component, Labelled};

/// The working memory for each source, its answer included.
pub(super) const BYTES_PER_SOURCE: usize = 2 * size_of::<Rank>();

/// A rank for each source, in the caller's order. `trees` covers all of `sources`, in their order.
/// `None` if told to stop.
pub(super) fn cheapest<'a>(
    legs: Legs,
    sources: &[Labelled],
    trees: impl Iterator<Item = (Component, &'a [Labelled], &'a [Labelled])>,
    exclude_self: bool,
    should_stop: &mut dyn FnMut() -> bool,
) -> Option<Vec<Rank>> {
    let mut by_label = vec![Rank::MAX; sources.len()];
    let mut search = CheapestSearch { legs, exclude_self, should_stop };
    let mut rest = &mut by_label[..];
    for (tree, sources, destinations) in trees {
        let best = rest.split_off_mut(..sources.len()).expect("each source has a rank");
        search.visit(tree, sources, destinations, best)?;
    }
    let mut by_position = vec![0; sources.len()];
    for (source, rank) in sources.iter().zip(by_label) {
        by_position[source.position as usize] = rank;
    }
    Some(by_position)
}

/// A centroid's best destination, and the best that is in any other part.
#[derive(Clone, Copy)]
struct BestTwo {
    first: Rank,
    part: Option<Component>,
    second: Rank,
}

impl BestTwo {
    fn offer(&mut self, rank: Rank, part: Option<Component>) {
        self.second = self.second.min(rank.max(self.first));
        if rank < self.first {
            self.first = rank;
            self.part = part;
        }
    }

    /// The best for a source in `part`. A source that is the centroid is in no part, and skips only
    /// itself, if `exclude_self`.
    fn outside(self, part: Option<Component>, exclude_self: bool) -> Rank {
        if part == self.part && (part.is_some() || exclude_self) { self.second } else { self.first }
    }
}

struct CheapestSearch<'a> {
    legs: Legs<'a>,
    exclude_self: bool,
    should_stop: &'a mut dyn FnMut() -> bool,
}

impl CheapestSearch<'_> {
    /// Lowers each source's `best` by the destinations that it meets within this component.
    fn visit(
        &mut self,
        component: Component,
        sources: &[Labelled],
        destinations: &[Labelled],
        mut best: &mut [Rank],
    ) -> Option<()> {
        if sources.len() + destinations.len() > 4096 && (self.should_stop)() {
            return None;
        }
        let legs = self.legs;
        let level = self.legs.tables.levels[component.level];
        let best_twos = self.best_twos(component, destinations);
        for (part, sources) in component.split(sources) {
            let best = best.split_off_mut(..sources.len()).expect("each source has a rank");
            let [resting, flying] =
                best_twos.map(|best_two| best_two.outside(part, self.exclude_self));
            for (source, best) in sources.iter().zip(&mut *best) {
                let leg = legs.of_source(level, source.slot);
                let if_resting = rank(leg.cost(false), 0) + resting;
                let if_flying = rank(leg.cost(true), 0) + flying;
                *best = if_resting.min(if_flying).min(*best);
            }
            let Some(part) = part else { continue };
            let own = &destinations[part.find(destinations)];
            if !own.is_empty() {
                self.visit(part, sources, own, best)?;
            }
        }
        Some(())
    }

    /// For a parcel that rests at the centroid, and for one that flies on.
    fn best_twos(&self, component: Component, destinations: &[Labelled]) -> [BestTwo; 2] {
        let level = self.legs.tables.levels[component.level];
        let nowhere = rank(UNREACHABLE_COST, 0);
        let mut best_twos = [BestTwo { first: nowhere, part: None, second: nowhere }; 2];
        for (part, destinations) in component.split(destinations) {
            let mut resting = nowhere;
            let mut flying = nowhere;
            for &Labelled { slot, position, .. } in destinations {
                let leg = self.legs.of_destination(level, slot);
                resting = resting.min(rank(leg.cost(false), position));
                flying = flying.min(rank(leg.cost(true), position));
            }
            best_twos[0].offer(resting, part);
            best_twos[1].offer(flying, part);
        }
        best_twos
    }
}
