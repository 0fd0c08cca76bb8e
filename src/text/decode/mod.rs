//! Step one: bytes to lines of text.

mod code_page;
mod gzip;
mod lines;
mod stream;
mod workbook;

pub(super) use lines::{Lines, Place};
pub(super) use stream::Text;
#[allow(unused_imports)]
pub(super) use workbook::Sheet;
