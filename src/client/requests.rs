//! The requests that have too many parts for a list of arguments.

use crate::proto::named::{EditNetworkRequest, NearestRequest, Rename, UpdateCostsRequest};
use crate::{Edit, OpenDirections, StationRow, TubeRow};

/// New prices and directions, for [`Client::update_by_name`](super::Client::update_by_name).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Changes(pub(super) UpdateCostsRequest);

impl Changes {
    /// Fails the update unless the network is at this version. 0 accepts any.
    pub fn expected_version(self, expected_version: u64) -> Self {
        Self(UpdateCostsRequest { expected_version, ..self.0 })
    }

    /// A new step cost for every tube; 0 means "unchanged". Refused if the tubes' prices differ.
    pub fn step_cost(self, step_cost: u32) -> Self {
        Self(UpdateCostsRequest { high_power_step_cost: step_cost, ..self.0 })
    }

    /// If `true`, a row whose station or tube is not there is skipped and counted.
    pub fn allow_missing(self, allow_missing: bool) -> Self {
        Self(UpdateCostsRequest { allow_missing, ..self.0 })
    }

    /// If `true`, the update is refused where it would get a [`Notice`](super::Notice) of an
    /// inexact name or of a replaced reverse cost. A server that is too old for this gets no update.
    pub fn strict(self, strict: bool) -> Self {
        Self(UpdateCostsRequest { strict, ..self.0 })
    }

    /// Adds changes to a station and one of its tubes. A price of 0 means "unchanged". A tube's
    /// prices and directions need `parent`: the station at the tube's other end.
    pub fn push_row(&mut self, row: StationRow<'_>) {
        self.0.stations.push(row.into());
    }

    /// Closes the tube between two stations, both ways. It keeps its prices.
    pub fn close(&mut self, a: &str, b: &str) {
        self.set_open(a, b, OpenDirections::None);
    }

    /// Opens the tube between two stations, both ways.
    pub fn open(&mut self, a: &str, b: &str) {
        self.set_open(a, b, OpenDirections::Both);
    }

    /// Opens a tube from `source` to `destination`, and closes it the other way.
    pub fn one_way(&mut self, source: &str, destination: &str) {
        self.set_open(source, destination, OpenDirections::Forward);
    }

    fn set_open(&mut self, station: &str, parent: &str, directions: OpenDirections) {
        let open_directions = Some(directions);
        self.push_row(StationRow { station, parent, open_directions, ..StationRow::default() });
    }
}

impl<'a> FromIterator<StationRow<'a>> for Changes {
    fn from_iter<Rows: IntoIterator<Item = StationRow<'a>>>(rows: Rows) -> Self {
        let stations = rows.into_iter().map(Into::into).collect();
        Self(UpdateCostsRequest { stations, ..UpdateCostsRequest::default() })
    }
}

/// Stations and tubes to remove, add and rename, for [`Client::edit`](super::Client::edit).
///
/// Whatever the order of the calls, tubes are removed first, then stations, and then stations and
/// tubes are added. Renames come last. So this moves a station:
///
/// ```
/// let mut changes = multihop::client::LayoutChanges::default();
/// changes.remove_tube("Ward", "Lab");
/// changes.add_tube(multihop::TubeRow::new("Ward", "Stores", 4));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LayoutChanges(pub(super) EditNetworkRequest);

impl LayoutChanges {
    /// Fails the edit unless the network is at this version. 0 accepts any.
    pub fn expected_version(self, expected_version: u64) -> Self {
        Self(EditNetworkRequest { expected_version, ..self.0 })
    }

    /// If `true`, the edit is refused where it would get a [`Notice`](super::Notice) of an inexact
    /// or a similar name. A server that is too old for this gets no edit.
    pub fn strict(self, strict: bool) -> Self {
        Self(EditNetworkRequest { strict, ..self.0 })
    }

    /// Removes the tube between two stations.
    pub fn remove_tube(&mut self, a: &str, b: &str) {
        self.0.remove_tubes.push(TubeRow::new(a, b, 0).into());
    }

    /// Removes a station, with its tubes.
    pub fn remove_station(&mut self, station: &str) {
        self.0.remove_stations.push(station.to_owned());
    }

    /// Adds a station. Its parent may be old or new, or empty.
    pub fn add_station(&mut self, row: StationRow<'_>) {
        self.0.add_stations.push(row.into());
    }

    /// Adds a tube between old or new stations.
    pub fn add_tube(&mut self, tube: TubeRow<'_>) {
        self.0.add_tubes.push(tube.into());
    }

    /// Renames a station, which keeps its tubes and prices. Two stations may swap names.
    pub fn rename_station(&mut self, old_name: &str, new_name: &str) {
        let rename = Rename { old_name: old_name.to_owned(), new_name: new_name.to_owned() };
        self.0.rename_stations.push(rename);
    }
}

/// An edit that was tried on a [`Network`](crate::Network) can be sent as it is.
impl From<&Edit> for LayoutChanges {
    fn from(edit: &Edit) -> Self {
        let mut changes = Self::default().strict(edit.is_strict());
        edit.removed_tubes().for_each(|(a, b)| changes.remove_tube(a, b));
        edit.removed_stations().for_each(|station| changes.remove_station(station));
        edit.added_stations().for_each(|row| changes.add_station(row));
        edit.added_tubes().for_each(|tube| changes.add_tube(tube));
        edit.renamed_stations().for_each(|(old, new)| changes.rename_station(old, new));
        changes
    }
}

impl From<Edit> for LayoutChanges {
    fn from(edit: Edit) -> Self {
        Self::from(&edit)
    }
}

/// What [`Client::nearest`](super::Client::nearest) looks for.
#[derive(Clone, Debug)]
#[must_use]
pub struct Search(pub(super) NearestRequest);

impl Search {
    /// Looks for the one cheapest station from each of `sources`, among those that it has a route to.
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

    /// If `true`, ranks by the cost from each destination to the source. A match's `source` is still
    /// the station asked about.
    pub fn inbound(self, inbound: bool) -> Self {
        Self(NearestRequest { inbound, ..self.0 })
    }
}

pub(super) fn to_strings(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}
