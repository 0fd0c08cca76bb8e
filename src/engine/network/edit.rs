//! Adding and removing stations and tubes. The result is a new network, made as a load's is.

use std::sync::Arc;

use super::assemble::{BadTube, assemble};
use super::bit_set::BitSet;
use super::input::{StationRow, TubeRow};
use super::names::{NO_STATION, NameIndex, Names};
use super::rows::{find_number, number_spelt};
use super::tube_list::{TubeList, TubePrices};
use super::{Network, Steps, check_station_count};
use crate::engine::error::{EditFault, Error, Fault, Field, Place, RowFault, quoted};
use crate::platform::prefetch_ahead;

/// Changes to a network's layout, by name. Whatever the order of the calls, they apply in this one:
/// tubes are removed, stations are removed, stations are added, and tubes are added.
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
        self.added_tube_prices.push(tube.check(Field::AddTubes, self.added_tube_prices.len())?);
        self.added_tubes[0].push(tube.source);
        self.added_tubes[1].push(tube.destination);
        Ok(())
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
        stations.into_iter().chain(&self.removed_tubes).chain(&self.added_tubes)
    }
}

/// Where the stations of an edited network come from.
struct Renumbering {
    /// Each old station's new number, or [`NO_STATION`] if it is removed.
    of_old: Vec<u32>,
    /// Each added station's number.
    of_added: Vec<u32>,
    names: Option<Arc<NameIndex>>,
}

impl Network {
    /// The network that `edit` makes of this one, in O(N). It has the version that the same
    /// stations and tubes have if they are loaded afresh. Stations keep their order, but in a named
    /// network a removal lowers the numbers after it.
    ///
    /// # Errors
    ///
    /// If a station or a tube is not there, a name is taken, the tubes would run in a loop, no
    /// station would be left, or a numbered network would not have exactly the stations `0..N`.
    pub fn edited(&self, edit: &Edit) -> Result<Self, Error> {
        let cut = self.tubes_to_remove(edit)?;
        let (removed, is_removed) = self.stations_to_remove(edit)?;
        let count = self.station_count() - removed.len() + edit.added_stations.len();
        if count == 0 {
            let fault = EditFault::LastStation(self.shown(removed[removed.len() - 1]));
            return Err(fault.at(Field::RemoveStations, removed.len() - 1));
        }
        check_station_count(count as u64)?;
        let Renumbering { of_old, of_added, names } = match &self.names {
            Some(names) => renumber_named(names, edit, &is_removed)?,
            None => self.renumber_numbered(edit, &removed, count)?,
        };

        let [mut low_costs, mut base_costs] = [vec![0; count], vec![0; count]];
        let mut tubes = TubeList::with_capacity(count);
        for (old, &new) in of_old.iter().enumerate().filter(|&(_, &new)| new != NO_STATION) {
            (low_costs[new as usize], base_costs[new as usize]) =
                (self.low_costs[old], self.base_costs[old]);
            prefetch_ahead(&of_old, self.parents(), old);
            let parent = of_old[self.parents()[old] as usize];
            if parent != new && parent != NO_STATION && !cut.contains(old as u32) {
                tubes.push([new, parent], self.tube_above(old as u32));
            }
        }
        drop(of_old);

        let find = |list, position, field, name: &str| {
            let found = match &names {
                Some(names) => names.find(name.as_bytes()),
                None => find_number(name.as_bytes(), count),
            };
            found.map_err(|mut unknown| {
                if self.get(name).is_some_and(|old| is_removed.contains(old)) {
                    unknown.hint = Some("this edit removes it, so keep it or name another".into());
                }
                Fault::UnknownName { place: Some(Place::Member(list, position, field)), unknown }
            })
        };
        let (kept_tubes, mut rows_with_parent) = (tubes.len(), Vec::new());
        for (row, (&new, parent)) in of_added.iter().zip(edit.parents.iter()).enumerate() {
            [low_costs[new as usize], base_costs[new as usize]] = edit.station_costs[row];
            if !parent.is_empty() {
                let parent = find(Field::AddStations, row, Field::Parent, parent)?;
                tubes.push([new, parent], edit.parent_tubes.get(row));
                rows_with_parent.push(row);
            }
        }
        let first_listed = tubes.len();
        for (at, (source, destination)) in pairs(&edit.added_tubes).enumerate() {
            let source = find(Field::AddTubes, at, Field::Source, source)?;
            let destination = find(Field::AddTubes, at, Field::Destination, destination)?;
            tubes.push([source, destination], edit.added_tube_prices.get(at));
        }

        let network = assemble([low_costs, base_costs], names, &tubes, first_listed);
        let mut network = network.map_err(|bad| match bad {
            BadTube::Loop { position, stations, .. } if position < first_listed => {
                let row = rows_with_parent[position - kept_tubes];
                Fault::Row(Field::AddStations, row, RowFault::Loop(stations)).into()
            }
            BadTube::Loop { position, repeated: Some(ends), .. } => {
                EditFault::TubeExists(ends).at(Field::AddTubes, position - first_listed)
            }
            bad => bad.in_list(Field::AddTubes, first_listed).into(),
        })?;
        // A lone station has no tube, but its row gives C, which is part of its version.
        match (count, &edit.parent_tubes.step_costs[..]) {
            (1, &[step_cost]) => network.steps = Steps::Same(step_cost.max(1)),
            (1, _) if self.station_count() == 1 => network.steps = self.steps.clone(),
            _ => {}
        }
        Ok(network)
    }

