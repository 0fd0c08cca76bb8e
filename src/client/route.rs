//! Routes, whose shots and lists of stations may span several messages.

use std::collections::VecDeque;

use tonic::{Status, Streaming};

use super::connection::{Client, if_too_old_for};
use super::error::Error;
use super::requests::to_strings;
use crate::proto;
use crate::proto::named::{RouteRequest, RouteResponse, RoutesRequest, RoutesResponse, Shot};

impl Client {
    /// The shots of a cheapest route, in one or more messages.
    pub async fn route(
        &self,
        name: &str,
        source: u32,
        destination: u32,
    ) -> Result<Streaming<proto::RouteResponse>, Error> {
        let request = proto::RouteRequest { name: name.to_owned(), source, destination };
        Ok(self.stub(name).route(request).await?.into_inner())
    }

    /// [`route`](Self::route), by the stations' names.
    pub async fn route_by_name(
        &self,
        name: &str,
        source: &str,
        destination: &str,
    ) -> Result<Streaming<RouteResponse>, Error> {
        Ok(self.open_route(name, source, destination, false).await?.responses)
    }

    /// [`route_by_name`](Self::route_by_name), with the stations that each shot flies over.
    pub async fn route_with_via(
        &self,
        name: &str,
        source: &str,
        destination: &str,
    ) -> Result<RouteStream, Error> {
        self.open_route(name, source, destination, true).await
    }

    pub(crate) async fn open_route(
        &self,
        name: &str,
        source: &str,
        destination: &str,
        with_via: bool,
    ) -> Result<RouteStream, Error> {
        if with_via {
            self.require("directions", "the stations that a shot flies over", name).await?;
        }
        let request = RouteRequest {
            name: name.to_owned(),
            source: source.to_owned(),
            destination: destination.to_owned(),
            with_via,
        };
        let responses = self.named_stub(name).route(request).await?.into_inner();
        Ok(RouteStream { responses, with_via })
    }

    /// The shots of up to [`MAX_PAIRS`](proto::MAX_PAIRS) routes, pair after pair, from one version.
    /// `with_via` adds the stations that each shot flies over.
    ///
    /// A pair with no answer is refused, unless the client is
    /// [`allowing_missing`](Self::allowing_missing).
    pub async fn routes(
        &self,
        name: &str,
        sources: impl IntoIterator<Item: AsRef<str>>,
        destinations: impl IntoIterator<Item: AsRef<str>>,
        with_via: bool,
    ) -> Result<Routes, Error> {
        let request = RoutesRequest {
            name: name.to_owned(),
            sources: to_strings(sources),
            destinations: to_strings(destinations),
            with_via,
            allow_missing: self.allows_missing,
        };
        let response = self.named_stub(name).routes(request).await;
        let response = response.map_err(|status| if_too_old_for("routes in bulk", status))?;
        Ok(Routes {
            version: 0,
            no_route_pairs: Vec::new(),
            unknown_station_pairs: Vec::new(),
            responses: response.into_inner(),
            with_via,
            shots: VecDeque::new(),
            via: VecDeque::new(),
        })
    }
}

/// The messages of [`Client::route_with_via`].
#[derive(Debug)]
pub struct RouteStream {
    responses: Streaming<RouteResponse>,
    with_via: bool,
}

impl RouteStream {
    /// The next shots, or `None` after the last. Each has its whole `via`, so `more_via` is empty.
    pub async fn message(&mut self) -> Result<Option<RouteResponse>, Error> {
        let Some(mut whole) = self.responses.message().await? else { return Ok(None) };
        while self.with_via
            && let Some(last) = whole.shots.last_mut()
            && last.via.len() + 1 < last.tubes as usize
        {
            let next = self.responses.message().await?.ok_or_else(lacking_via)?;
            last.via.extend(next.more_via);
            whole.shots.extend(next.shots);
        }
        Ok(Some(whole))
    }
}

/// The shots of [`Client::routes`].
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
