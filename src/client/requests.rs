//! The requests that have too many parts for a list of arguments.

use crate::Station;
use crate::proto::named::{self, NearestRequest, UpdateCostsRequest};

/// New prices, for [`Client::update_by_name`](super::Client::update_by_name).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Changes {
    expected_version: u64,
    step_cost: u32,
    stations: Vec<named::Station>,
}

impl Changes {
    /// Fails the update unless the network is at this version. 0 accepts any.
    pub fn expected_version(self, expected_version: u64) -> Self {
        Self { expected_version, ..self }
    }

    /// A new step cost for every tube; 0 means "unchanged". Refused if the tubes' prices differ.
    pub fn step_cost(self, step_cost: u32) -> Self {
        Self { step_cost, ..self }
    }

    /// Adds one station's changes. A station may be listed only once, and a price of 0 means
    /// "unchanged". A tube's price needs `parent`: the station at the tube's other end.
    pub fn push(&mut self, row: Station<'_>) {
        self.stations.push(row.into());
    }

    pub(super) fn into_request(self, name: &str) -> UpdateCostsRequest {
        let Self { expected_version, step_cost: high_power_step_cost, stations } = self;
        UpdateCostsRequest {
            name: name.to_owned(),
            expected_version,
            high_power_step_cost,
            stations,
            allow_missing: false,
        }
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
pub struct Search(NearestRequest);

impl Search {
    /// Looks for the one cheapest station from each of `sources`, within its own tree.
    pub fn around(sources: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self(NearestRequest { sources: to_strings(sources), ..NearestRequest::default() })
    }

    /// Chooses from these stations; ties go to the earlier. An empty list means every station.
    pub fn among(self, destinations: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self(NearestRequest { destinations: to_strings(destinations), ..self.0 })
    }

    /// The most matches for each source. If unset or 0, it is 1, or unlimited with a `max_cost`.
    pub fn count(self, count: u32) -> Self {
        Self(NearestRequest { count, ..self.0 })
    }

    /// The highest cost of a match. 0 means any.
    pub fn max_cost(self, max_cost: u64) -> Self {
        Self(NearestRequest { max_cost, ..self.0 })
    }

    /// If `true`, a source does not match itself, so the search finds the nearest other stations.
    pub fn exclude_self(self, exclude_self: bool) -> Self {
        Self(NearestRequest { exclude_self, ..self.0 })
    }

    pub(super) fn into_request(self, name: &str) -> NearestRequest {
        NearestRequest { name: name.to_owned(), ..self.0 }
    }
}

pub(super) fn to_strings(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}
