//! Applies an [`Edit`]: it lists the stations and tubes of the result, and assembles them as a load
//! does.

use std::sync::Arc;

use super::Edit;
use super::renumber::{
    Renumbering, check_numbers, names_of_numbers, rename, renumber_named, renumber_numbered,
};
use crate::engine::error::{EditFault, Error, Fault, Field, Place, RowFault, quoted};
use crate::engine::network::assemble::{BadTube, assemble};
use crate::engine::network::bit_set::BitSet;
use crate::engine::network::names::{NO_STATION, NameIndex};
use crate::engine::network::notice::{Notice, NoticeReason, Notices};
use crate::engine::network::rows::{find_in, name_in};
use crate::engine::network::tube_list::TubeList;
use crate::engine::network::{Network, Steps, check_station_count};
use crate::platform::prefetch_ahead;

impl Network {
    /// The network that `edit` makes of this one, in O(N). It has the version that the same
    /// stations and tubes have if they are loaded afresh. Stations keep their order, but in a named
    /// network a removal lowers the numbers after it.
    ///
    /// # Errors
    ///
    /// If a station or a tube is not there, a name is taken, the tubes would run in a loop, no
    /// station would be left, a numbered network would not have exactly the stations `0..N`, or a
    /// strict edit would get a notice.
    pub fn edited(&self, edit: &Edit) -> Result<Self, Error> {
        self.edited_with_notices(edit).map(|(network, _)| network)
    }

    /// As [`edited`](Self::edited), with what the edit did that may not have been meant.
    ///
    /// # Errors
    ///
    /// As [`edited`](Self::edited).
    pub fn edited_with_notices(&self, edit: &Edit) -> Result<(Self, Vec<Notice>), Error> {
        let mut editor = Editor {
            old: self,
            edit,
            notices: Notices::new(edit.is_strict),
            is_removed: BitSet::new(self.station_count()),
            names: None,
            count: 0,
        };
        let network = editor.run()?;
        Ok((network, editor.notices.into_list()))
    }

    /// The most memory that [`edited`](Self::edited) takes, its result included.
    pub fn bytes_to_edit(&self, edit: &Edit) -> usize {
        let added = edit.added_stations.len() + edit.added_tube_prices.len();
        let bytes = self.bytes() + edit.bytes() + 64 * self.station_count() + 128 * added;
        // Renames take further indexes of the names, even in a numbered network.
        if edit.renames[0].is_empty() { bytes } else { 2 * bytes + 32 * self.station_count() }
    }
}

struct Editor<'a> {
    old: &'a Network,
    edit: &'a Edit,
    notices: Notices,
    /// By old number.
    is_removed: BitSet,
    /// The names of the new stations before any rename, once the removals are known.
    names: Option<Arc<NameIndex>>,
    /// How many those stations are.
    count: usize,
}

