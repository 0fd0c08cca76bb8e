//! Gives commands their answers, from a server (`remote`) or from `--network FILE` (`local`).
//!
//! Results that may be large are handed to a callback, a piece at a time.

mod local;
mod remote;
mod results;
mod stations;

use std::io;
use std::path::{Path, PathBuf};

use tokio_stream::{Stream, StreamExt};

use local::Local;
use remote::Remote;
pub use results::{MatchRow, ShotRow};
pub use stations::{StationList, StationRef, UNKNOWN_NUMBER};

use super::connection::{Connection, NetworkName};
use super::files::{FileFlags, Source};
use crate::client::{Answer, BATCH_PAIRS, Error, Names, Options, QueryStream, Refusal};
use crate::{NearestOptions, Network, text};

/// The flags that say which network answers.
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
    pub async fn open(&self, file_flags: &FileFlags) -> anyhow::Result<Pricer> {
        self.open_with(file_flags, Options::default()).await
    }

    pub async fn open_with(
        &self,
        file_flags: &FileFlags,
        options: Options,
    ) -> anyhow::Result<Pricer> {
        let pricer = self.read_or_connect(file_flags, options).await?;
        if let Pricer::File(local) = &pricer {
            // Built now, so that their progress bar is not drawn over the command's own.
            local.tables();
        }
        Ok(pricer)
    }

    /// For commands that price no pairs, and so need no tables.
    pub async fn open_without_tables(&self, file_flags: &FileFlags) -> anyhow::Result<Pricer> {
        self.read_or_connect(file_flags, Options::default()).await
    }

    async fn read_or_connect(
        &self,
        file_flags: &FileFlags,
        options: Options,
    ) -> anyhow::Result<Pricer> {
        Ok(match &self.network {
            Some(path) => Pricer::File(Local::new(read_network(path, file_flags)?).into()),
            None => {
                let client = self.connection.open_with(options).await?;
                Pricer::Server(Remote::open(client, &self.name.name).await?.into())
            }
        })
    }
}

/// Reads a network table or a grader-format file.
pub fn read_network(path: &Path, file_flags: &FileFlags) -> anyhow::Result<Network> {
    Source::open(Some(path))?.with_file_flags(file_flags).parse(text::read_network)
}

pub enum Pricer {
    Server(Box<Remote>),
    File(Box<Local>),
}

impl Pricer {
    /// Whether stations are to be given as names rather than as numbers.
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

    /// From now on a pair with no answer is not refused, but costs
    /// [`NO_ROUTE`](crate::client::NO_ROUTE) or [`UNKNOWN_STATION`](crate::client::UNKNOWN_STATION).
    pub fn allow_missing(&mut self) {
        match self {
            Self::Server(remote) => remote.client.allows_missing = true,
            Self::File(local) => local.allows_missing = true,
        }
    }

    pub fn allows_missing(&self) -> bool {
        match self {
            Self::Server(remote) => remote.client.allows_missing,
            Self::File(local) => local.allows_missing,
        }
    }

    /// From now on every answer is from the version that is current now, as a file's always are.
    /// On a server, it holds that version and returns it.
    pub async fn pin(&mut self) -> Result<Option<u64>, Error> {
        match self {
            Self::Server(remote) => Ok(Some(remote.pin().await?)),
            Self::File(_) => Ok(None),
        }
    }

