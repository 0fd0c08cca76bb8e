//! A network in this process.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::stations::StationList;
use crate::cli::progress;
use crate::client::Answer;
use crate::engine::Field;
use crate::{Error, Network, PathIndex, Tables};

type Numbers<'a> = Cow<'a, [u32]>;

pub struct Local {
    pub network: Network,
    pub allows_missing: bool,
    pub paths: Option<PathIndex>,
    /// The tables and the network's version, built on first use.
    tables: OnceCell<(Tables, u64)>,
}

impl Local {
    pub fn new(network: Network) -> Self {
        Self { network, allows_missing: false, paths: None, tables: OnceCell::new() }
    }

    pub fn tables(&self) -> &(Tables, u64) {
        self.tables.get_or_init(|| {
            let _progress = progress::spinner("building tables");
            (Tables::new(self.network.clone()), self.network.version())
        })
    }

    pub fn query(&self, lists: [&StationList; 2]) -> Result<Answer, Error> {
        let [sources, destinations] = self.numbers(lists)?;
        let (tables, version) = self.tables();
        let mut costs = vec![0; sources.len()];
        if self.allows_missing {
            tables.query_batch_allowing_missing(&sources, &destinations, &mut costs)?;
        } else {
            tables.query_batch(&sources, &destinations, &mut costs)?;
        }
        let mut tube_counts = Vec::new();
        let mut lengths = Vec::new();
        if let Some(paths) = &self.paths {
            tube_counts.resize(costs.len(), 0);
            lengths.resize(costs.len(), 0);
            paths.measure(&sources, &destinations, &costs, &mut tube_counts, &mut lengths)?;
        }
        Ok(Answer { costs, version: *version, tube_counts, lengths })
    }

    /// The sources and the destinations, as the engine takes them.
    pub fn numbers<'a>(&self, lists: [&'a StationList; 2]) -> Result<[Numbers<'a>; 2], Error> {
        Ok([self.find(Field::Sources, lists[0])?, self.find(Field::Destinations, lists[1])?])
    }

    fn find<'a>(&self, list: Field, stations: &'a StationList) -> Result<Numbers<'a>, Error> {
        let names = match stations {
            StationList::Numbers(numbers) => return Ok(numbers.into()),
            StationList::Names(names) => names.iter().map(str::as_bytes),
        };
        let mut numbers = Vec::with_capacity(names.len());
        if self.allows_missing {
            self.network.find_all_allowing_unknown(names, &mut numbers);
        } else {
            self.network.find_all(list, names, &mut numbers)?;
        }
        Ok(numbers.into())
    }
}
