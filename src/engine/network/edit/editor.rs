//! Applies an [`Edit`]: it lists the stations and tubes of the result, and assembles them as a load
//! does.

use std::sync::Arc;

use super::Edit;
use crate::engine::error::{EditFault, Error, Fault, Field, Place, quoted};
use crate::engine::network::assemble::assemble;
use crate::engine::network::bit_set::BitSet;
use crate::engine::network::names::{NO_STATION, NameIndex};
use crate::engine::network::notice::{Notice, NoticeReason, Notices};
use crate::engine::network::rows::{find_in, name_in};
use crate::engine::network::tube_list::TubeList;
use crate::engine::network::{Network, Steps};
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
            of_old: Vec::new(),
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

pub(super) struct Editor<'a> {
    pub old: &'a Network,
    pub edit: &'a Edit,
    notices: Notices,
    /// By old number.
    pub is_removed: BitSet,
    /// Each old station's new number, or [`NO_STATION`] if it is removed.
    pub of_old: Vec<u32>,
    /// The names of the new stations, once the removals are known. `None` if they are the numbers.
    pub names: Option<Arc<NameIndex>>,
    /// How many those stations are.
    pub count: usize,
}

impl Editor<'_> {
    fn run(&mut self) -> Result<Network, Error> {
        let cut_tubes = self.tubes_to_remove()?;
        let removed = self.stations_to_remove()?;
        let of_added = self.renumber(&removed)?;

        let (mut station_costs, mut tubes) = self.kept_stations(&cut_tubes);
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
        self.rename()?;
        self.review_new_names()?;
        // It is as large as a price list, and assembling is the peak of an edit's memory.
        self.of_old = Vec::new();

        let listed = (Field::AddTubes, first_listed);
        let row_of = |tube: usize| (Field::AddStations, rows_with_parent[tube - kept_tubes]);
        let mut network = assemble(station_costs, self.names.take(), &tubes, listed, row_of)?;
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

    /// A and B by new number, with room for the added stations, and the tubes that stay.
    fn kept_stations(&self, cut_tubes: &BitSet) -> ([Vec<u32>; 2], TubeList) {
        let of_old = &self.of_old[..];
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

    /// Notices each new name that found a station which is still there under its old name.
    fn review_new_names(&mut self) -> Result<(), Error> {
        let Some(names) = &self.names else { return Ok(()) };
        let added = (Field::AddStations, &self.edit.added_stations);
        let renamed = (Field::RenameStations, &self.edit.renames[1]);
        for (list, new_names) in [added, renamed] {
            for (position, name) in new_names.iter().enumerate() {
                let Some(other) = self.old.get(name) else { continue };
                let other_name = &*self.old.name(other);
                let other_now = self.of_old[other as usize];
                let stays = other_now != NO_STATION && names.name(other_now) == other_name;
                if stays && name != other_name {
                    self.notices.add(NoticeReason::SimilarName, (list, position), || {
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
    pub fn find_new(&mut self, place: Place, name: &str) -> Result<u32, Error> {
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
