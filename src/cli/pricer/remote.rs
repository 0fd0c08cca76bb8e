//! Answers from a server, in as many calls as its limits need.

use std::io;

use anyhow::{Context, ensure};
use tonic::Streaming;

use super::local::Local;
use super::results::{MatchRow, ShotRow};
use super::stations::{StationList, StationRef};
use crate::client::{Answer, AsStations, Client, Error, HeldPin, Names, QueryStream, Search};
use crate::proto::{self, MAX_PAIRS, MAX_REQUEST_BYTES, MatrixResponse, named};
use crate::{NO_ROUTE, NearestOptions, Network, UNKNOWN_STATION};

pub struct Remote {
    pub(super) client: Client,
    name: String,
    pub(super) is_named: bool,
    pub(super) station_count: u32,
    pin: Option<HeldPin>,
}

impl Remote {
    pub(super) async fn open(client: Client, name: &str) -> Result<Self, Error> {
        let station_count = client.get(name).await?.station_count;
        let is_named = client.is_named(name).await?;
        Ok(Self { client, name: name.to_owned(), is_named, station_count, pin: None })
    }

    pub(super) async fn pin(&mut self) -> Result<u64, Error> {
        let pin = self.pin.insert(self.client.hold(&self.name).await?);
        self.name = pin.name().to_owned();
        self.station_count = pin.info().station_count;
        self.is_named = self.client.is_named(&self.name).await?;
        Ok(pin.info().version)
    }

    pub(super) fn query<Batches>(&self, batches: Batches) -> QueryStream<Batches, StationList> {
        QueryStream::new(self.client.clone(), &self.name, batches)
    }

    pub(super) async fn matrix(
        &self,
        sources: &StationList,
        destinations: &StationList,
        mut on_row: impl FnMut(usize, &[u64]) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let mut version = None;
        let mut row = Vec::new();
        for (first_row, sources) in parts(sources) {
            let mut streams = Vec::new();
            for (_, columns) in parts(destinations) {
                let blocks = self.client.matrix_of(&self.name, &sources, &columns).await;
                let blocks = blocks.map_err(as_refusal)?;
                let width = columns.len();
                streams.push(ColumnStream { blocks, width, costs: Vec::new(), taken: 0 });
            }
            for position in first_row..first_row + sources.len() {
                row.clear();
                for stream in &mut streams {
                    row.extend_from_slice(stream.next_row(&mut version).await?);
                }
                on_row(position, &row)?;
            }
            for mut stream in streams {
                // Read to the end, or the server would count the call as cancelled.
                stream.blocks.message().await.map_err(Error::from)?;
            }
        }
        Ok(())
    }

    pub(super) async fn nearest(
        &self,
        sources: Names,
        destinations: &Names,
        options: NearestOptions,
        mut on_match: impl FnMut(usize, MatchRow) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let mut version = None;
        for (first, sources) in parts(&StationList::Names(sources)) {
            let search = Search::around(sources.into_names().iter()).among(destinations.iter());
            let search = search.count(options.count as u32).max_cost(options.max_cost);
            let search = search.exclude_self(options.exclude_self).inbound(options.inbound);
            let mut replies = self.client.nearest(&self.name, search).await?;
            while let Some(reply) = replies.message().await.map_err(Error::from)? {
                Error::check_same_version(&mut version, reply.version)?;
                // Behind a load balancer, this may not be the server that the client checked.
                ensure!(
                    reply.inbound == options.inbound,
                    "the server ignored --inbound; upgrade it"
                );
                for found in &reply.matches {
                    let source = StationRef::from_name(&found.source, self.is_named);
                    let destination = StationRef::from_name(&found.destination, self.is_named);
                    let position = first + found.source_index as usize;
                    on_match(position, MatchRow { source, destination, cost: found.cost })?;
                }
            }
        }
        Ok(())
    }

    pub(super) async fn route(
        &self,
        source: StationRef<'_>,
        destination: StationRef<'_>,
        mut on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        let mut total_cost = 0;
        match (source, destination) {
            (StationRef::Number(source), StationRef::Number(destination)) => {
                let mut replies = self.client.route(&self.name, source, destination).await?;
                while let Some(reply) = replies.message().await.map_err(Error::from)? {
                    total_cost = reply.total_cost;
                    reply.shots.iter().map(numbered_shot).try_for_each(&mut on_shot)?;
                }
            }
            (StationRef::Name(source), StationRef::Name(destination)) => {
                let mut replies =
                    self.client.route_by_name(&self.name, source, destination).await?;
                while let Some(reply) = replies.message().await.map_err(Error::from)? {
                    total_cost = reply.total_cost;
                    for shot in &reply.shots {
                        on_shot(self.named_shot(shot))?;
                    }
                }
            }
            _ => unreachable!("a network calls all of its stations in one way"),
        }
        Ok(total_cost)
    }