    /// The most memory that [`edited`](Self::edited) takes, its result included.
    pub fn bytes_to_edit(&self, edit: &Edit) -> usize {
        let added = edit.added_stations.len() + edit.added_tube_prices.len();
        self.bytes() + edit.bytes() + 64 * self.station_count() + 128 * added
    }

    /// The child end of each.
    fn tubes_to_remove(&self, edit: &Edit) -> Result<BitSet, Error> {
        let mut cut = BitSet::new(self.station_count());
        for (position, (source, destination)) in pairs(&edit.removed_tubes).enumerate() {
            let place = |field| Some(Place::Member(Field::RemoveTubes, position, field));
            let source = self.find_at(place(Field::Source), source)?;
            let ends = [source, self.find_at(place(Field::Destination), destination)?];
            let fault = match self.topology.tube_between(ends) {
                Some(child) if cut.insert(child) => continue,
                Some(_) => EditFault::TubeRemovedTwice,
                None => EditFault::NoTube,
            };
            return Err(fault(ends.map(|end| self.shown(end))).at(Field::RemoveTubes, position));
        }
        Ok(cut)
    }

    /// As a list in the edit's order, and as a set.
    fn stations_to_remove(&self, edit: &Edit) -> Result<(Vec<u32>, BitSet), Error> {
        let (mut list, mut set) = (Vec::new(), BitSet::new(self.station_count()));
        self.find_all(
            Field::RemoveStations,
            edit.removed_stations.iter().map(str::as_bytes),
            &mut list,
        )?;
        if let Some(at) = list.iter().position(|&station| !set.insert(station)) {
            return Err(EditFault::RemovedTwice(self.shown(list[at])).at(Field::RemoveStations, at));
        }
        Ok((list, set))
    }

    /// Every station keeps its number, and together they must be `0..count`.
    fn renumber_numbered(
        &self,
        edit: &Edit,
        removed: &[u32],
        count: usize,
    ) -> Result<Renumbering, Error> {
        let mut of_old = Vec::from_iter(0..self.station_count() as u32);
        removed.iter().for_each(|&station| of_old[station as usize] = NO_STATION);
        let (mut of_added, mut is_added) = (Vec::new(), BitSet::new(count.max(of_old.len())));
        let mut misfit = None;
        for (row, name) in edit.added_stations.iter().enumerate() {
            let number = number_spelt(name.as_bytes()).unwrap_or(NO_STATION);
            let fault = if number != NO_STATION && of_old.get(number as usize) == Some(&number) {
                RowFault::Taken { station: number.to_string() }
            } else if number as usize >= count {
                misfit.get_or_insert((row, name));
                continue;
            } else if is_added.insert(number) {
                of_added.push(number);
                continue;
            } else {
                let first = edit.added_stations.iter().take_while(|&other| other != name).count();
                RowFault::Repeated { station: number.to_string(), first }
            };
            return Err(Fault::Row(Field::AddStations, row, fault).into());
        }
        let is_free = |&x: &u32| of_old.get(x as usize) != Some(&x) && !is_added.contains(x);
        if let Some((row, name)) = misfit {
            let next = (0..count as u32).find(is_free).expect("one number has no row");
            let fault = RowFault::NotNextNumber { station: quoted(name), next };
            return Err(Fault::Row(Field::AddStations, row, fault).into());
        }
        if let Some(at) = removed.iter().position(|x| (*x as usize) < count && is_free(x)) {
            return Err(EditFault::Gap(removed[at]).at(Field::RemoveStations, at));
        }
        Ok(Renumbering { of_old, of_added, names: None })
    }
}

/// The stations that stay close up, and the added ones follow. With neither change, the index of
/// names is shared.
fn renumber_named(
    old: &Arc<NameIndex>,
    edit: &Edit,
    is_removed: &BitSet,
) -> Result<Renumbering, Error> {
    let mut kept = 0;
    let mut next_number = |station| {
        kept += u32::from(!is_removed.contains(station));
        if is_removed.contains(station) { NO_STATION } else { kept - 1 }
    };
    let of_old = Vec::from_iter((0..old.len() as u32).map(&mut next_number));
    let of_added = Vec::from_iter((kept..).take(edit.added_stations.len()));
    if edit.removed_stations.is_empty() && of_added.is_empty() {
        return Ok(Renumbering { of_old, of_added, names: Some(Arc::clone(old)) });
    }
    let stays = old.names().iter().zip(&of_old).filter(|&(_, &new)| new != NO_STATION);
    let list = stays.map(|(name, _)| name).chain(edit.added_stations.iter()).collect();
    let names = NameIndex::new(list).map_err(|repeat| {
        let ([first, second], station) = (repeat.stations, repeat.name);
        let fault = match first.checked_sub(kept) {
            Some(first) => RowFault::Repeated { station, first: first as usize },
            None => RowFault::Taken { station },
        };
        Fault::Row(Field::AddStations, (second - kept) as usize, fault)
    })?;
    Ok(Renumbering { of_old, of_added, names: Some(Arc::new(names)) })
}

fn pairs([sources, destinations]: &[Names; 2]) -> impl Iterator<Item = (&str, &str)> {
    sources.iter().zip(destinations.iter())
}
