//! Finds the routes of a list of pairs, and gives their shots a message's worth at a time.

use std::sync::Arc;

use futures_util::stream::try_unfold;
use tonic::Result;

use super::responses::{MESSAGE_BYTES, Responses, long_response};
use crate::catalog::{MemoryUse, NetworkOnly, Reservation, Version};
use crate::engine::{NO_ROUTE, Route, Shot, ShouldStop, UNKNOWN_STATION};
use crate::proto::codec::without_stalling;
use crate::server::state::ServerState;
use crate::server::status::stopped;

/// A path of up to this many tubes is walked in less time than it takes to hand it to a thread.
const SHORT_PATH: usize = 2048;

/// The bytes of short routes that are found between yields: a fraction of a millisecond of work.
const ROUTE_BYTES_A_TURN: usize = 128 << 10;

/// About what a number, or the key and the length of a name, takes in a message.
const VALUE_BYTES: usize = 2;

/// A pair whose cost is known, so that none is refused after the first shots have gone.
#[derive(Clone, Copy)]
pub(super) struct PricedPair {
    pub source: u32,
    pub destination: u32,
    /// A marker if the pair is to be skipped.
    pub cost: u64,
}

/// What goes in one message. The fields are those of `RoutesResponse`.
#[derive(Default)]
pub(super) struct Piece {
    pub pairs: Vec<u32>,
    pub shots: Vec<Shot>,
    pub via: Vec<u32>,
    /// How many at the start of `via` belong to the last shot of the earlier pieces.
    pub earlier_via: usize,
    pub no_route_pairs: Vec<u32>,
    pub unknown_station_pairs: Vec<u32>,
    /// About how large its message will be.
    bytes: usize,
}

pub(super) struct Router {
    state: Arc<ServerState>,
    network: NetworkOnly,
    with_via: bool,
    pairs: Vec<PricedPair>,
    /// How many of the pairs have been started.
    started: usize,
    /// The route of the last pair that was started. The next one reuses its memory.
    route: Route,
    /// Whether that route may have shots left.
    is_under_way: bool,
    /// How many of the last shot's `via` are still to be taken.
    via_left: usize,
    /// The bytes of the routes that have been read since the last yield.
    work: usize,
    /// Covers `pairs`, and a long route.
    memory: Reservation,
}

impl Router {
    /// `respond` makes each piece into a message. There is always at least one.
    pub fn responses<M: Send + 'static>(
        state: &Arc<ServerState>,
        version: &Arc<Version>,
        pairs: Vec<PricedPair>,
        with_via: bool,
        respond: impl Fn(&NetworkOnly, Piece) -> M + Send + Copy + 'static,
    ) -> Result<Responses<M>> {
        let mut memory = state.catalog.budget().reserve_nothing();
        if pairs.len() > 1 {
            memory.grow_to(size_of_val(&pairs[..]), MemoryUse::LargeMessage, "the pairs")?;
        }
        let router = Self {
            state: Arc::clone(state),
            network: version.network_only(),
            with_via,
            pairs,
            started: 0,
            route: Route::default(),
            is_under_way: false,
            via_left: 0,
            work: 0,
            memory,
        };
        let responses = try_unfold((router, true), move |(mut router, is_first)| async move {
            let piece = router.next_piece().await?;
            if piece.bytes == 0 && !is_first {
                return Ok(None);
            }
            Ok(Some((respond(&router.network, piece), (router, false))))
        });
        Ok(long_response(state, version, responses))
    }

    /// Empty once every pair has been given.
    async fn next_piece(&mut self) -> Result<Piece> {
        let mut piece = Piece::default();

        while piece.bytes < MESSAGE_BYTES {
            if self.is_under_way {
                // One shot may cross the whole route, and its price is summed as it is taken.
                let bytes = self.route.bytes();
                without_stalling(bytes, || self.take_shots(&mut piece));
                self.work += bytes;
            } else if self.started < self.pairs.len() {
                self.start_next_pair(&mut piece).await?;
            } else {
                break;
            }
            if self.work >= ROUTE_BYTES_A_TURN {
                self.work = 0;
                tokio::task::yield_now().await;
            }
        }
        Ok(piece)
    }

    async fn start_next_pair(&mut self, piece: &mut Piece) -> Result<()> {
        let position = self.started as u32;
        let PricedPair { source, destination, cost } = self.pairs[self.started];
        self.started += 1;
        let skipped = match cost {
            NO_ROUTE => &mut piece.no_route_pairs,
            UNKNOWN_STATION => &mut piece.unknown_station_pairs,
            _ => {
                self.is_under_way = true;
                return self.find(source, destination).await;
            }
        };
        skipped.push(position);
        piece.bytes += VALUE_BYTES;
        Ok(())
    }

    /// A long route is found off the async workers, in reserved memory.
    async fn find(&mut self, source: u32, destination: u32) -> Result<()> {
        let is_long = |tubes| tubes > SHORT_PATH;
        if self.route.bytes() > ROUTE_BYTES_A_TURN {
            self.route = Route::default();
        }
        if self.network.route_into(&mut self.route, source, destination, is_long).is_some() {
            return Ok(());
        }
        let pair_bytes = size_of_val(&self.pairs[..]);
        let most_bytes = pair_bytes + self.network.route_bytes();
        self.memory.grow_to(most_bytes, MemoryUse::LargeMessage, "the route")?;
        let network = self.network.clone();
        let search = move |should_stop: ShouldStop<'_>| {
            let should_stop = |tubes: usize| tubes.is_multiple_of(SHORT_PATH) && should_stop();
            network.route_unless(source, destination, should_stop).ok_or_else(stopped)
        };
        self.route = self.state.run_blocking(search).await?;
        if self.started == self.pairs.len() {
            self.memory.shrink_to(pair_bytes + self.route.bytes());
        }
        Ok(())
    }

    /// Moves shots and their `via` from the route to `piece`, until that is full or none are left.
    fn take_shots(&mut self, piece: &mut Piece) {
        let route = &mut self.route;
        let name_bytes = |station| VALUE_BYTES + self.network.name(station).len();
        while piece.bytes < MESSAGE_BYTES {
            if self.via_left > 0 {
                let station = route.via()[route.via().len() - self.via_left];
                self.via_left -= 1;
                piece.via.push(station);
                piece.earlier_via += usize::from(piece.shots.is_empty());
                piece.bytes += name_bytes(station);
            } else if let Some(shot) = route.next() {
                self.via_left = if self.with_via { route.via().len() } else { 0 };
                piece.pairs.push(self.started as u32 - 1);
                piece.shots.push(shot);
                piece.bytes += name_bytes(shot.source) + name_bytes(shot.destination);
                piece.bytes += 4 * VALUE_BYTES;
            } else {
                self.is_under_way = false;
                return;
            }
        }
    }
}
