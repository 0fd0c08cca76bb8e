//! Exact prices on a network of tubes. No tokio, protobuf or I/O.
//!
//! Data passes through four folders, each of which imports only from those before it:
//!
//! - `network`: a [`Network`] holds checked stations, tubes, names and prices. It comes from plain
//!   lists, or from a table's rows through a [`NetworkBuilder`].
//! - `tables`: a [`Blueprint`] decomposes a network at its centroids, and fills [`Tables`] for any
//!   of its prices.
//! - `query`: reads the tables, for one pair, a batch, a [`Matrix`] or the [`Nearest`] stations.
//! - `traffic`: adds up where many parcels go, in a [`Traffic`].
//!
//! `docs/algorithm.md` derives what they compute.

mod error;
mod large_array;
mod limits;
mod threads;

mod network;
mod query;
mod tables;
mod traffic;

#[cfg(test)]
mod tests;

pub use error::Error;
pub(crate) use error::{Field, Place};
pub use limits::{MAX_COST, MAX_NAME_BYTES, MAX_PARCELS, MAX_STATIONS};
pub use network::{
    Change, Difference, Edit, Names, Network, NetworkBuilder, NetworkUpdate, Notice, NoticeReason,
    OpenDirections, PathIndex, Power, ResolvedUpdate, Route, Row, Shot, StationChange, StationName,
    StationRow, StepCosts, TubeCosts, TubeRow, UpdateOptions, Value, diff,
};
pub(crate) use network::{
    Directions, NameIndex, NameSet, UnionFind, check_length, check_station_count, fold_name,
    version_terms, whole_number,
};
pub(crate) use query::matrix_bytes;
pub use query::{Kernel, Match, Matrix, NO_ROUTE, Nearest, NearestOptions, UNKNOWN_STATION};
pub use tables::{Blueprint, Tables};
pub(crate) use threads::ShouldStop;
pub use traffic::{StationTraffic, Traffic, TrafficReport};
