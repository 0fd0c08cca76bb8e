//! The one seam through which commands get answers, from a server or from `--network FILE`.
//!
//! Results that may be large are handed to a callback, a piece at a time.

mod local;
mod remote;
mod stations;

use std::io;
use std::path::PathBuf;

use tokio_stream::{Stream, StreamExt};

use local::Local;
pub use local::route_between;
use remote::Remote;
pub use stations::{Match, Reach, Shot, StationRef, Stations};

use super::connection::{Connection, NetworkName};
use super::files::{EncodingFlag, Source};
use crate::client::{Answer, Error, Names, Options, QueryStream, place_of};
use crate::{Network, Station, text};

#[derive(clap::Args)]
pub struct Target {
    /// Answer from this network table or grader-format file, with no server
    #[arg(long, env = "MULTIHOP_NETWORK", value_name = "FILE", conflicts_with_all = ["server", "name"])]
    network: Option<PathBuf>,
    #[command(flatten)]
    name: NetworkName,
    #[command(flatten)]
    connection: Connection,
}

impl Target {
    pub fn name(&self) -> &str {
        &self.name.name
    }

    pub fn reads_stdin(&self) -> bool {
        self.network.as_ref().is_some_and(|path| path == "-")
    }

    /// A wrong file, name, token or protocol is reported here.
    pub async fn open(&self, encoding: &EncodingFlag) -> anyhow::Result<Pricer> {
        self.open_with(encoding, Options::default()).await
    }

    pub async fn open_with(
        &self,
        encoding: &EncodingFlag,
        options: Options,
    ) -> anyhow::Result<Pricer> {
        let pricer = self.reach(encoding, options).await?;
        if let Pricer::File(local) = &pricer {
            // Now, so that this progress is not drawn over the command's.
            local.tables();
        }
        Ok(pricer)
    }

    /// For commands that price no pairs, and so need no tables.
    pub async fn open_lightly(&self, encoding: &EncodingFlag) -> anyhow::Result<Pricer> {
        self.reach(encoding, Options::default()).await
    }

    async fn reach(&self, encoding: &EncodingFlag, options: Options) -> anyhow::Result<Pricer> {
        Ok(match &self.network {
            Some(path) => {
                let source = Source::open(Some(path))?.encoded(encoding);
                Pricer::File(Local::new(source.parse(text::read_network)?).into())
            }
            None => {
                let client = self.connection.open_with(options).await?;
                Pricer::Server(Remote::open(client, &self.name.name).await?.into())
            }
        })
    }
}

pub enum Pricer {
    Server(Box<Remote>),
    File(Box<Local>),
}

impl Pricer {
    /// If so, stations are to be given as names, and otherwise as numbers.
    pub fn is_named(&self) -> bool {
        match self {
            Self::Server(remote) => remote.is_named,
            Self::File(local) => local.network.is_named(),
        }
    }

    pub fn station_count(&self) -> u32 {
        match self {
            Self::Server(remote) => remote.station_count,
            Self::File(local) => local.network.station_count() as u32,
        }
    }

    pub fn query<Batches>(&self, batches: Batches) -> Answers<'_, Batches> {
        match self {
            Self::Server(remote) => Answers::Server(remote.query(batches).into()),
            Self::File(local) => Answers::File { local, batches, first_pair: 0 },
        }
    }

    /// For a refused batch: the costs that come before its first bad pair, and what is wrong there.
    pub async fn explain(
        &self,
        sources: &Stations,
        destinations: &Stations,
        mut message: String,
    ) -> Result<(Answer, String), Error> {
        let nothing = || Answer { costs: Vec::new(), version: 0 };
        let mut end = sources.len();
        // The bad station that a refusal names need not be the first.
        while let Some((list, position, rest)) = place_of(&message).filter(|place| place.1 < end) {
            let reason = format!("the {}{rest}", list.trim_end_matches('s'));
            end = position;
            let before = (sources.slice(0..end), destinations.slice(0..end));
            match self.query(tokio_stream::once(before)).next().await {
                Ok(answer) => return Ok((answer.unwrap_or_else(nothing), reason)),
                Err(Error::Refused { message: earlier, .. }) => message = earlier,
                Err(error) => return Err(error),
            }
        }
        Ok((nothing(), message))
    }

    /// Whole rows, in order, from one version. Neither list may be empty.
    pub async fn matrix(
        &self,
        sources: &Stations,
        destinations: &Stations,
        on_row: impl FnMut(usize, &[u64]) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        match self {
            Self::Server(remote) => remote.matrix(sources, destinations, on_row).await,
            Self::File(local) => local.matrix(sources, destinations, on_row),
        }
    }

    /// With no `destinations`, every station is one. Each match comes with its source's position.
    pub async fn nearest(
        &self,
        sources: Stations,
        destinations: Option<Stations>,
        reach: Reach,
        on_match: impl FnMut(usize, Match) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let sources = sources.into_names();
        let destinations = destinations.map(Stations::into_names).unwrap_or_default();
        match self {
            Self::Server(remote) => remote.nearest(sources, &destinations, reach, on_match).await,
            Self::File(local) => local.nearest(&sources, &destinations, reach, on_match),
        }
    }

    /// Returns the total cost.
    pub async fn route(
        &self,
        source: StationRef<'_>,
        destination: StationRef<'_>,
        on_shot: impl FnMut(Shot) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        match self {
            Self::Server(remote) => remote.route(source, destination, on_shot).await,
            Self::File(local) => local.route(source, destination, on_shot),
        }
    }

    /// The network's table, root first.
    pub async fn rows(&self, on_row: impl FnMut(Station) -> io::Result<()>) -> anyhow::Result<()> {
        match self {
            Self::Server(remote) => remote.rows(on_row).await,
            Self::File(local) => Ok(local.rows(on_row)?),
        }
    }

    /// In the order of [`rows`](Self::rows).
    pub async fn every_station(&self) -> anyhow::Result<Stations> {
        if !self.is_named() {
            return Ok(Stations::Numbers((0..self.station_count()).collect()));
        }
        let mut names = Names::default();
        self.rows(|row| {
            names.push(row.station);
            Ok(())
        })
        .await?;
        Ok(Stations::Names(names))
    }

    /// The whole network, which from a server means a download.
    pub async fn into_network(self) -> anyhow::Result<Network> {
        match self {
            Self::Server(remote) => Ok(remote.download().await?),
            Self::File(local) => Ok(local.network),
        }
    }
}

/// One [`Answer`] for each batch, in order.
pub enum Answers<'a, Batches> {
    Server(Box<QueryStream<Batches, Stations>>),
    File { local: &'a Local, batches: Batches, first_pair: u64 },
}

impl<Batches: Stream<Item = (Stations, Stations)> + Unpin> Answers<'_, Batches> {
    /// After [`Error::Refused`] it carries on with the batch that follows.
    pub async fn next(&mut self) -> Result<Option<Answer>, Error> {
        match self {
            Self::Server(stream) => stream.next().await,
            Self::File { local, batches, first_pair } => {
                let Some((sources, destinations)) = batches.next().await else { return Ok(None) };
                let first_pair = std::mem::replace(first_pair, *first_pair + sources.len() as u64);
                local.query(&sources, &destinations).map(Some).map_err(|error| Error::Refused {
                    first_pair,
                    code: tonic::Code::InvalidArgument,
                    message: error.to_string(),
                })
            }
        }
    }
}
