//! Answers from a network in this process.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::io;

use super::results::{MatchRow, ShotRow};
use super::stations::{StationList, StationRef};
use crate::cli::output::is_missing;
use crate::cli::progress;
use crate::client::{Answer, Names, Refusal};
use crate::engine::{Field, Place};
use crate::{Error, Matrix, Nearest, NearestOptions, Network, Power, Route, Shot, Tables};

pub struct Local {
    pub(super) network: Network,
    pub(super) allows_missing: bool,
    /// The tables and the network's version, built on first use.
    tables: OnceCell<(Tables, u64)>,
}

impl Local {
    pub(super) fn new(network: Network) -> Self {
        Self { network, allows_missing: false, tables: OnceCell::new() }
    }

    pub(super) fn tables(&self) -> &(Tables, u64) {
        self.tables.get_or_init(|| {
            let _progress = progress::spinner("building tables");
            (Tables::new(self.network.clone()), self.network.version())
        })
    }

    pub(super) fn query(
        &self,
        sources: &StationList,
        destinations: &StationList,
    ) -> Result<Answer, Error> {
        let sources = self.numbers(Field::Sources, sources)?;
        let destinations = self.numbers(Field::Destinations, destinations)?;
        let (tables, version) = self.tables();
        let mut costs = vec![0; sources.len()];
        if self.allows_missing {
            tables.query_batch_allowing_missing(&sources, &destinations, &mut costs)?;
        } else {
            tables.query_batch(&sources, &destinations, &mut costs)?;
        }
        Ok(Answer { costs, version: *version, ..Answer::default() })
    }

    pub(super) fn matrix(
        &self,
        sources: &StationList,
        destinations: &StationList,
        mut on_row: impl FnMut(usize, &[u64]) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let sources = self.numbers(Field::Sources, sources)?;
        let destinations = self.numbers(Field::Destinations, destinations)?;
        let tables = &self.tables().0;
        let matrix = if self.allows_missing {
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
        Ok(())
    }

    pub(super) fn nearest(
        &self,
        sources: &Names,
        destinations: &Names,
        options: NearestOptions,
        mut on_match: impl FnMut(usize, MatchRow) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let sources = self.find_all(Field::Sources, sources)?;
        let destinations = self.find_all(Field::Destinations, destinations)?;
        for found in Nearest::with_options(&self.tables().0, &sources, &destinations, options)? {
            self.with_ends(found.source, found.destination, |source, destination| {
                let row = MatchRow { source, destination, cost: found.cost };
                on_match(found.source_index as usize, row)
            })?;
        }
        Ok(())
    }

    pub(super) fn route(
        &self,
        source: StationRef,
        destination: StationRef,
        with_via: bool,
        on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<u64> {
        let number = |end: Field, station: StationRef| match station {
            StationRef::Number(number) => Ok(number),
            StationRef::Name(name) => self.network.find_at(Some(Place::Single(end)), name),
        };
        let source = number(Field::Source, source)?;
        let destination = number(Field::Destination, destination)?;
        let route = self.network.route(source, destination)?;
        let total_cost = route.total_cost();
        self.give_shots(route, with_via, on_shot)?;
        Ok(total_cost)
    }

    pub(super) fn routes(
        &self,
        sources: &StationList,
        destinations: &StationList,
        with_via: bool,
        mut on_shot: impl FnMut(usize, ShotRow) -> io::Result<()>,
    ) -> anyhow::Result<Answer> {
        // As on a server, a refusal comes before the first shot.
        let answer = self.query(sources, destinations).map_err(Refusal::from)?;
        let sources = self.numbers(Field::Sources, sources)?;
        let destinations = self.numbers(Field::Destinations, destinations)?;
        for (pair, &cost) in answer.costs.iter().enumerate() {
            if !is_missing(cost) {
                let route = self.network.route(sources[pair], destinations[pair])?;
                self.give_shots(route, with_via, |shot| on_shot(pair, shot))?;
            }
        }
        Ok(answer)
    }

    fn give_shots(
        &self,
        mut route: Route,
        with_via: bool,
        mut on_shot: impl FnMut(ShotRow) -> io::Result<()>,
    ) -> io::Result<()> {
        let network = &self.network;
        while let Some(Shot { source, destination, power, tubes, cost }) = route.next() {
            let via = if with_via { route.via() } else { &[] };
            let names = Vec::from_iter(via.iter().map(|&station| network.name(station)));
            let via = names.iter().map(|name| StationRef::from_name(name, network.is_named()));
            let is_high = power == Power::High;
            self.with_ends(source, destination, |source, destination| {
                on_shot(ShotRow { source, destination, is_high, tubes, cost, via: via.collect() })
            })?;
        }
        Ok(())
    }

    fn numbers<'a>(&self, list: Field, stations: &'a StationList) -> Result<Cow<'a, [u32]>, Error> {
        Ok(match stations {
            StationList::Numbers(numbers) => numbers.into(),
            StationList::Names(names) => self.find_all(list, names)?.into(),
        })
    }

    fn find_all(&self, list: Field, names: &Names) -> Result<Vec<u32>, Error> {
        let mut numbers = Vec::with_capacity(names.len());
        let names = names.iter().map(str::as_bytes);
        if self.allows_missing {
            self.network.find_all_allowing_unknown(names, &mut numbers);
        } else {
            self.network.find_all(list, names, &mut numbers)?;
        }
        Ok(numbers)
    }

    /// Calls `then` with the two stations: by name on a named network, and otherwise by number.
    fn with_ends<T>(
        &self,
        from: u32,
        to: u32,
        then: impl FnOnce(StationRef, StationRef) -> T,
    ) -> T {
        if self.network.is_named() {
            then(
                StationRef::Name(&self.network.name(from)),
                StationRef::Name(&self.network.name(to)),
            )
        } else {
            then(StationRef::Number(from), StationRef::Number(to))
        }
    }
}
