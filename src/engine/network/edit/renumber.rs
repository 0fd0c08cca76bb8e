//! Which number and name each station has after an edit.

use std::sync::Arc;

use super::Edit;
use crate::engine::error::{EditFault, Error, Fault, Field, RowFault, quoted};
use crate::engine::network::Network;
use crate::engine::network::bit_set::BitSet;
use crate::engine::network::names::{NO_STATION, NameIndex, Names};
use crate::engine::network::rows::number_spelt;

/// Where the stations of an edited network come from.
pub(super) struct Renumbering {
    /// Each old station's new number, or [`NO_STATION`] if it is removed.
    pub of_old: Vec<u32>,
    /// Each added station's number.
    pub of_added: Vec<u32>,
    /// The names before any rename. `None` if they are the numbers.
    pub names: Option<Arc<NameIndex>>,
}

/// Every station keeps its number, and together they must be `0..count`.
pub(super) fn renumber_numbered(
    old_count: usize,
    edit: &Edit,
    removed: &[u32],
) -> Result<Renumbering, Error> {
    let count = old_count - removed.len() + edit.added_stations.len();
    let mut of_old = Vec::from_iter(0..old_count as u32);
    for &station in removed {
        of_old[station as usize] = NO_STATION;
    }
    let is_kept =
        |number: u32| number != NO_STATION && of_old.get(number as usize) == Some(&number);
    let mut of_added = Vec::new();
    let mut is_added = BitSet::new(count.max(old_count));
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
    Ok(Renumbering { of_old, of_added, names: None })
}

/// The stations that stay close up, and the added ones follow. With neither change, the index of
/// names is shared.
pub(super) fn renumber_named(
    old: &Arc<NameIndex>,
    edit: &Edit,
    is_removed: &BitSet,
) -> Result<Renumbering, Error> {
    let mut of_old = vec![NO_STATION; old.len()];
    let mut kept = 0;
    for (station, number) in (0..).zip(&mut of_old) {
        if !is_removed.contains(station) {
            *number = kept;
            kept += 1;
        }
    }
    let of_added = Vec::from_iter((kept..).take(edit.added_stations.len()));
    if edit.removed_stations.is_empty() && of_added.is_empty() {
        return Ok(Renumbering { of_old, of_added, names: Some(Arc::clone(old)) });
    }
    let stays = old.names().iter().zip(&of_old).filter(|&(_, &new)| new != NO_STATION);
    let list = stays.map(|(name, _)| name).chain(edit.added_stations.iter()).collect();
    let names = NameIndex::new(list).map_err(|repeat| {
        let [first, second] = repeat.stations;
        let fault = match first.checked_sub(kept) {
            Some(first) => RowFault::Repeated { station: repeat.name, first: first as usize },
            None => RowFault::Taken { station: repeat.name },
        };
        Fault::Row(Field::AddStations, (second - kept) as usize, fault)
    })?;
    Ok(Renumbering { of_old, of_added, names: Some(Arc::new(names)) })
}

/// A numbered network's names as text. Its renames are done on those, and then checked by
/// [`check_numbers`].
pub(super) fn names_of_numbers(network: &Network) -> Arc<NameIndex> {
    let mut list = Names::default();
    for station in 0..network.station_count() as u32 {
        list.push(&network.name(station));
    }
    Arc::new(NameIndex::new(list).expect("no two numbers are spelt alike"))
}

/// `names` after the edit's renames, which are of the stations `renamed`, in order.
pub(super) fn rename(names: &NameIndex, edit: &Edit, renamed: &[u32]) -> Result<NameIndex, Error> {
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
    NameIndex::new(list).map_err(|repeat| {
        let [a, b] = repeat.stations.map(|station| rename_of[station as usize]);
        let position = a.max(b).expect("the names differed before the renames");
        EditFault::NameTaken(repeat.name).at(Field::RenameStations, position as usize)
    })
}

/// Checks that a numbered network's names are still `0..N` after the edit's renames.
pub(super) fn check_numbers(names: &NameIndex, edit: &Edit) -> Result<(), Error> {
    let count = names.len() as u32;
    let number = |name: &str| number_spelt(name.as_bytes()).filter(|&number| number < count);
    let mut is_used = BitSet::new(names.len());
    for used in names.names().iter().filter_map(number) {
        is_used.insert(used);
    }
    let Some(missing) = (0..count).find(|&number| !is_used.contains(number)) else { return Ok(()) };
    let misfit = edit.renames[1].iter().position(|name| number(name).is_none());
    let fault = EditFault::RenameGap { missing, last: count - 1 };
    Err(fault.at(Field::RenameStations, misfit.unwrap_or_default()))
}
