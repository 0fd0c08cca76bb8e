//! Step one: bytes to lines of text.

mod code_page;
mod lines;
mod stream;
mod workbook;
mod xml;

pub(super) use lines::{Lines, Place};
pub(super) use stream::Text;
