//! For each centroid above a source, its best destinations.
//!
//! A cost is the lesser of two sums, for a parcel that rests at the centroid and for one that flies
//! on. So a centroid keeps two lists, sorted by the destinations' share of each sum, and a source
//! reads both, skipping its own part.

use super::NearestOptions;
use super::legs::Legs;
use super::rank::UNREACHABLE_COST;
use crate::engine::query::by_label::{Component, Labelled};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Candidate {
    /// Its share of the cost: for a resting parcel on one list, and a flying one on the other.
    cost: u64,
    /// Its position among the destinations.
    position: u32,
    /// What flying on adds to its share.
    extra: i32,
    /// Which part of the centroid's component it is in.
    part: u32,
    /// The index of the next candidate that is in another part.
    next_in_other_part: u32,
}

/// Ends every list, and costs more than any limit.
const END: Candidate = Candidate {
    cost: UNREACHABLE_COST,
    position: 0,
    extra: 0,
    part: NONE - 1,
    next_in_other_part: 0,
};

/// A candidate's index, cost and position.
pub(super) type First = (u32, u64, u32);

/// A centroid, as the sources in one part of its component see it.
#[derive(Clone, Copy)]
pub(super) struct CentroidView {
    /// On each list, the best outside that part.
    pub first: [First; 2],
    pub own_part: u32,
    pub level: u32,
    above: u32,
}

#[derive(Default)]
pub(super) struct Shortlists {
    candidates: Vec<Candidate>,
    views: Vec<CentroidView>,
    /// For each source, the deepest centroid that has any destination in its component.
    last_views: Vec<u32>,
}

impl Shortlists {
    /// `None` if `should_stop` returns `true`. It is polled with the bytes about to be held.
    pub fn new<'a>(
        legs: Legs,
        source_count: usize,
        trees: impl Iterator<Item = (Component, &'a [Labelled], &'a [Labelled])>,
        options: NearestOptions,
        should_stop: &mut dyn FnMut(usize) -> bool,
    ) -> Option<Self> {
        let lists = Self { last_views: vec![NONE; source_count], ..Self::default() };
        let mut builder = ShortlistBuilder { legs, options, should_stop, lists };
        for (tree, sources, destinations) in trees {
            builder.visit(tree, sources, destinations, NONE)?;
        }
        Some(builder.lists)
    }

    pub fn bytes(&self) -> usize {
        self.candidates.capacity() * size_of::<Candidate>()
            + self.views.capacity() * size_of::<CentroidView>()
            + size_of_val(&self.last_views[..])
    }

    #[inline]
    pub fn views_of(&self, source_index: usize) -> impl Iterator<Item = &CentroidView> {
        let view = |index: u32| self.views.get(index as usize);
        let last = self.last_views.get(source_index).and_then(|&index| view(index));
        std::iter::successors(last, move |last| view(last.above))
    }

    /// The first candidate from `index` on that is not in `own_part`.
    #[inline]
    pub fn first_from(&self, index: u32, own_part: u32) -> First {
        let here = &self.candidates[index as usize];
        let index = if here.part == own_part { here.next_in_other_part } else { index };
        let Candidate { cost, position, .. } = self.candidates[index as usize];
        (index, cost, position)
    }

    #[inline]
    pub fn extra(&self, index: u32) -> i32 {
        self.candidates[index as usize].extra
    }
}

struct ShortlistBuilder<'a> {
    legs: Legs<'a>,
    options: NearestOptions,
    should_stop: &'a mut dyn FnMut(usize) -> bool,
    lists: Shortlists,
}

