//! The checked network, its tables and its routes. No tokio, protobuf or I/O.
//!
//! `docs/algorithm.md` derives what these files compute.

// The network: what is priced.
mod builder;
mod error;
mod limits;
mod names;
mod network;
mod route;
mod rows;
mod tree;
mod update;
mod version;

// Its tables: how they are laid out, built and repriced.
mod blueprint;
mod decomposition;
mod entry;
mod fill;
mod head;
mod layout;
mod pages;
mod reach;
mod threads;

// Reading them.
mod by_label;
mod kernels;
mod lookup;
mod matrix;
mod nearest;
mod tables;

#[cfg(test)]
mod tests;

pub use blueprint::Blueprint;
pub use builder::NetworkBuilder;
pub use error::Error;
pub(crate) use error::{Field, Place};
pub use kernels::Kernel;
pub use limits::{MAX_COST, MAX_NAME_BYTES, MAX_STATIONS};
pub use matrix::Matrix;
pub(crate) use matrix::matrix_bytes;
pub(crate) use names::{NameSet, fold_name};
pub use nearest::{Match, Nearest};
pub use network::{Network, StepCosts};
pub(crate) use network::{check_length, check_station_count};
pub use route::{Power, Route, Shot};
pub use rows::{Row, Station, StationName};
pub use tables::Tables;
pub(crate) use threads::ShouldStop;
pub use update::{PriceChange, Update};
