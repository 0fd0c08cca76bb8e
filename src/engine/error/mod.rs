//! The public error, around a private [`Fault`].

mod fault;
mod place;

pub(super) use fault::{BadName, ClosingTube, EditFault, Fault, RowFault, UnknownName, quoted};
pub(crate) use place::{Field, Place};

/// Why a network or a query was refused.
///
/// The message names the list, the position and the value, and says what would be accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Fault>);

impl Error {
    /// The message, with `row` naming each row of a network table, an update or an edit that it
    /// mentions, for example as `line 7`. Rows count from 0.
    pub fn describe(&self, row: impl Fn(usize) -> String) -> String {
        match &*self.0 {
            Fault::Row(_, position, fault) => fault.describe(*position, row),
            fault => fault.to_string(),
        }
    }

    /// Whether a network's rows or tubes were refused because they run in a loop.
    pub fn is_not_a_tree(&self) -> bool {
        matches!(*self.0, Fault::Row(_, _, RowFault::Loop { .. }) | Fault::TubeLoop { .. })
    }

    /// Whether a pair was refused because its stations are in different trees, or a tube between
    /// them is closed.
    pub fn is_no_route(&self) -> bool {
        matches!(*self.0, Fault::NoRoute { .. } | Fault::Closed { .. })
    }

    /// Whether a name or a number was refused because no station has it.
    pub fn is_unknown_station(&self) -> bool {
        self.is_unknown_parent()
            || matches!(*self.0, Fault::UnknownName { .. } | Fault::Station { .. })
    }

    pub(crate) fn is_unknown_parent(&self) -> bool {
        matches!(*self.0, Fault::Row(_, _, RowFault::UnknownParent(_)))
    }

    /// Where the value at fault is, if one value is at fault. File readers turn this into a line
    /// number.
    pub(crate) fn place(&self) -> Option<Place> {
        match *self.0 {
            Fault::Cost { place, .. }
            | Fault::Station { place, .. }
            | Fault::NoRoute { place, .. }
            | Fault::Closed { place, .. }
            | Fault::NameAt { place, .. } => Some(place),
            Fault::TubeLoop { list, position, .. }
            | Fault::TubesDisagree { list, position, .. }
            | Fault::Edit(list, position, _)
            | Fault::Row(list, position, _) => Some(Place::Item(list, position)),
            Fault::UnknownName { place, .. } => place,
            Fault::TooManyParcels(position) => Some(Place::Item(Field::Counts, position)),
            Fault::Cycle(tube) => Some(Place::Item(Field::TubeU, tube.position)),
            _ => None,
        }
    }

    /// The field or list that holds the value at fault, such as `sources`, if one value is.
    pub fn field(&self) -> Option<&'static str> {
        Some(self.place()?.field().name())
    }

    /// The index of the value at fault in its list.
    pub fn position(&self) -> Option<usize> {
        self.place()?.position()
    }

    /// The same fault, in a list that had `offset` values before those that were checked.
    pub(crate) fn after(mut self, offset: usize) -> Self {
        if let Fault::Station { place, .. }
        | Fault::NoRoute { place, .. }
        | Fault::Closed { place, .. }
        | Fault::UnknownName { place: Some(place), .. } = &mut *self.0
            && let Place::Item(_, position) = place
        {
            *position += offset;
        }
        self
    }
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        Self(Box::new(fault))
    }
}
