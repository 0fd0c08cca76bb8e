//! A network as its users see it: stations by name, and one row for each.

use std::convert::Infallible;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::directions::TubeCosts;
use super::input::StationRow;
use super::names::{NO_STATION, NameIndex, Names, check_name, whole_number};
use super::{Network, check_length};
use crate::engine::error::{Error, Fault, Field, Place, RowFault, UnknownName, quoted};
use crate::engine::threads;

/// A station's name, which in a numbered network is its number.
#[derive(Clone, Copy)]
pub struct StationName<'a>(Spelling<'a>);

#[derive(Clone, Copy)]
enum Spelling<'a> {
    Text(&'a str),
    Digits([u8; 10], u8),
}

impl Deref for StationName<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.0 {
            Spelling::Text(text) => text,
            Spelling::Digits(digits, length) => {
                str::from_utf8(&digits[..usize::from(*length)]).expect("digits are text")
            }
        }
    }
}

impl fmt::Display for StationName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&**self, f)
    }
}

impl fmt::Debug for StationName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

/// A station's row, as a network holds it.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    station: StationName<'a>,
    parent: StationName<'a>,
    station_costs: [u32; 2],
    tube: TubeCosts,
}

impl Row<'_> {
    /// Its columns. The last two are blank for a tube that is open both ways at one price.
    #[inline]
    pub fn as_row(&self) -> StationRow<'_> {
        let [low_cost, base_cost] = self.station_costs;
        StationRow::new(&self.station, low_cost, base_cost).with_tube(&self.parent, self.tube)
    }
}

impl Network {
    /// Names the stations, in order. If the names are `0` to `N-1` in that order, it stays
    /// numbered.
    ///
    /// # Errors
    ///
    /// Unless there are N different, valid names. A [`NetworkBuilder`](crate::NetworkBuilder) takes
    /// the numbers in any other order.
    pub fn with_names<'a>(self, names: impl IntoIterator<Item = &'a str>) -> Result<Self, Error> {
        self.with_checked_names(checked_names(names)?)
    }

    /// `make` and then [`with_names`](Self::with_names), but the names are read while it runs.
    pub(crate) fn make_with_names<'a>(
        station_count: usize,
        make: impl FnOnce() -> Result<Self, Error> + Send,
        names: impl Iterator<Item = &'a str> + Send,
    ) -> Result<Self, Error> {
        let (network, names) = threads::both(station_count, make, || checked_names(names));
        network?.with_checked_names(names?)
    }

    fn with_checked_names(self, list: Names) -> Result<Self, Error> {
        check_length(Field::Names, list.len(), self.station_count(), "one for each station")?;
        let names =
            NameIndex::new(list).map_err(|repeat| repeat.into_fault(|station| station as usize))?;
        let names = match numbers_of(&names) {
            None => Some(Arc::new(names)),
            Some(numbers) if numbers.is_sorted() => None,
            Some(_) => return Err(Fault::Renumbering.into()),
        };
        Ok(Self { names, hash_sum: OnceLock::new(), ..self })
    }

    /// The name of `station`.
    ///
    /// # Panics
    ///
    /// May panic if it is not a station.
    #[inline]
    pub fn name(&self, station: u32) -> StationName<'_> {
        name_in(self.names.as_deref(), station)
    }

    /// The row of `station`. Rows `0..N` are the network's table, with a root first.
    ///
    /// # Panics
    ///
    /// If it is not a station.
    pub fn row(&self, station: u32) -> Row<'_> {
        let index = station as usize;
        if let Some(names) = &self.names {
            // Rows are mostly read in order, and their parents may be anywhere.
            names.names().prefetch(|steps| self.parents().get(index + steps).copied());
        }
        let (parent, step_cost) = match (self.is_root(station), self.station_count()) {
            // C is part of a lone station's version, and no other row could carry it.
            (true, 1) => (StationName(Spelling::Text("")), self.steps.above(0)),
            (true, _) => (StationName(Spelling::Text("")), 0),
            _ => (self.name(self.parents()[index]), self.steps.above(station)),
        };
        let station_costs = [self.low_costs[index], self.base_costs[index]];
        let tube = self.directions.get(station).with_step_cost(step_cost);
        Row { station: self.name(station), parent, station_costs, tube }
    }

    /// The station with this name or, failing that, the only one whose name differs from it just
    /// in letter case, outer spaces, Unicode normal form, or as `101.0` does from `101`. In a
    /// named network, `0101` also finds `101`. O(1).
    ///
    /// # Errors
    ///
    /// If there is none. The message suggests the closest name.
    pub fn find(&self, name: &str) -> Result<u32, Error> {
        self.find_at(None, name)
    }

    /// As [`find`](Self::find), but it looks for no suggestion, and so is fast to fail too.
    pub(super) fn get(&self, name: &str) -> Option<u32> {
        match &self.names {
            Some(names) => names.get(name.as_bytes()),
            None => get_number(name.as_bytes(), self.station_count()),
        }
    }

    /// The station with exactly this name.
    pub(in crate::engine) fn get_exact(&self, name: &str) -> Option<u32> {
        self.get(name).filter(|&station| *self.name(station) == *name)
    }

    pub(crate) fn find_at(&self, place: Option<Place>, name: &str) -> Result<u32, Error> {
        let found = find_in(self.names.as_deref(), self.station_count(), name);
        found.map_err(|unknown| Fault::UnknownName { place, unknown }.into())
    }

    /// [`find`](Self::find) for a whole list, several times faster. Appends to `stations`.
    pub(crate) fn find_all<'a>(
        &self,
        list: Field,
        mut names: impl Iterator<Item = &'a [u8]>,
        stations: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let start = stations.len();
        let found = match &self.names {
            Some(known) => known.find_all(names, stations),
            None => names.try_for_each(|name| {
                stations.push(find_number(name, self.station_count())?);
                Ok(())
            }),
        };
        let place = Some(Place::Item(list, stations.len() - start));
        found.map_err(|unknown| Fault::UnknownName { place, unknown }.into())
    }

    /// As [`find_all`](Self::find_all), but a name that means no station gives [`NO_STATION`].
    pub(crate) fn find_all_allowing_unknown<'a>(
        &self,
        names: impl Iterator<Item = &'a [u8]>,
        stations: &mut Vec<u32>,
    ) {
        match &self.names {
            Some(known) => {
                let Ok(()) =
                    known.resolve_all(names, stations, |_| Ok::<_, Infallible>(NO_STATION));
            }
            None => stations.extend(
                names.map(|name| get_number(name, self.station_count()).unwrap_or(NO_STATION)),
            ),
        }
    }

    /// A station as messages show it.
    pub(in crate::engine) fn shown(&self, station: u32) -> String {
        if self.is_named() { quoted(&self.name(station)) } else { station.to_string() }
    }
}

