//! The checked network, its tables and its routes. No tokio, protobuf or I/O.
//!
//! `docs/algorithm.md` derives what these files compute.

mod batch;
mod blueprint;
mod decomposition;
mod entry;
mod error;
mod fill;
mod head;
mod network;
mod pages;
mod reach;
mod route;
mod tables;
mod tree;

#[cfg(test)]
mod tests;

pub(crate) use blueprint::Blueprint;
pub use error::Error;
pub(crate) use error::{Field, Place};
pub use network::{MAX_COST, MAX_STATIONS, Network};
pub(crate) use network::{PriceChange, check_length, check_station_count};
pub use route::{Power, Route, Shot};
pub use tables::Tables;

/// Asked now and then during long work; `true` abandons it.
pub(crate) type ShouldStop<'a> = &'a (dyn Fn() -> bool + Sync);