    pub fn query<Batches>(&self, batches: Batches) -> Answers<'_, Batches> {
        match self {
            Self::Server(remote) => Answers::Server(remote.query(batches).into()),
            Self::File(local) => Answers::File { local, batches },
        }
    }

    /// For a refused batch: the costs of the pairs before its first bad pair, and that pair's
    /// refusal.
    pub async fn first_refusal(
        &self,
        sources: &StationList,
        destinations: &StationList,
        mut refusal: Refusal,
    ) -> Result<(Option<Answer>, Refusal), Error> {
        let mut end = sources.len();
        // A refusal need not name the first bad pair, so ask again for the pairs before it.
        while let Some(position) = refusal.position.filter(|&position| position < end) {
            end = position;
            let before = (sources.slice(0..end), destinations.slice(0..end));
            match self.query(tokio_stream::once(before)).next_or_refusal().await?.transpose() {
                Ok(answer) => return Ok((answer, refusal)),
                Err(earlier) => refusal = earlier,
            }
        }
        Ok((None, refusal))
    }

    /// The position of the first station that would be refused as unknown, and the end of a
    /// sentence about it: `"Labb", but no station has that name`.
    pub async fn first_unknown(
        &self,
        stations: &StationList,
    ) -> anyhow::Result<Option<(usize, String)>> {
        let starts = (0..stations.len()).step_by(BATCH_PAIRS);
        let batch = |start: usize| stations.slice(start..stations.len().min(start + BATCH_PAIRS));
        // Every station has a route to itself.
        let batches = starts.map(|start| (batch(start), batch(start)));
        let mut answers = self.query(tokio_stream::iter(batches));
        let mut start = 0;
        while let Some(answer) = answers.next_or_refusal().await? {
            if let Err(refusal) = answer {
                let Some(position) = refusal.position else { return Err(refusal.into()) };
                let fault = refusal.detail().trim_start_matches(" is ");
                return Ok(Some((start + position, fault.to_owned())));
            }
            start += BATCH_PAIRS;
        }
        Ok(None)
    }

    /// Gives whole rows, in order, all from one version of the network. Neither list may be empty.
    ///
    /// A pair with no route fails with a [`Refusal`].
    pub async fn matrix(
        &self,
        sources: &StationList,
        destinations: &StationList,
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
        sources: StationList,
        destinations: Option<StationList>,
        options: NearestOptions,
        on_match: impl FnMut(usize, MatchRow) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let sources = sources.into_names();
        let destinations = destinations.map(StationList::into_names).unwrap_or_default();
        match self {
            Self::Server(remote) => remote.nearest(sources, &destinations, options, on_match).await,
            Self::File(local) => local.nearest(&sources, &destinations, options, on_match),
        }
    }

    /// Returns the total cost.
    pub async fn route(
        &self,
        source: StationRef<'_>,
        destination: StationRef<'_>,
        on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        match self {
            Self::Server(remote) => remote.route(source, destination, on_shot).await,
            Self::File(local) => local.route(source, destination, false, on_shot),
        }
    }

    /// [`route`](Self::route), with each shot's `via`. A numbered station is given in decimal.
    pub async fn route_with_via(
        &self,
        ends: [&str; 2],
        on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        let [source, destination] = ends.map(StationRef::Name);
        match self {
            Self::Server(remote) => remote.route_with_via(ends, on_shot).await,
            Self::File(local) => local.route(source, destination, true, on_shot),
        }
    }

    /// Gives each shot with the position of its pair, and returns the pairs' costs.
    ///
    /// A pair with no answer fails with a [`Refusal`].
    pub async fn routes(
        &self,
        sources: &StationList,
        destinations: &StationList,
        with_via: bool,
        on_shot: impl FnMut(usize, ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<Answer> {
        match self {
            Self::Server(remote) => remote.routes(sources, destinations, with_via, on_shot).await,
            Self::File(local) => local.routes(sources, destinations, with_via, on_shot),
        }
    }

    /// In the order of the network table.
    pub async fn every_station(&self) -> anyhow::Result<StationList> {
        let numbers = 0..self.station_count();
        Ok(match self {
            _ if !self.is_named() => StationList::Numbers(numbers.collect()),
            Self::Server(remote) => StationList::Names(remote.every_name().await?),
            Self::File(local) => {
                let mut names = Names::default();
                numbers.for_each(|station| names.push(&local.network.name(station)));
                StationList::Names(names)
            }
        })
    }

    /// The whole network, which from a server means a download.
    pub async fn into_network(self) -> anyhow::Result<Network> {
        match self {
            Self::Server(remote) => Ok(remote.download().await?),
            Self::File(local) => Ok(local.network),
        }
    }
}

/// One [`Answer`] or [`Refusal`] for each batch, in order.
pub enum Answers<'a, Batches> {
    Server(Box<QueryStream<Batches, StationList>>),
    File { local: &'a Local, batches: Batches },
}

impl<Batches: Stream<Item = (StationList, StationList)> + Unpin> Answers<'_, Batches> {
    /// After a refusal it carries on with the batch that follows.
    pub async fn next_or_refusal(&mut self) -> Result<Option<Result<Answer, Refusal>>, Error> {
        match self {
            Self::Server(stream) => stream.next_or_refusal().await,
            Self::File { local, batches } => {
                let Some((sources, destinations)) = batches.next().await else { return Ok(None) };
                Ok(Some(local.query(&sources, &destinations).map_err(Refusal::from)))
            }
        }
    }
}
