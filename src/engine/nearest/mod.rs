//! Each source's cheapest destinations, without pricing the others.

mod shortlists;

use std::ops::Deref;

use shortlists::Shortlists;

use super::error::Error;
use super::tables::Tables;

/// One of a source's cheapest destinations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The place of `source` in the list of sources.
    pub source_index: u32,
    /// Where the parcel starts.
    pub source: u32,
    /// The place of `destination` in the list of destinations.
    pub destination_index: u32,
    /// Where it ends.
    pub destination: u32,
    /// The least cost between them.
    pub cost: u64,
}

/// Each source's cheapest destinations: source after source, cheapest first, and on a tie the one
/// listed earlier. A match takes O(log N).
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
    /// Empty for every station.
    destinations: Vec<u32>,
    count: usize,
    max_cost: u64,
    shortlists: Shortlists,
    /// The source after the one under way.
    next_source: usize,
    /// How many more matches the source under way may have.
    wanted: usize,
    cursors: Vec<Cursor>,
}

/// A place in one of the shortlists of one of the source's centroids.
#[derive(Clone, Copy)]
struct Cursor {
    /// The cost of the candidate there, and then its place among the destinations.
    rank: u128,
    candidate: u32,
    own_part: u32,
    /// The source's way to the centroid, the premium included if this list is for flying on.
    up: u64,
    premium: u32,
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
        let nearest = Self::new_unless(tables, sources, destinations, count, max_cost, |_| false)?;
        Ok(nearest.expect("nothing stops this search"))
    }

    /// `None` if `should_stop`, told now and then how much memory is about to be held, says so.
    pub(crate) fn new_unless(
        tables: T,
        sources: &[u32],
        destinations: &[u32],
        count: usize,
        max_cost: u64,
        mut should_stop: impl FnMut(usize) -> bool,
    ) -> Result<Option<Self>, Error> {
        let own = tables.as_ref();
        own.network.check_ends(sources, destinations)?;
        let max_cost = max_cost.min(shortlists::HIGHEST_COST);
        let lists = size_of_val(sources) + size_of_val(destinations);
        let should_stop = &mut |bytes| should_stop(lists + bytes);
        let shortlists =
            Shortlists::new(own.lookup(), sources, destinations, count, max_cost, should_stop);
        Ok(shortlists.map(|shortlists| Self {
            tables,
            sources: sources.into(),
            destinations: destinations.into(),
            count,
            max_cost,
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
            + self.shortlists.bytes()
    }

    /// Appends matches until it has spent `most` steps, one on each source and each match.
    /// `false` once there are no more.
    pub(crate) fn fill(&mut self, most: usize, matches: &mut Vec<Match>) -> bool {
        (0..most)
            .all(|_| self.next_match().map(|found| matches.push(found)).is_some() || self.start())
    }

    /// Moves on to the next source; `false` if there is none.
    fn start(&mut self) -> bool {
        let Some(&source) = self.sources.get(self.next_source) else { return false };
        let tables = self.tables.as_ref().lookup();
        self.shortlists.warm(tables, &self.sources, self.next_source);
        let slot = tables.heads[source as usize].slot();
        self.cursors.clear();
        for stop in self.shortlists.stops_of(self.next_source) {
            let level = tables.levels[stop.level as usize];
            let up = tables.entry(level.up(slot), level);
            for (&(candidate, cost, position), is_flying) in stop.first.iter().zip([false, true]) {
                let (premium, own_part) = (up.slack as u32, stop.own_part);
                let up = up.cost + if is_flying { up.slack } else { 0 };
                let rank = rank(up + cost, position);
                self.cursors.push(Cursor { rank, candidate, own_part, up, premium, is_flying });
            }
        }
        (self.next_source, self.wanted) = (self.next_source + 1, self.count);
        true
    }

    /// The next match of the source under way.
    fn next_match(&mut self) -> Option<Match> {
        while self.wanted > 0 {
            let cursor = self.cursors.iter_mut().min_by_key(|cursor| cursor.rank)?;
            let (cost, destination_index) = ((cursor.rank >> 32) as u64, cursor.rank as u32);
            if cost > self.max_cost {
                return None;
            }
            // Each destination is on both lists, and counts on the one where it is cheaper.
            let flies_on = self.shortlists.saving(cursor.candidate) > cursor.premium;
            let (candidate, down, position) =
                self.shortlists.first_from(cursor.candidate + 1, cursor.own_part);
            (cursor.candidate, cursor.rank) = (candidate, rank(cursor.up + down, position));
            if flies_on == cursor.is_flying {
                self.wanted -= 1;
                let source_index = self.next_source - 1;
                let destination = self.destinations.get(destination_index as usize).copied();
                return Some(Match {
                    source_index: source_index as u32,
                    source: self.sources[source_index],
                    destination_index,
                    destination: destination.unwrap_or(destination_index),
                    cost,
                });
            }
        }
        None
    }
}

fn rank(cost: u64, position: u32) -> u128 {
    u128::from(cost) << 32 | u128::from(position)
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
