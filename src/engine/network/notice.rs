//! What a write did that its author may not have meant. A strict write is refused instead.

use std::fmt;

use crate::engine::error::{Error, Fault, Field, Place, RowFault, UnknownName, quoted};

/// Why a write got a [`Notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoticeReason {
    /// A name found a station of another spelling, as `007` finds `7`. To a strict write, that
    /// station is unknown.
    InexactName,
    /// An added or renamed station took a spelling that found another station until now. A strict
    /// write is refused.
    SimilarName,
    /// A step cost with no reverse one replaced the price of the way back, which had a price of its
    /// own. A strict write is refused.
    ReverseCostReplaced,
    /// A one-way tube was closed, which forgets its direction. A strict write gets this notice too.
    OneWayClosed,
}

impl NoticeReason {
    /// Its name in the gRPC API, such as `INEXACT_NAME`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::InexactName => "INEXACT_NAME",
            Self::SimilarName => "SIMILAR_NAME",
            Self::ReverseCostReplaced => "REVERSE_COST_REPLACED",
            Self::OneWayClosed => "ONE_WAY_CLOSED",
        }
    }
}

/// Says that rows of an update or an edit did something that may not have been meant. A write gets
/// one for each reason that arose.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// Why.
    pub reason: NoticeReason,
    /// What happened at the first such row, and what to do. It starts with the row's place, as in
    /// `stations[7]`.
    pub message: String,
    /// How many rows it concerns.
    pub row_count: usize,
    /// The list that holds the first of them, such as `stations` or `remove_tubes`.
    pub field: &'static str,
    /// Where in that list it stands, from 0.
    pub position: usize,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A list of a write, and a position in it.
pub(super) type RowPlace = (Field, usize);

/// Collects the notices of one write.
pub(super) struct Notices {
    is_strict: bool,
    /// Each notice with the last row that it counted, since a row may give one reason twice.
    found: Vec<(Notice, RowPlace)>,
}

impl Notices {
    pub fn new(is_strict: bool) -> Self {
        Self { is_strict, found: Vec::new() }
    }

    /// Counts a row, or refuses a strict write as its [`NoticeReason`] says. `describe` is called
    /// only for the first row of each reason.
    pub fn add(
        &mut self,
        reason: NoticeReason,
        row: RowPlace,
        describe: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let (list, position) = row;
        if self.is_strict && reason != NoticeReason::OneWayClosed {
            return Err(Fault::Row(list, position, RowFault::Strict { notice: describe() }).into());
        }
        if let Some((notice, last_row)) = self.found.iter_mut().find(|x| x.0.reason == reason) {
            notice.row_count += usize::from(*last_row != row);
            *last_row = row;
            return Ok(());
        }
        let message = format!("{list}[{position}]: {}", describe());
        let notice = Notice { reason, message, row_count: 1, field: list.name(), position };
        self.found.push((notice, row));
        Ok(())
    }

    /// Checks that the name `given` at `place` is spelt as the station's that it found.
    #[inline]
    pub fn check_spelling(&mut self, place: Place, given: &str, found: &str) -> Result<(), Error> {
        if given == found {
            return Ok(());
        }
        if self.is_strict {
            let hint = format!("a strict write needs the exact name, such as {}", quoted(found));
            let unknown = UnknownName { name: quoted(given), hint: Some(hint) };
            return Err(Fault::UnknownName { place: Some(place), unknown }.into());
        }
        let row = (place.field(), place.position().unwrap_or_default());
        self.add(NoticeReason::InexactName, row, || {
            let [given, found] = [given, found].map(quoted);
            format!("{given} was taken to mean {found}; a strict write takes only exact names")
        })
    }

    pub fn into_list(self) -> Vec<Notice> {
        self.found.into_iter().map(|(notice, _)| notice).collect()
    }
}
