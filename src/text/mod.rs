//! Networks and lists, as people save them. `docs/files.md` states the rules.
//!
//! A [`Table`] is read in three steps: `decode` turns bytes into lines, `split` turns lines into
//! cells, and `columns` decides which column has which [`Role`]. The grader format shares the
//! first two. What is assumed or left out goes to the input's [`Notices`].

mod columns;
mod decode;
mod error;
mod extras;
#[cfg(any(test, fuzzing))]
mod fuzz;
mod grader;
mod input;
mod layout;
mod line_index;
mod network;
mod row;
mod split;
mod table;

#[cfg(test)]
mod tests;

pub(crate) use error::{Error, quoted};
pub(crate) use extras::is_total;
#[cfg(any(test, fuzzing))]
pub use fuzz::fuzz;
pub(crate) use input::{Bytes, Input, Notices, Options};
pub(crate) use layout::{Column, ColumnChoice, Role, Stations};
pub(crate) use layout::{
    NETWORK_COLUMNS, PAIRS, PARENT_TABLE, PRICES, STATION_PRICES, STATIONS, TUBE_LIST,
};
pub(crate) use line_index::LineIndex;
pub(crate) use network::{read_network, read_task};
pub(crate) use row::Row;
pub(crate) use split::number::{is_missing, whole};
pub(crate) use split::{split_at_commas, write_cell, write_verbatim};
pub(crate) use table::{Step, Table};
