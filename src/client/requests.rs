//! The requests that have too many parts for a list of arguments.

use super::names::Names;
use super::wire::Encoded;
use crate::Station;

/// New prices, for [`Client::update_by_name`](super::Client::update_by_name).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Changes {
    expected_version: u64,
    step_cost: u32,
    stations: Encoded,
}

impl Changes {
    /// Fails the update unless the network is at this version. 0 accepts any.
    pub fn expected_version(self, expected_version: u64) -> Self {
        Self { expected_version, ..self }
    }

    /// A new step cost for every tube, which is refused where tubes differ. 0 leaves them.
    pub fn step_cost(self, step_cost: u32) -> Self {
        Self { step_cost, ..self }
    }

    /// Changes a station, which may be listed once. A price of 0 is left as it is. A tube's price
    /// needs `parent`, which may be either neighbour across that tube.
    pub fn push(&mut self, row: Station<'_>) {
        self.stations.put_station(4, row);
    }

    pub(super) fn encode(&self, name: &str) -> Encoded {
        let start = Encoded::about(name).version(2, self.expected_version);
        start.number(3, self.step_cost.into()).then(&self.stations)
    }
}

impl<'a> FromIterator<Station<'a>> for Changes {
    fn from_iter<Rows: IntoIterator<Item = Station<'a>>>(rows: Rows) -> Self {
        let mut changes = Self::default();
        rows.into_iter().for_each(|row| changes.push(row));
        changes
    }
}

/// What [`Client::nearest`](super::Client::nearest) looks for.
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    sources: Names,
    destinations: Names,
    count: u32,
    max_cost: u64,
}

impl Search {
    /// Looks for the one cheapest station from each of `sources`.
    pub fn around(sources: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let sources = Names::from_iter(sources);
        Self { sources, destinations: Names::default(), count: 0, max_cost: 0 }
    }

    /// Chooses from these stations; ties go to the earlier. An empty list means every station.
    pub fn among(self, destinations: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self { destinations: Names::from_iter(destinations), ..self }
    }

    /// The most matches for each source. Unless set, or if 0, it is 1, or any with a `max_cost`.
    pub fn count(self, count: u32) -> Self {
        Self { count, ..self }
    }

    /// The highest cost of a match. 0 means any.
    pub fn max_cost(self, max_cost: u64) -> Self {
        Self { max_cost, ..self }
    }

    pub(super) fn encode(&self, name: &str) -> Encoded {
        let ends = Encoded::ends(name, &self.sources, &self.destinations);
        ends.number(4, self.count.into()).number(5, self.max_cost)
    }
}
