//! From an update's rows, which name stations, to changes by number.

use super::Network;
use super::directions::OpenDirections;
use super::input::{NetworkUpdate, StationChange, StationRow};
use super::notice::{Notice, NoticeReason, Notices};
use crate::engine::error::{Error, Field, Place};

/// How [`Network::resolve_rows`] reads an update.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UpdateOptions {
    /// A new C for every tube, set before the rows apply; 0 keeps it.
    pub step_cost: u32,
    /// Skip a row that names a station or a tube that is not there.
    pub allow_missing: bool,
    /// Refuse in place of giving a notice, as each [`NoticeReason`] says.
    pub strict: bool,
}

/// What [`Network::resolve_rows`] made of an update's rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResolvedUpdate {
    /// The update to pass to [`Tables::updated`](crate::Tables::updated).
    pub update: NetworkUpdate,
    /// How many rows `allow_missing` left out.
    pub skipped: usize,
    /// What the update does that its rows may not have meant.
    pub notices: Vec<Notice>,
}

impl Network {
    /// The update that rows by name ask for. A price of 0 stays as it is, except that a step cost
    /// with no reverse one sets both ways.
    ///
    /// # Errors
    ///
    /// If a name means no station and missing ones are not allowed, or a strict update would get a
    /// notice. Once a row has been left out, also as [`apply`](Self::apply), which could not know
    /// the positions of the others.
    pub fn resolve_rows<'a>(
        &self,
        rows: impl IntoIterator<Item = StationRow<'a>>,
        options: UpdateOptions,
    ) -> Result<ResolvedUpdate, Error> {
        let mut update = NetworkUpdate { step_cost: options.step_cost, changes: Vec::new() };
        let mut notices = Notices::new(options.strict);
        let mut positions = Vec::new();
        let mut skipped = 0;
        let mut rows_without_tube = 0;
        for (position, row) in rows.into_iter().enumerate() {
            let change = if options.allow_missing {
                self.resolve_if_present(row, options.strict)
            } else {
                Some(self.resolve_row(position, row)?)
            };
            let Some(change) = change else {
                skipped += 1;
                continue;
            };
            self.review(position, row, &change, &mut notices)?;
            update.changes.push(change);
            positions.push(position as u32);
            // That many must repeat a station, which is refused. More would only take memory.
            rows_without_tube += usize::from(change.neighbour.is_none());
            if rows_without_tube > self.station_count() {
                break;
            }
        }
        if skipped > 0 {
            self.check_update(&update, |index| positions[index] as usize)?;
        }
        Ok(ResolvedUpdate { update, skipped, notices: notices.into_list() })
    }

    pub(crate) fn resolve_row(
        &self,
        position: usize,
        row: StationRow,
    ) -> Result<StationChange, Error> {
        let place = |field| Some(Place::Member(Field::Stations, position, field));
        self.change_for(row, |field, name| self.find_at(place(field), name))
    }

    fn resolve_if_present(&self, row: StationRow, is_strict: bool) -> Option<StationChange> {
        let find = |_, name: &str| {
            let found = if is_strict { self.get_exact(name) } else { self.get(name) };
            found.ok_or(())
        };
        let change = self.change_for(row, find).ok()?;
        let lacks_tube = change.neighbour.is_some() && self.tube_of(&change).is_none();
        if lacks_tube { None } else { Some(change) }
    }

    fn change_for<E>(
        &self,
        row: StationRow,
        find: impl Fn(Field, &str) -> Result<u32, E>,
    ) -> Result<StationChange, E> {
        let station = find(Field::Station, row.station)?;
        let neighbour = match row.parent {
            "" => None,
            name => Some(find(Field::Parent, name)?),
        };
        Ok(StationChange {
            station,
            low_cost: row.low_power_cost,
            base_cost: row.high_power_base_cost,
            neighbour,
            // A lone station's row shows C, though there is no tube to price.
            step_cost: if self.station_count() > 1 { row.high_power_step_cost } else { 0 },
            reverse_step_cost: row.reverse_step_cost,
            open_directions: row.open_directions,
        })
    }

    /// Notices a name that is not spelt exactly, and a change that loses something of its tube that
    /// it does not mention.
    fn review(
        &self,
        position: usize,
        row: StationRow,
        change: &StationChange,
        notices: &mut Notices,
    ) -> Result<(), Error> {
        let place = |field| Place::Member(Field::Stations, position, field);
        notices.check_spelling(place(Field::Station), row.station, &self.name(change.station))?;
        let Some(neighbour) = change.neighbour else { return Ok(()) };
        notices.check_spelling(place(Field::Parent), row.parent, &self.name(neighbour))?;

        let Some(old) = self.tube_between(change.station, neighbour) else { return Ok(()) };
        let row = (Field::Stations, position);
        let way = |from, to| format!("from {} to {}", self.shown(from), self.shown(to));

        let sets_both_ways = change.step_cost != 0 && change.reverse_step_cost == 0;
        let old_reverse = old.reverse_step_cost;
        if sets_both_ways && old_reverse != old.step_cost && old_reverse != change.step_cost {
            notices.add(NoticeReason::ReverseCostReplaced, row, || {
                format!(
                    "a step cost with no reverse one sets both ways, so {} replaces {old_reverse} \
                     {} too; give that way its price as the reverse_step_cost",
                    change.step_cost,
                    way(neighbour, change.station),
                )
            })?;
        }

        let (from, to) = match old.open_directions {
            OpenDirections::Forward => (change.station, neighbour),
            OpenDirections::Reverse => (neighbour, change.station),
            OpenDirections::Both | OpenDirections::None => return Ok(()),
        };
        if change.open_directions == Some(OpenDirections::None) {
            notices.add(NoticeReason::OneWayClosed, row, || {
                format!(
                    "the tube that is now closed was one-way, and opening it would open both ways; \
                     to have it as it was, make it one-way {}",
                    way(from, to)
                )
            })?;
        }
        Ok(())
    }
}
