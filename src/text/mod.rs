//! Reads networks and lists, as people save them. `docs/files.md` states the rules.
//!
//! An [`Input`] is a stream of bytes and the [`ReadOptions`] that the flags set. `decode` turns the
//! bytes into lines of text, `split` turns a line into cells, and `records` joins the lines that a
//! quoted cell runs over. `detect` looks at the first records and works out a `ColumnMap`: which
//! column has each [`ColumnRole`] of the wanted `Schema`. A [`TableReader`] then yields one [`Row`]
//! at a time, whose cells are asked for by role. The grader format has no columns, so `grader` uses
//! only `decode`, `split` and the test for titles in `detect`.
//!
//! What is refused is an [`Error`] with its line. What is assumed or left out goes to [`Notices`].

mod column_map;
mod decode;
mod detect;
mod directions;
mod error;
mod grader;
mod input;
mod line_index;
mod network;
mod non_data;
mod plain;
mod records;
mod row;
mod row_limit;
mod schema;
mod split;
mod table;
mod unread;

#[cfg(any(test, fuzzing))]
mod tests;

pub(crate) use error::{Error, first_few, quoted};
pub(crate) use input::{Bytes, FirstNotice, IdleCheck, Input, Notices, ReadOptions};
pub(crate) use line_index::LineIndex;
pub(crate) use network::{NetworkFile, NetworkRows, open_network, open_network_table};
pub(crate) use network::{read_network, read_task};
pub(crate) use non_data::is_total;
pub(crate) use plain::PlainPair;
pub(crate) use row::Row;
pub(crate) use schema::{COUNTED_PAIRS, PAIRS, PRICES, STATIONS};
pub(crate) use schema::{Column, ColumnChoice, ColumnRole, NETWORK_ROLES, StationKind};
pub(crate) use schema::{PARENT_TABLE, STATION_PRICES, TUBE_LIST};
pub(crate) use split::number::{DecimalMark, is_missing, is_number};
pub(crate) use split::{CsvDialect, Delimiter, split_at_commas, write_cell, write_verbatim};
pub(crate) use table::{Step, TableReader};
#[cfg(any(test, fuzzing))]
pub use tests::fuzz::fuzz;