/// The name of a station, given the names of a named network.
#[inline]
pub(super) fn name_in(names: Option<&NameIndex>, station: u32) -> StationName<'_> {
    if let Some(names) = names {
        return StationName(Spelling::Text(names.name(station)));
    }
    let mut buffer = itoa::Buffer::new();
    let text = buffer.format(station);
    let mut digits = [0; 10];
    digits[..text.len()].copy_from_slice(text.as_bytes());
    StationName(Spelling::Digits(digits, text.len() as u8))
}

/// The station that a name means, given the names of a named network.
pub(super) fn find_in(
    names: Option<&NameIndex>,
    station_count: usize,
    name: &str,
) -> Result<u32, UnknownName> {
    match names {
        Some(names) => names.find(name.as_bytes()),
        None => find_number(name.as_bytes(), station_count),
    }
}

fn checked_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Names, Fault> {
    let mut list = Names::default();
    for (position, name) in names.into_iter().enumerate() {
        let in_row =
            |fault| Fault::Row(Field::Stations, position, RowFault::Name(Field::Station, fault));
        check_name(name).map_err(in_row)?;
        list.push(name);
    }
    Ok(list)
}

/// The station that a name means in a numbered network.
#[inline]
fn get_number(name: &[u8], station_count: usize) -> Option<u32> {
    let number = number_spelt(name).or_else(|| {
        let text = str::from_utf8(name).ok()?.trim();
        number_spelt(text.as_bytes()).or_else(|| whole_number(text)?.try_into().ok())
    });
    number.filter(|&number| (number as usize) < station_count)
}

#[inline]
fn find_number(name: &[u8], station_count: usize) -> Result<u32, UnknownName> {
    get_number(name, station_count).ok_or_else(|| UnknownName {
        name: quoted(&String::from_utf8_lossy(name)),
        hint: Some(format!("the stations are 0..={}", station_count - 1)),
    })
}

/// The number that each name spells, if these different names are exactly `0` to `N-1`.
pub(super) fn numbers_of(names: &NameIndex) -> Option<Vec<u32>> {
    let count = names.len() as u32;
    let number = |station| number_spelt(names.name(station).as_bytes()).filter(|&x| x < count);
    (0..count).map(number).collect()
}

/// Parses a number in plain decimal digits only: `7`, but not `07` or `+7`.
#[inline]
pub(super) fn number_spelt(name: &[u8]) -> Option<u32> {
    match name {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] if name.len() <= 9 => name.iter().try_fold(0, |number, &byte| {
            byte.is_ascii_digit().then(|| number * 10 + u32::from(byte - b'0'))
        }),
        _ => None,
    }
}
