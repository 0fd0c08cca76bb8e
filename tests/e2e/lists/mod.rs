//! The commands that read lists and networks from files.

mod columns;
mod kept_columns;
mod limits;
mod names;
mod non_blocking;
mod notices;
mod pair_lists;
mod price_lists;
mod solve;
mod station_lists;
mod unread_columns;
