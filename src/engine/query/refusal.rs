//! Why a pair has no route, in O(log N), so that a refusal costs about what an answer does.

use super::batch::NO_ROUTE;
use crate::engine::error::{Error, Field, Place};
use crate::engine::tables::Tables;

/// How many pairs are priced at once to see that they have routes.
const BLOCK: usize = 2048;

impl Tables {
    /// Checks that the lists pair up, hold only stations, and have a route for every pair.
    pub(crate) fn check_routes(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        self.network.check_pairs(sources, destinations)?;
        if !self.network.lacks_routes() {
            return Ok(());
        }
        let mut costs = [0; BLOCK];
        let blocks = sources.chunks(BLOCK).zip(destinations.chunks(BLOCK));
        for (number, (sources, destinations)) in blocks.enumerate() {
            let priced = self.query_batch(sources, destinations, &mut costs[..sources.len()]);
            priced.map_err(|error| error.after(number * BLOCK))?;
        }
        Ok(())
    }

    /// Checks that the lists hold only stations, and that there is a route from every source to
    /// every destination, in O(S + D).
    pub(crate) fn check_matrix(&self, sources: &[u32], destinations: &[u32]) -> Result<(), Error> {
        self.network.check_ends(sources, destinations)?;
        if !self.network.lacks_routes() || sources.is_empty() || destinations.is_empty() {
            return Ok(());
        }
        let check_row_and_column = |from: u32, to: u32| -> Result<(), Error> {
            for (position, &destination) in destinations.iter().enumerate() {
                self.check_route(Place::Item(Field::Destinations, position), from, destination)?;
            }
            for (position, &source) in sources.iter().enumerate() {
                self.check_route(Place::Item(Field::Sources, position), source, to)?;
            }
            Ok(())
        };
        check_row_and_column(sources[0], destinations[0])?;
        if self.network.directions.has_closed() {
            // What lies behind a tube is a range of the preorder. If any station of a list is
            // outside that range, then so is its first or its last in that order.
            let preorder = |station: &u32| self.network.topology.preorder[*station as usize];
            let first =
                |list: &[u32]| list.iter().copied().min_by_key(preorder).unwrap_or_default();
            let last = |list: &[u32]| list.iter().copied().max_by_key(preorder).unwrap_or_default();
            check_row_and_column(first(sources), first(destinations))?;
            check_row_and_column(last(sources), last(destinations))?;
        }
        Ok(())
    }

    fn check_route(&self, place: Place, from: u32, to: u32) -> Result<(), Error> {
        if self.has_route(from, to) { Ok(()) } else { Err(self.no_route(place, from, to)) }
    }

    fn has_route(&self, from: u32, to: u32) -> bool {
        self.lookup().cost(from, to) != NO_ROUTE
    }

    /// The refusal of two stations that have no route. `place` is where one of them is in the input.
    #[cold]
    pub(super) fn no_route(&self, place: Place, from: u32, to: u32) -> Error {
        self.network.no_route(place, [from, to], || self.first_closed_tube(from, to))
    }

    /// The ends of the first closed tube between two stations of one tree, the nearer one first.
    ///
    /// It cuts the path at a station on it, asks the tables which piece is blocked, and goes on
    /// with that piece.
    fn first_closed_tube(&self, mut from: u32, mut to: u32) -> [u32; 2] {
        let topology = &self.network.topology;
        let preorder = |station: u32| topology.preorder[station as usize];
        loop {
            // An ancestor of the later end is on the path as long as it too comes after the other.
            let (later, earlier) =
                if preorder(from) > preorder(to) { (from, to) } else { (to, from) };
            let cut = match &self.jumps {
                Some(jumps) if preorder(jumps[later as usize]) > preorder(earlier) => {
                    jumps[later as usize]
                }
                _ => topology.parent[later as usize],
            };
            if cut == earlier {
                return [from, to];
            }
            if self.has_route(from, cut) {
                from = cut;
            } else {
                to = cut;
            }
        }
    }
}
