//! Step three: which line is the header, and which column has which role.

mod by_name;
mod heading;
mod preamble;
mod roles;
mod row_names;
mod shape;
pub(super) mod title;
mod top;
mod words;

pub(super) use row_names::RowNames;
pub(super) use shape::Shape;
pub(super) use top::read_shape;
