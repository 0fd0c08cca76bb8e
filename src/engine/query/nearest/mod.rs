//! Each source's cheapest destinations, without pricing the others.

mod cheapest;
mod legs;
mod rank;
mod shortlists;

use std::ops::Deref;

use legs::Legs;
use rank::{Rank, UNREACHABLE_COST, cost_and_position, rank};
use shortlists::Shortlists;

use super::by_label::{Labelled, by_tree, sorted};
use crate::engine::error::Error;
use crate::engine::tables::Tables;

/// One of a source's cheapest destinations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The position of `source` in the list of sources.
    pub source_index: u32,
    /// The station asked about. The parcel starts there, unless the search is inbound.
    pub source: u32,
    /// The position of `destination` in the list of destinations.
    pub destination_index: u32,
    /// The station found.
    pub destination: u32,
    /// The least cost between them.
    pub cost: u64,
}

/// Each source's cheapest destinations: source after source, cheapest first, and on a tie the one
/// listed earlier. A pair with no route is no match. A match takes O(log N).
///
/// ```
/// let tables = multihop::init(3, 4, &[2, 8, 6], &[9, 9, 9], &[0, 1], &[1, 2])?;
/// let depots = [2, 1];
/// let mut nearest = multihop::Nearest::new(&tables, &[0], &depots, 1, u64::MAX)?;
/// assert_eq!(nearest.next().map(|found| (found.destination, found.cost)), Some((1, 2)));
/// assert_eq!(nearest.next(), None);
/// # Ok::<(), multihop::Error>(())
/// ```
pub struct Nearest<T> {
    tables: T,
    sources: Vec<u32>,
    /// Empty means that every station is a destination.
    destinations: Vec<u32>,
    options: NearestOptions,
    /// Each source's match if the count is 1. Otherwise they come from the shortlists.
    cheapest: Vec<Rank>,
    shortlists: Shortlists,
    /// The index of the source after the current one.
    next_source: usize,
    /// How many more matches the current source may have.
    wanted: usize,
    cursors: Vec<Cursor>,
}

/// Which of a source's destinations are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NearestOptions {
    /// The most matches for each source; 1 by default.
    pub count: usize,
    /// The highest cost that matches; no limit by default.
    pub max_cost: u64,
    /// A source does not match itself.
    pub exclude_self: bool,
    /// Rank by the cost from each destination to the source.
    pub inbound: bool,
}

impl Default for NearestOptions {
    fn default() -> Self {
        Self { count: 1, max_cost: u64::MAX, exclude_self: false, inbound: false }
    }
}

/// A position in one of the shortlists of one of the source's centroids.
#[derive(Clone, Copy)]
struct Cursor {
    /// The rank of the candidate at this position.
    rank: Rank,
    candidate: u32,
    own_part: u32,
    /// The source's share of a cost on this list.
    own_cost: u64,
    /// What flying on adds to the source's share.
    extra: i32,
    is_flying: bool,
}

impl<T: Deref<Target: AsRef<Tables>>> Nearest<T> {
    /// Finds up to `count` destinations for each source, of those that cost at most `max_cost`.
    /// `tables` is a reference to them, or an `Arc`. No destinations means every station.
    ///
    /// For S sources and D destinations, this takes O((S + D) log N) and a sort of what it keeps.
    ///
    /// # Errors
    ///
    /// If a source or a destination is not a station.
    pub fn new(
        tables: T,
        sources: &[u32],
        destinations: &[u32],
        count: usize,
        max_cost: u64,
    ) -> Result<Self, Error> {
        let options = NearestOptions { count, max_cost, ..NearestOptions::default() };
        Self::with_options(tables, sources, destinations, options)
    }