impl ShortlistBuilder<'_> {
    /// Covers a component and those within it, given its sources and destinations. It recurses no
    /// deeper than there are levels.
    fn visit(
        &mut self,
        component: Component,
        sources: &[Labelled],
        destinations: &[Labelled],
        above: u32,
    ) -> Option<()> {
        let resting = self.shortlist(component, destinations, false)?;
        let flying = self.shortlist(component, destinations, true)?;
        for (part, sources) in component.split(sources) {
            // The centroid is in no part. As a source it skips only itself, if `exclude_self`, and
            // as a destination it sorts first.
            let own = match part {
                Some(part) => part.find(destinations),
                None if self.options.exclude_self => 0..component.centroid_count(destinations),
                None => 0..0,
            };
            let own_part = if own.is_empty() { NONE } else { own.start as u32 };
            let first = |start| self.lists.first_from(start, own_part);
            let first = [first(resting), first(flying)];
            let view = CentroidView { first, own_part, level: component.level as u32, above };
            let view = self.add_view(view, sources)?;
            if let Some(part) = part
                && !own.is_empty()
            {
                self.visit(part, sources, &destinations[own], view)?;
            }
        }
        Some(())
    }

    /// Gives a view to its sources, and returns its index.
    fn add_view(&mut self, view: CentroidView, sources: &[Labelled]) -> Option<u32> {
        let index = self.lists.views.len() as u32;
        self.make_room(0)?;
        self.lists.views.push(view);
        for source in sources {
            self.lists.last_views[source.position as usize] = index;
        }
        Some(index)
    }

    /// Adds a list, and returns where it starts. With the best `count` of each part, and the best
    /// `2 * count` of those, it has enough whichever part a source skips.
    fn shortlist(
        &mut self,
        component: Component,
        destinations: &[Labelled],
        is_flying: bool,
    ) -> Option<u32> {
        let legs = self.legs;
        let start = self.lists.candidates.len();
        let mut part = 0;
        let level = legs.tables.levels[component.level];
        self.make_room(destinations.len() + 1)?;
        let list = &mut self.lists.candidates;
        for (_, destinations) in component.split(destinations) {
            let part_start = list.len();
            for &Labelled { slot, position, .. } in destinations {
                let leg = legs.of_destination(level, slot);
                let cost = leg.cost(is_flying);
                if cost <= self.options.max_cost {
                    list.push(Candidate { cost, position, extra: leg.extra, part, ..END });
                }
            }
            keep_best(list, part_start, self.options.count);
            part += destinations.len() as u32;
        }
        keep_best(list, start, self.options.count.saturating_mul(2));
        list[start..].sort_unstable_by_key(order);
        list.push(END);
        for index in (start..list.len() - 1).rev() {
            let next = list[index + 1];
            list[index].next_in_other_part = if next.part == list[index].part {
                next.next_in_other_part
            } else {
                index as u32 + 1
            };
        }
        Some(start as u32)
    }

    /// Reserves memory for one view and this many candidates. It asks `should_stop` before either
    /// list grows, and before each long shortlist.
    fn make_room(&mut self, candidates: usize) -> Option<()> {
        fn growth<T>(list: &Vec<T>, more: usize) -> usize {
            if list.capacity() - list.len() >= more { 0 } else { more.max(list.len() / 2).max(64) }
        }

        let Shortlists { candidates: list, views, .. } = &self.lists;
        let more_candidates = growth(list, candidates);
        let more_views = growth(views, 1);
        if more_candidates + more_views > 0 || candidates > 4096 {
            let more =
                more_candidates * size_of::<Candidate>() + more_views * size_of::<CentroidView>();
            if (self.should_stop)(self.lists.bytes() + more) {
                return None;
            }
            self.lists.candidates.reserve_exact(more_candidates);
            self.lists.views.reserve_exact(more_views);
        }
        Some(())
    }
}

fn keep_best(list: &mut Vec<Candidate>, start: usize, count: usize) {
    if list.len() - start > count {
        list[start..].select_nth_unstable_by_key(count.saturating_sub(1), order);
        list.truncate(start + count);
    }
}

fn order(candidate: &Candidate) -> (u64, u32) {
    (candidate.cost, candidate.position)
}
