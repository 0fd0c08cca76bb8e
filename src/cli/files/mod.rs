//! Opens a path or stdin for the `text` readers, as the flags say.

mod flags;
mod idle;
mod source;

pub use flags::{FileFlags, TableFlags};
pub use source::{Source, read_text};