    /// As [`new`](Self::new), but a source does not match itself, so it finds the nearest *other*
    /// stations.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn excluding_self(
        tables: T,
        sources: &[u32],
        destinations: &[u32],
        count: usize,
        max_cost: u64,
    ) -> Result<Self, Error> {
        let options = NearestOptions { count, max_cost, exclude_self: true, inbound: false };
        Self::with_options(tables, sources, destinations, options)
    }

    /// As [`new`](Self::new), with every choice in `options`.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn with_options(
        tables: T,
        sources: &[u32],
        destinations: &[u32],
        options: NearestOptions,
    ) -> Result<Self, Error> {
        let nearest = Self::with_options_unless(tables, sources, destinations, options, |_| false)?;
        Ok(nearest.expect("nothing stops this search"))
    }

    /// `None` if `should_stop` returns `true`. It is polled with the bytes about to be held.
    pub(crate) fn with_options_unless(
        tables: T,
        sources: &[u32],
        destinations: &[u32],
        mut options: NearestOptions,
        mut should_stop: impl FnMut(usize) -> bool,
    ) -> Result<Option<Self>, Error> {
        let own = tables.as_ref();
        own.network.check_ends(sources, destinations)?;
        options.max_cost = options.max_cost.min(UNREACHABLE_COST - 1);
        let lookup = own.lookup();
        let total = if destinations.is_empty() { lookup.heads.len() } else { destinations.len() };
        let scratch = (sources.len() + total) * (size_of::<u32>() + size_of::<Labelled>())
            + sources.len() * cheapest::BYTES_PER_SOURCE;
        if should_stop(scratch) {
            return Ok(None);
        }
        let from = sorted(lookup, sources.iter().copied().zip(0..));
        let to = sorted(lookup, (0..total as u32).map(|at| (station_at(destinations, at), at)));
        let trees = by_tree(own.network.topology.is_forest(), &from, &to);
        let legs = Legs { tables: lookup, inbound: options.inbound };
        let prepared = if options.count == 1 {
            let should_stop = &mut || should_stop(scratch);
            let cheapest =
                cheapest::cheapest(legs, &from, trees, options.exclude_self, should_stop);
            cheapest.map(|cheapest| (cheapest, Shortlists::default()))
        } else {
            let should_stop = &mut |bytes| should_stop(scratch + bytes);
            let shortlists = Shortlists::new(legs, from.len(), trees, options, should_stop);
            shortlists.map(|shortlists| (Vec::new(), shortlists))
        };
        Ok(prepared.map(|(cheapest, shortlists)| Self {
            tables,
            sources: sources.into(),
            destinations: destinations.into(),
            options,
            cheapest,
            shortlists,
            next_source: 0,
            wanted: 0,
            cursors: Vec::new(),
        }))
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.sources[..])
            + size_of_val(&self.destinations[..])
            + size_of_val(&self.cheapest[..])
            + self.shortlists.bytes()
    }

    /// Appends matches until it has spent `most` steps, one on each source and each match.
    /// `false` once there are no more.
    pub(crate) fn fill(&mut self, most: usize, matches: &mut Vec<Match>) -> bool {
        for _ in 0..most {
            if let Some(found) = self.next_match() {
                matches.push(found);
            } else if !self.start() {
                return false;
            }
        }
        true
    }

    /// Moves on to the next source; `false` if there is none.
    fn start(&mut self) -> bool {
        let index = self.next_source;
        let tables = self.tables.as_ref().lookup();
        let Some(&source) = self.sources.get(index) else { return false };
        self.next_source = index + 1;
        self.wanted = self.options.count;
        self.cursors.clear();
        let legs = Legs { tables, inbound: self.options.inbound };
        for view in self.shortlists.views_of(index) {
            let level = tables.levels[view.level as usize];
            let leg = legs.of_source(level, tables.heads[source as usize].slot());
            for (&(candidate, cost, position), is_flying) in view.first.iter().zip([false, true]) {
                let own_cost = leg.cost(is_flying);
                let rank = rank(own_cost + cost, position);
                self.cursors.push(Cursor {
                    rank,
                    candidate,
                    own_part: view.own_part,
                    own_cost,
                    extra: leg.extra,
                    is_flying,
                });
            }
        }
        true
    }

    /// The next match of the current source.
    fn next_match(&mut self) -> Option<Match> {
        self.wanted = self.wanted.checked_sub(1)?;
        let index = self.next_source - 1;
        let rank = match self.cheapest.get(index) {
            Some(&rank) => rank,
            None => self.merge()?,
        };
        let (cost, position) = cost_and_position(rank);
        if cost > self.options.max_cost {
            return None;
        }
        Some(Match {
            source_index: index as u32,
            source: self.sources[index],
            destination_index: position,
            destination: station_at(&self.destinations, position),
            cost,
        })
    }

    /// Takes the best candidate from the source's lists, if it costs at most `max_cost`.
    fn merge(&mut self) -> Option<Rank> {
        loop {
            let cursor = self.cursors.iter_mut().min_by_key(|cursor| cursor.rank)?;
            let best = cursor.rank;
            if best > rank(self.options.max_cost, u32::MAX) {
                return None;
            }
            // Each destination is on both lists, and counts on the one where it is cheaper.
            let flies_on = self.shortlists.extra(cursor.candidate) + cursor.extra < 0;
            let (candidate, cost, position) =
                self.shortlists.first_from(cursor.candidate + 1, cursor.own_part);
            cursor.candidate = candidate;
            cursor.rank = rank(cursor.own_cost + cost, position);
            if flies_on == cursor.is_flying {
                return Some(best);
            }
        }
    }
}

/// No destinations means every station.
fn station_at(destinations: &[u32], position: u32) -> u32 {
    destinations.get(position as usize).map_or(position, |&station| station)
}

impl<T: Deref<Target: AsRef<Tables>>> Iterator for Nearest<T> {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        loop {
            if let Some(found) = self.next_match() {
                return Some(found);
            }
            if !self.start() {
                return None;
            }
        }
    }
}
