//! Networks, pair lists, price lists and station lists, as people save them.
//!
//! Every format goes through the same steps: `lines` decodes, `title` skips what stands above the
//! data, `cells` splits and `number` parses. `docs/files.md` states the rules.

mod cells;
mod error;
mod grader;
mod guard;
mod header;
mod lines;
mod number;
mod record;
mod rows;
mod title;
mod values;

#[cfg(test)]
mod tests;

pub(crate) use error::Error;
pub(crate) use grader::{read_network, read_task};
pub(crate) use guard::write_cell;
pub(crate) use header::{PAIRS, PRICES};
pub(crate) use lines::Input;
pub(crate) use rows::{Row, Rows};
pub(crate) use values::read_stations;