    pub(super) async fn route_with_via(
        &self,
        [source, destination]: [&str; 2],
        mut on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        let mut replies = match self.client.route_with_via(&self.name, source, destination).await {
            Err(error) if error.is_unimplemented() => {
                let local = Local::new(self.download().await?);
                let source = StationRef::Name(source);
                return local.route(source, StationRef::Name(destination), true, on_shot);
            }
            replies => replies?,
        };
        let mut total_cost = 0;
        while let Some(reply) = replies.message().await? {
            total_cost = reply.total_cost;
            reply.shots.iter().map(|shot| self.named_shot(shot)).try_for_each(&mut on_shot)?;
        }
        Ok(total_cost)
    }

    pub(super) async fn routes(
        &self,
        sources: &StationList,
        destinations: &StationList,
        with_via: bool,
        mut on_shot: impl FnMut(usize, ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<Answer> {
        let sources = sources.as_stations().to_strings();
        let destinations = destinations.as_stations().to_strings();
        let mut costs = vec![0; sources.len()];
        let routes = self.client.routes(&self.name, sources, destinations, with_via).await;
        let mut routes = routes.map_err(as_refusal)?;
        while let Some((pair, shot)) = routes.next().await.map_err(as_refusal)? {
            costs[pair as usize] += shot.cost;
            on_shot(pair as usize, self.named_shot(&shot))?;
        }
        for pair in routes.no_route_pairs {
            costs[pair as usize] = NO_ROUTE;
        }
        for pair in routes.unknown_station_pairs {
            costs[pair as usize] = UNKNOWN_STATION;
        }
        Ok(Answer { costs, version: routes.version, ..Answer::default() })
    }

    fn named_shot<'a>(&self, shot: &'a named::Shot) -> ShotRow<'a> {
        let station = |name: &'a String| StationRef::from_name(name, self.is_named);
        ShotRow {
            source: station(&shot.source),
            destination: station(&shot.destination),
            is_high: shot.power() == named::Power::High,
            tubes: shot.tubes,
            cost: shot.cost,
            via: shot.via.iter().map(station).collect(),
        }
    }

    pub(super) async fn every_name(&self) -> Result<Names, Error> {
        let mut pieces = self.client.download_rows_with_directions(&self.name).await?;
        let mut names = Names::default();
        while let Some(piece) = pieces.message().await? {
            names.extend(piece.stations.iter().map(|row| &row.station));
        }
        Ok(names)
    }

    pub(super) async fn download(&self) -> Result<Network, Error> {
        self.client.download(&self.name).await
    }
}

/// Turns a refused station into a [`Refusal`](crate::client::Refusal), as `Local` gives.
fn as_refusal(error: Error) -> anyhow::Error {
    match error.refusal() {
        Some(refusal) if refusal.position.is_some() => refusal.into(),
        _ => error.into(),
    }
}

fn numbered_shot(shot: &proto::Shot) -> ShotRow<'_> {
    ShotRow {
        source: StationRef::Number(shot.source),
        destination: StationRef::Number(shot.destination),
        is_high: shot.power() == proto::Power::High,
        tubes: shot.tubes,
        cost: shot.cost,
        via: Vec::new(),
    }
}

/// Cuts a list into parts, of which any two fit one request. Each comes with its first position.
fn parts(list: &StationList) -> impl Iterator<Item = (usize, StationList)> {
    let longest_name = match list {
        StationList::Numbers(_) => 0,
        StationList::Names(names) => names.iter().map(str::len).max().unwrap_or(0),
    };
    let size = (MAX_REQUEST_BYTES / 2 / (longest_name + 8)).clamp(1, MAX_PAIRS);
    let part = move |start: usize| (start, list.slice(start..list.len().min(start + size)));
    (0..list.len()).step_by(size).map(part)
}

/// One `Matrix` call, which covers a range of the columns, read a row at a time.
struct ColumnStream {
    blocks: Streaming<MatrixResponse>,
    width: usize,
    costs: Vec<u64>,
    taken: usize,
}

impl ColumnStream {
    async fn next_row(&mut self, version: &mut Option<u64>) -> anyhow::Result<&[u64]> {
        while self.taken + self.width > self.costs.len() {
            let block = self.blocks.message().await.map_err(Error::from)?;
            let block = block.context("the server's matrix ended early")?;
            Error::check_same_version(version, block.version)?;
            self.costs = block.costs;
            self.taken = 0;
        }
        self.taken += self.width;
        Ok(&self.costs[self.taken - self.width..self.taken])
    }
}
