//! The commands that read lists and networks from files.

mod pair_lists;
mod solve;
