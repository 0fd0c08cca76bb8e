//! Which number and name each station has after an edit.

use std::sync::Arc;

use super::editor::Editor;
use crate::engine::error::{EditFault, Error, Fault, Field, Place, RowFault, quoted};
use crate::engine::network::bit_set::BitSet;
use crate::engine::network::names::{NO_STATION, NameIndex, Names};
use crate::engine::network::rows::number_spelt;
use crate::engine::network::{Network, check_station_count};

impl Editor<'_> {
    /// Sets `count`, `of_old` and `names`, and returns each added station's number.
    pub fn renumber(&mut self, removed: &[u32]) -> Result<Vec<u32>, Error> {
        self.count = self.old.station_count() - removed.len() + self.edit.added_stations.len();
        if self.count == 0 {
            let last = removed.len() - 1;
            let fault = EditFault::LastStation(self.old.shown(removed[last]));
            return Err(fault.at(Field::RemoveStations, last));
        }
        check_station_count(self.count as u64)?;
        match &self.old.names {
            Some(names) => self.renumber_named(names),
            None if self.edit.renames[0].is_empty() => self.renumber_numbered(removed),
            None => self.renumber_named(&names_of_numbers(self.old)),
        }
    }

    /// Every station keeps its number, and together they must be `0..count`.
    fn renumber_numbered(&mut self, removed: &[u32]) -> Result<Vec<u32>, Error> {
        let Self { old, edit, count, .. } = *self;
        self.of_old = Vec::from_iter(0..old.station_count() as u32);
        for &station in removed {
            self.of_old[station as usize] = NO_STATION;
        }
        let is_kept = |number: u32| self.of_old.get(number as usize) == Some(&number);
        let mut of_added = Vec::new();
        let mut is_added = BitSet::new(count.max(old.station_count()));
        let mut misfit = None;
        for (row, name) in edit.added_stations.iter().enumerate() {
            let refuse = |fault| Err(Fault::Row(Field::AddStations, row, fault).into());
            let number = number_spelt(name.as_bytes()).unwrap_or(NO_STATION);
            if is_kept(number) {
                return refuse(RowFault::Taken { station: number.to_string() });
            }
            if number as usize >= count {
                misfit.get_or_insert((row, name));
            } else if is_added.insert(number) {
                of_added.push(number);
            } else {
                let first = edit.added_stations.iter().take_while(|&other| other != name).count();
                return refuse(RowFault::Repeated { station: number.to_string(), first });
            }
        }
        let is_free = |&number: &u32| !is_kept(number) && !is_added.contains(number);
        if let Some((row, name)) = misfit {
            let next = (0..count as u32).find(is_free).expect("one number has no row");
            let fault = RowFault::NotNextNumber { station: quoted(name), next };
            return Err(Fault::Row(Field::AddStations, row, fault).into());
        }
        if let Some(at) = removed.iter().position(|x| (*x as usize) < count && is_free(x)) {
            return Err(EditFault::Gap(removed[at]).at(Field::RemoveStations, at));
        }
        Ok(of_added)
    }

    /// The stations that stay close up, and the added ones follow. With neither change, the index of
    /// names is shared.
    fn renumber_named(&mut self, old: &Arc<NameIndex>) -> Result<Vec<u32>, Error> {
        let edit = self.edit;
        self.of_old = vec![NO_STATION; old.len()];
        let mut kept = 0;
        for (station, number) in (0..).zip(&mut self.of_old) {
            if !self.is_removed.contains(station) {
                *number = kept;
                kept += 1;
            }
        }
        let of_added = Vec::from_iter((kept..).take(edit.added_stations.len()));
        if edit.removed_stations.is_empty() && of_added.is_empty() {
            self.names = Some(Arc::clone(old));
            return Ok(of_added);
        }
        let stays = old.names().iter().zip(&self.of_old).filter(|&(_, &new)| new != NO_STATION);
        let list = stays.map(|(name, _)| name).chain(edit.added_stations.iter()).collect();
        let names = NameIndex::new(list).map_err(|repeat| {
            let [first, second] = repeat.stations;
            let fault = match first.checked_sub(kept) {
                Some(first) => RowFault::Repeated { station: repeat.name, first: first as usize },
                None => RowFault::Taken { station: repeat.name },
            };
            Fault::Row(Field::AddStations, (second - kept) as usize, fault)
        })?;
        self.names = Some(Arc::new(names));
        Ok(of_added)
    }

    /// Applies the edit's renames to `names`.
    pub fn rename(&mut self) -> Result<(), Error> {
        let edit = self.edit;
        let mut renamed = Vec::new();
        for (position, (old_name, _)) in edit.renamed_stations().enumerate() {
            let place = Place::Member(Field::RenameStations, position, Field::OldName);
            renamed.push(self.find_new(place, old_name)?);
        }
        if renamed.is_empty() {
            return Ok(());
        }
        let names = self.names.as_deref().expect("renames are done on text");
        let mut rename_of = vec![None; names.len()];
        for (position, &station) in renamed.iter().enumerate() {
            if rename_of[station as usize].replace(position as u32).is_some() {
                let fault = EditFault::RenamedTwice(quoted(names.name(station)));
                return Err(fault.at(Field::RenameStations, position));
            }
        }
        let name_after = |(old_name, rename): (_, &Option<u32>)| match rename {
            Some(position) => edit.renames[1].name(*position),
            None => old_name,
        };
        let list = names.names().iter().zip(&rename_of).map(name_after).collect();
        let names = NameIndex::new(list).map_err(|repeat| {
            let [a, b] = repeat.stations.map(|station| rename_of[station as usize]);
            let position = a.max(b).expect("the names differed before the renames");
            EditFault::NameTaken(repeat.name).at(Field::RenameStations, position as usize)
        })?;
        if !self.old.is_named() {
            check_numbers(&names, &edit.renames[1])?;
        }
        self.names = Some(Arc::new(names));
        Ok(())
    }
}

/// A numbered network's names as text. Its renames are done on those, and then checked by
/// [`check_numbers`].
fn names_of_numbers(network: &Network) -> Arc<NameIndex> {
    let mut list = Names::default();
    for station in 0..network.station_count() as u32 {
        list.push(&network.name(station));
    }
    Arc::new(NameIndex::new(list).expect("no two numbers are spelt alike"))
}

/// Checks that a numbered network's names are still `0..N` after the edit's renames.
fn check_numbers(names: &NameIndex, new_names: &Names) -> Result<(), Error> {
    let count = names.len() as u32;
    let number = |name: &str| number_spelt(name.as_bytes()).filter(|&number| number < count);
    let mut is_used = BitSet::new(names.len());
    for used in names.names().iter().filter_map(number) {
        is_used.insert(used);
    }
    let Some(missing) = (0..count).find(|&number| !is_used.contains(number)) else { return Ok(()) };
    let misfit = new_names.iter().position(|name| number(name).is_none());
    let fault = EditFault::RenameGap { missing, last: count - 1 };
    Err(fault.at(Field::RenameStations, misfit.unwrap_or_default()))
}
