//! Gives commands their answers, from a server or from `--network FILE`.
//!
//! Each question has one method, with an arm for each. Results that may be large are handed to a
//! callback, a piece at a time. Their stations are names, which for a numbered one is its number.

mod local;
mod many_to_many;
mod pairs;
mod routes;
mod stations;
mod target;

use local::Local;
pub use stations::{StationList, StationRef, UNKNOWN_NUMBER};
pub use target::{Target, read_network};

use super::output::Cell;
use crate::client::{Client, Error, HeldPin, Names};
use crate::{Network, PathIndex};

pub struct Pricer {
    backend: Backend,
    /// Whether stations are to be given as names rather than as numbers.
    pub is_named: bool,
    pub station_count: u32,
    pin: Option<HeldPin>,
}

enum Backend {
    /// With the network's name.
    Server(Client, String),
    File(Box<Local>),
}

impl Pricer {
    /// A station of a result, for printing.
    pub fn cell<'a>(&self, station: &'a str) -> Cell<'a> {
        StationRef::from_name(station, self.is_named).cell()
    }

    pub fn allows_missing(&self) -> bool {
        match &self.backend {
            Backend::Server(client, _) => client.allows_missing,
            Backend::File(local) => local.allows_missing,
        }
    }

    /// From now on each answer has its pairs' tube counts and lengths.
    pub fn with_paths(&mut self) {
        match &mut self.backend {
            Backend::Server(client, _) => client.measures_paths = true,
            Backend::File(local) => local.paths = Some(PathIndex::new(&local.network)),
        }
    }

    /// From now on every answer is from the version that is current now, as a file's always are.
    /// On a server, it holds that version and returns it.
    pub async fn pin(&mut self) -> Result<Option<u64>, Error> {
        let Backend::Server(client, name) = &mut self.backend else { return Ok(None) };
        let pin = self.pin.insert(client.hold(name).await?);
        pin.name().clone_into(name);
        self.station_count = pin.info().station_count;
        self.is_named = client.is_named(name).await?;
        Ok(Some(pin.info().version))
    }

    /// In the order of the network table.
    pub async fn every_station(&self) -> anyhow::Result<StationList> {
        let numbers = 0..self.station_count;
        if !self.is_named {
            return Ok(StationList::Numbers(numbers.collect()));
        }
        let mut names = Names::default();
        match &self.backend {
            Backend::Server(client, name) => {
                let mut pieces = client.download_rows_with_directions(name).await?;
                while let Some(piece) = pieces.message().await.map_err(Error::from)? {
                    names.extend(piece.stations.iter().map(|row| &row.station));
                }
            }
            Backend::File(local) => {
                numbers.for_each(|station| names.push(&local.network.name(station)))
            }
        }
        Ok(StationList::Names(names))
    }

    /// The whole network, which from a server means a download.
    pub async fn network(&self) -> Result<Network, Error> {
        match &self.backend {
            Backend::Server(client, name) => client.download(name).await,
            Backend::File(local) => Ok(local.network.clone()),
        }
    }
}

/// Turns a refused station into a [`Refusal`](crate::client::Refusal), as a file gives.
fn as_refusal(error: Error) -> anyhow::Error {
    match error.refusal() {
        Some(refusal) if refusal.position.is_some() => refusal.into(),
        _ => error.into(),
    }
}
