//! Routes, whose shots and lists of stations may span several messages.

use std::collections::VecDeque;

use tonic::{Status, Streaming};

use super::error::Error;
use crate::proto::named::{RouteResponse, RoutesResponse, Shot};

/// The messages of [`Client::route_with_via`](super::Client::route_with_via).
#[derive(Debug)]
pub struct RouteStream(pub(super) Streaming<RouteResponse>);

impl RouteStream {
    /// The next shots, or `None` after the last. Each has its whole `via`, so `more_via` is empty.
    pub async fn message(&mut self) -> Result<Option<RouteResponse>, Error> {
        let Some(mut whole) = self.0.message().await? else { return Ok(None) };
        while let Some(last) = whole.shots.last_mut()
            && last.via.len() + 1 < last.tubes as usize
        {
            let next = self.0.message().await?.ok_or_else(lacking_via)?;
            last.via.extend(next.more_via);
            whole.shots.extend(next.shots);
        }
        Ok(Some(whole))
    }
}

/// The shots of [`Client::routes`](super::Client::routes).
#[derive(Debug)]
pub struct Routes {
    /// The version that answers, once [`next`](Self::next) has been called.
    pub version: u64,
    /// The positions of the pairs skipped so far because they have no route.
    pub no_route_pairs: Vec<u32>,
    /// The positions of those skipped so far because a station is unknown.
    pub unknown_station_pairs: Vec<u32>,
    responses: Streaming<RoutesResponse>,
    with_via: bool,
    /// What has been received and not yet returned.
    shots: VecDeque<(u32, Shot)>,
    via: VecDeque<String>,
}

impl Routes {
    pub(super) fn new(responses: Streaming<RoutesResponse>, with_via: bool) -> Self {
        Self {
            version: 0,
            no_route_pairs: Vec::new(),
            unknown_station_pairs: Vec::new(),
            responses,
            with_via,
            shots: VecDeque::new(),
            via: VecDeque::new(),
        }
    }

    /// The next shot and the position of its pair, or `None` after the last. A pair from a station
    /// to itself has no shots.
    pub async fn next(&mut self) -> Result<Option<(u32, Shot)>, Error> {
        loop {
            if let Some((_, shot)) = self.shots.front_mut() {
                let passed = if self.with_via { shot.tubes.saturating_sub(1) as usize } else { 0 };
                if passed <= self.via.len() {
                    shot.via.extend(self.via.drain(..passed));
                    return Ok(self.shots.pop_front());
                }
            }
            match self.responses.message().await? {
                Some(response) => self.receive(response),
                None if self.shots.is_empty() => return Ok(None),
                None => return Err(lacking_via().into()),
            }
        }
    }

    fn receive(&mut self, response: RoutesResponse) {
        self.version = response.version;
        self.no_route_pairs.extend(response.no_route_pairs);
        self.unknown_station_pairs.extend(response.unknown_station_pairs);
        self.via.extend(response.via);
        let ends = response.sources.into_iter().zip(response.destinations);
        let settings = response.powers.into_iter().zip(response.tubes).zip(response.costs);
        let shots = ends.zip(settings).map(|((source, destination), ((power, tubes), cost))| {
            Shot { source, destination, power, tubes, cost, via: Vec::new() }
        });
        self.shots.extend(response.pairs.into_iter().zip(shots));
    }
}

fn lacking_via() -> Status {
    Status::data_loss("the server left out stations that a shot flies over")
}
