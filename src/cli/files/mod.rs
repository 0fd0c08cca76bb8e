//! Opens a path or stdin for the `text` readers, as the flags say.

mod flags;
mod source;

pub use flags::{EncodingFlag, TableFlags};
pub use source::{Source, read_text};
