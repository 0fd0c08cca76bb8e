//! Matrices and nearest stations, which on a server take as many calls as its limits need.

use std::io;

use anyhow::{Context, ensure};
use tonic::Streaming;

use super::stations::StationList;
use super::{Backend, Pricer, as_refusal};
use crate::client::{AsStations, Error, Refusal, Search};
use crate::proto::{MAX_PAIRS, MAX_REQUEST_BYTES, MatrixResponse};
use crate::{Matrix, Nearest, NearestOptions};

impl Pricer {
    /// Gives whole rows, in order, all from one version of the network. Neither list may be empty.
    ///
    /// A pair with no route fails with a [`Refusal`].
    pub async fn matrix(
        &self,
        sources: &StationList,
        destinations: &StationList,
        mut on_row: impl FnMut(usize, &[u64]) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        match &self.backend {
            Backend::File(local) => {
                let [sources, destinations] = local.numbers([sources, destinations])?;
                let (tables, _) = local.tables();
                let matrix = if local.allows_missing {
                    Matrix::allowing_missing(tables, &destinations)
                } else {
                    // As on a server, a refusal comes before the first row.
                    tables.check_matrix(&sources, &destinations).map_err(Refusal::from)?;
                    Matrix::new(tables, &destinations)?
                };
                let mut costs = vec![0; destinations.len()];
                for (position, &source) in sources.iter().enumerate() {
                    matrix.rows(&[source], &mut costs)?;
                    on_row(position, &costs)?;
                }
            }
            Backend::Server(client, name) => {
                let mut version = None;
                let mut row = Vec::new();
                for (first_row, sources) in parts(sources) {
                    let mut streams = Vec::new();
                    for (_, columns) in parts(destinations) {
                        let blocks = client.matrix_of(name, &sources, &columns).await;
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
            }
        }
        Ok(())
    }

    /// With no `destinations`, every station is one. `on_match` gets the source's position, the
    /// source, the destination and the cost.
    pub async fn nearest(
        &self,
        sources: &StationList,
        destinations: &StationList,
        options: NearestOptions,
        mut on_match: impl FnMut(usize, &str, &str, u64) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        match &self.backend {
            Backend::File(local) => {
                let [sources, destinations] = local.numbers([sources, destinations])?;
                let (tables, _) = local.tables();
                for found in Nearest::with_options(tables, &sources, &destinations, options)? {
                    let source = local.network.name(found.source);
                    let destination = local.network.name(found.destination);
                    on_match(found.source_index as usize, &source, &destination, found.cost)?;
                }
            }
            Backend::Server(client, name) => {
                let mut version = None;
                for (first, sources) in parts(sources) {
                    let search = Search::around(sources.as_stations().to_strings())
                        .among(destinations.as_stations().to_strings())
                        .count(options.count as u32)
                        .max_cost(options.max_cost)
                        .exclude_self(options.exclude_self)
                        .inbound(options.inbound);
                    let mut replies = client.nearest(name, search).await?;
                    while let Some(reply) = replies.message().await.map_err(Error::from)? {
                        Error::check_same_version(&mut version, reply.version)?;
                        // Behind a load balancer, this may not be the server that the client checked.
                        let ignored = "the server ignored --inbound; upgrade it";
                        ensure!(reply.inbound == options.inbound, ignored);
                        for found in &reply.matches {
                            let position = first + found.source_index as usize;
                            on_match(position, &found.source, &found.destination, found.cost)?;
                        }
                    }
                }
            }
        }
        Ok(())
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