impl Editor<'_> {
    fn run(&mut self) -> Result<Network, Error> {
        let cut_tubes = self.tubes_to_remove()?;
        let removed = self.stations_to_remove()?;
        let Renumbering { of_old, of_added, names } = self.renumber(&removed)?;
        self.names = names;

        let (mut station_costs, mut tubes) = self.kept_stations(&of_old, &cut_tubes);
        let kept_tubes = tubes.len();
        let mut rows_with_parent = Vec::new();
        for (position, (row, station)) in self.edit.added_stations().zip(of_added).enumerate() {
            station_costs[0][station as usize] = row.low_power_cost;
            station_costs[1][station as usize] = row.high_power_base_cost;
            if !row.parent.is_empty() {
                let place = Place::Member(Field::AddStations, position, Field::Parent);
                tubes.push([station, self.find_new(place, row.parent)?], row.tube());
                rows_with_parent.push(position);
            }
        }
        let first_listed = tubes.len();
        for (position, tube) in self.edit.added_tubes().enumerate() {
            let place = |field| Place::Member(Field::AddTubes, position, field);
            let source = self.find_new(place(Field::Source), tube.source)?;
            let destination = self.find_new(place(Field::Destination), tube.destination)?;
            tubes.push([source, destination], self.edit.added_tube_prices.get(position));
        }
        let names = self.renamed()?;
        self.review_new_names(&of_old, names.as_deref())?;
        // It is as large as a price list, and assembling is the peak of an edit's memory.
        drop(of_old);

        let network = assemble(station_costs, names, &tubes, first_listed);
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
        match (self.count, &self.edit.parent_tubes.step_costs[..]) {
            (1, &[step_cost]) => network.steps = Steps::Same(step_cost.max(1)),
            (1, _) if self.old.station_count() == 1 => network.steps = self.old.steps.clone(),
            _ => {}
        }
        Ok(network)
    }

    /// The child end of each.
    fn tubes_to_remove(&mut self) -> Result<BitSet, Error> {
        let mut cut = BitSet::new(self.old.station_count());
        for (position, (source, destination)) in self.edit.removed_tubes().enumerate() {
            let place = |field| Place::Member(Field::RemoveTubes, position, field);
            let source = self.find_old(place(Field::Source), source)?;
            let destination = self.find_old(place(Field::Destination), destination)?;
            let fault = match self.old.topology.tube_between([source, destination]) {
                Some(child) if cut.insert(child) => continue,
                Some(_) => EditFault::TubeRemovedTwice,
                None => EditFault::NoTube,
            };
            let ends = [self.old.shown(source), self.old.shown(destination)];
            return Err(fault(ends).at(Field::RemoveTubes, position));
        }
        Ok(cut)
    }

    /// In the edit's order.
    fn stations_to_remove(&mut self) -> Result<Vec<u32>, Error> {
        let mut removed = Vec::new();
        for (position, name) in self.edit.removed_stations().enumerate() {
            let station = self.find_old(Place::Item(Field::RemoveStations, position), name)?;
            if !self.is_removed.insert(station) {
                let fault = EditFault::RemovedTwice(self.old.shown(station));
                return Err(fault.at(Field::RemoveStations, position));
            }
            removed.push(station);
        }
        Ok(removed)
    }

    fn renumber(&mut self, removed: &[u32]) -> Result<Renumbering, Error> {
        self.count = self.old.station_count() - removed.len() + self.edit.added_stations.len();
        if self.count == 0 {
            let last = removed.len() - 1;
            let fault = EditFault::LastStation(self.old.shown(removed[last]));
            return Err(fault.at(Field::RemoveStations, last));
        }
        check_station_count(self.count as u64)?;
        match &self.old.names {
            Some(names) => renumber_named(names, self.edit, &self.is_removed),
            None if self.edit.renames[0].is_empty() => {
                renumber_numbered(self.old.station_count(), self.edit, removed)
            }
            None => renumber_named(&names_of_numbers(self.old), self.edit, &self.is_removed),
        }
    }

    /// A and B by new number, with room for the added stations, and the tubes that stay.
    fn kept_stations(&self, of_old: &[u32], cut_tubes: &BitSet) -> ([Vec<u32>; 2], TubeList) {
        let parents = self.old.parents();
        let mut low_costs = vec![0; self.count];
        let mut base_costs = vec![0; self.count];
        let mut tubes = TubeList::with_capacity(self.count);
        for (old, &new) in of_old.iter().enumerate() {
            if new == NO_STATION {
                continue;
            }
            low_costs[new as usize] = self.old.low_costs[old];
            base_costs[new as usize] = self.old.base_costs[old];
            prefetch_ahead(of_old, parents, old);
            let parent = of_old[parents[old] as usize];
            if parent != new && parent != NO_STATION && !cut_tubes.contains(old as u32) {
                tubes.push([new, parent], self.old.tube_above(old as u32));
            }
        }
        ([low_costs, base_costs], tubes)
    }

    /// The names after the renames.
    fn renamed(&mut self) -> Result<Option<Arc<NameIndex>>, Error> {
        let mut renamed = Vec::new();
        for (position, (old_name, _)) in self.edit.renamed_stations().enumerate() {
            let place = Place::Member(Field::RenameStations, position, Field::OldName);
            renamed.push(self.find_new(place, old_name)?);
        }
        match self.names.take() {
            Some(names) if !renamed.is_empty() => {
                let names = rename(&names, self.edit, &renamed)?;
                if !self.old.is_named() {
                    check_numbers(&names, self.edit)?;
                }
                Ok(Some(Arc::new(names)))
            }
            names => Ok(names),
        }
    }

    /// Notices each new name that found a station which is still there under its old name.
    fn review_new_names(&mut self, of_old: &[u32], names: Option<&NameIndex>) -> Result<(), Error> {
        let Some(names) = names else { return Ok(()) };
        let added = (Field::AddStations, &self.edit.added_stations);
        let renamed = (Field::RenameStations, &self.edit.renames[1]);
        for (list, new_names) in [added, renamed] {
            for (position, name) in new_names.iter().enumerate() {
                let Some(other) = self.old.get(name) else { continue };
                let other_name = &*self.old.name(other);
                let other_now = of_old[other as usize];
                let stays = other_now != NO_STATION && names.name(other_now) == other_name;
                if stays && name != other_name {
                    self.notices.add_or_refuse(NoticeReason::SimilarName, (list, position), || {
                        let [name, other] = [name, other_name].map(quoted);
                        format!(
                            "{name} has meant {other} until now, and this edit gives it to another \
                             station; choose a name that differs more"
                        )
                    })?;
                }
            }
        }
        Ok(())
    }

    /// The old number of a station of the old network.
    fn find_old(&mut self, place: Place, name: &str) -> Result<u32, Error> {
        let station = self.old.find_at(Some(place), name)?;
        self.notices.check_spelling(place, name, &self.old.name(station))?;
        Ok(station)
    }

    /// The new number of a station that stays or is added.
    fn find_new(&mut self, place: Place, name: &str) -> Result<u32, Error> {
        let names = self.names.as_deref();
        let station = find_in(names, self.count, name).map_err(|mut unknown| {
            if self.old.get(name).is_some_and(|old| self.is_removed.contains(old)) {
                unknown.hint = Some("this edit removes it, so keep it or name another".into());
            }
            Fault::UnknownName { place: Some(place), unknown }
        })?;
        self.notices.check_spelling(place, name, &name_in(names, station))?;
        Ok(station)
    }
}
