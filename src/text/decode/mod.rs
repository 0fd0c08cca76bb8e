//! Turns bytes into lines of text: decompression, workbooks, encodings and line ends.

mod code_page;
mod gzip;
mod lines;
mod stream;
mod unreadable;
mod workbook;

pub(super) use lines::{Checkpoint, Lines};
pub(super) use stream::Text;
pub(super) use workbook::check_cell;
