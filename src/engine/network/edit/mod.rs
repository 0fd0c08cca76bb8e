//! Adding, removing and renaming stations, and adding and removing tubes.

mod editor;
mod renumber;

use super::input::{StationRow, TubeRow};
use super::names::{Names, check_name};
use super::tube_list::TubePrices;
use crate::engine::error::{Error, Fault, Field, Place};

/// Changes to a network's layout, by name, for [`Network::edited`](crate::Network::edited).
///
/// Whatever the order of the calls, they apply in this one: tubes are removed, stations are removed,
/// stations are added, tubes are added, and stations are renamed.
///
/// ```
/// use multihop::{Edit, Network, StationRow, TubeRow};
///
/// let network = Network::new(4, vec![2, 8, 6], vec![9; 3], &[0, 1], &[1, 2])?;
/// let network = network.with_names(["Stores", "Lab", "Ward"])?;
///
/// // Move the ward from the lab to the stores, and build an annex on it.
/// let mut edit = Edit::new();
/// edit.remove_tube("Ward", "Lab");
/// edit.add_tube(TubeRow::new("Ward", "Stores", 4))?;
/// edit.add_station(StationRow::new("Annex", 3, 9).with_parent("Ward", 1))?;
/// let network = network.edited(&edit)?;
/// assert_eq!(network.route(network.find("Annex")?, 0)?.total_cost(), 3 + 6);
/// # Ok::<(), multihop::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Edit {
    removed_tubes: [Names; 2],
    removed_stations: Names,
    added_stations: Names,
    /// For each added station: A and B, its parent or an empty name, and the tube to that parent.
    station_costs: Vec<[u32; 2]>,
    parents: Names,
    parent_tubes: TubePrices,
    added_tubes: [Names; 2],
    added_tube_prices: TubePrices,
    /// The old names and the new ones.
    renames: [Names; 2],
    is_strict: bool,
}

impl Edit {
    /// An edit that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes the tube between two stations, given in either order.
    pub fn remove_tube(&mut self, one_end: &str, other_end: &str) {
        self.removed_tubes[0].push(one_end);
        self.removed_tubes[1].push(other_end);
    }

    /// Removes a station, with its tubes.
    pub fn remove_station(&mut self, station: &str) {
        self.removed_stations.push(station);
    }

    /// Adds a station. Its parent may be old or new, or empty.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid. The row is then left out.
    pub fn add_station(&mut self, row: StationRow<'_>) -> Result<(), Error> {
        row.check().map_err(|fault| Fault::Row(Field::AddStations, self.parents.len(), fault))?;
        self.added_stations.push(row.station);
        self.station_costs.push([row.low_power_cost, row.high_power_base_cost]);
        self.parents.push(row.parent);
        self.parent_tubes.push(row.tube());
        Ok(())
    }

    /// Adds a tube between old or new stations.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid. The tube is then left out.
    pub fn add_tube(&mut self, tube: TubeRow<'_>) -> Result<(), Error> {
        let costs = tube.check(Field::AddTubes, self.added_tube_prices.len())?;
        self.added_tube_prices.push(costs);
        self.added_tubes[0].push(tube.source);
        self.added_tubes[1].push(tube.destination);
        Ok(())
    }

    /// Renames a station, which keeps its tubes and prices. All renames apply at once, so two
    /// stations may swap names.
    ///
    /// # Errors
    ///
    /// If the new name is not valid. The rename is then left out.
    pub fn rename_station(&mut self, old_name: &str, new_name: &str) -> Result<(), Error> {
        let place = Place::Member(Field::RenameStations, self.renames[0].len(), Field::NewName);
        check_name(new_name).map_err(|fault| Fault::NameAt { place, fault })?;
        self.renames[0].push(old_name);
        self.renames[1].push(new_name);
        Ok(())
    }

    /// A strict edit is refused in place of getting a [`Notice`](crate::Notice).
    pub fn set_strict(&mut self, is_strict: bool) {
        self.is_strict = is_strict;
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.is_strict
    }

    pub(crate) fn removed_tubes(&self) -> impl Iterator<Item = (&str, &str)> {
        pairs(&self.removed_tubes)
    }

    pub(crate) fn removed_stations(&self) -> impl Iterator<Item = &str> {
        self.removed_stations.iter()
    }

    pub(crate) fn added_stations(&self) -> impl Iterator<Item = StationRow<'_>> {
        let names = self.added_stations.iter().zip(self.parents.iter());
        names.enumerate().map(|(position, (station, parent))| {
            let [low_cost, base_cost] = self.station_costs[position];
            let row = StationRow::new(station, low_cost, base_cost);
            row.with_tube(parent, self.parent_tubes.get(position))
        })
    }

    pub(crate) fn added_tubes(&self) -> impl Iterator<Item = TubeRow<'_>> {
        pairs(&self.added_tubes).enumerate().map(|(position, (source, destination))| {
            let tube = self.added_tube_prices.get(position);
            let (reverse_step_cost, open_directions) = tube.direction_columns();
            let row = TubeRow::new(source, destination, tube.step_cost);
            TubeRow { reverse_step_cost, open_directions, ..row }
        })
    }

    /// The old name and the new one of each.
    pub(crate) fn renamed_stations(&self) -> impl Iterator<Item = (&str, &str)> {
        pairs(&self.renames)
    }

    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.name_lists().all(Names::is_empty)
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.name_lists().map(Names::bytes).sum::<usize>()
            + self.station_costs.capacity() * size_of::<[u32; 2]>()
            + self.parent_tubes.bytes()
            + self.added_tube_prices.bytes()
    }

    fn name_lists(&self) -> impl Iterator<Item = &Names> {
        let stations = [&self.removed_stations, &self.added_stations, &self.parents];
        stations
            .into_iter()
            .chain(&self.removed_tubes)
            .chain(&self.added_tubes)
            .chain(&self.renames)
    }
}

fn pairs([firsts, seconds]: &[Names; 2]) -> impl Iterator<Item = (&str, &str)> {
    firsts.iter().zip(seconds.iter())
}
