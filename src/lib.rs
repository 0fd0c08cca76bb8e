//! Exact parcel prices on a tree of pneumatic tubes, in constant time a query.
//!
//! A [`Network`] holds stations, the tubes between them, and their prices. [`Tables`] are built from
//! a network, and give the least cost of any pair of its stations. Stations are the numbers `0..N`:
//! [`Network::find`] and [`Network::name`] convert to and from their names.
//!
//! | to | use |
//! |---|---|
//! | Load | [`NetworkBuilder::push_row`] with a [`StationRow`] for each station, and then [`Tables::new`]. For plain arrays, [`Network::new`] or [`init`] |
//! | Query | [`Tables::query`], or [`Tables::query_batch`], which is several times as fast for many pairs |
//! | Change prices, or close tubes | [`Tables::updated`] with a [`NetworkUpdate`], which [`Network::resolve_rows`] makes from rows by name |
//! | Add, remove or rename | [`Network::edited`] with an [`Edit`], and then [`Tables::new`] |
//! | Ask more | [`Network::route`], [`Matrix`], [`Nearest`], [`PathIndex`], [`Traffic`] and [`diff`] |
//!
//! From station `i` a parcel is fired along its path either at low power, one tube for its *low-power
//! cost* `A[i]`, or at high power, any number of tubes for its *base cost* `B[i]` plus each tube's
//! *step cost*.
//!
//! ```
//! use multihop::{Edit, NetworkBuilder, StationRow, Tables, UpdateOptions};
//!
//! // Each station has its A and B, and the step cost of the tube to its parent.
//! let mut builder = NetworkBuilder::new();
//! builder.push_row(StationRow::new("Stores", 9, 2))?;
//! builder.push_row(StationRow::new("Lab", 9, 5).with_parent("Stores", 4))?;
//! builder.push_row(StationRow::new("Ward", 6, 9).with_parent("Lab", 1))?;
//! let tables = Tables::new(builder.build()?);
//!
//! let stores = tables.network().find("Stores")?;
//! let ward = tables.network().find("Ward")?;
//! assert_eq!(tables.query(stores, ward)?, 2 + 4 + 1);
//!
//! // Raise B at the stores. A price of 0 stays as it is.
//! let rows = [StationRow::new("Stores", 0, 3)];
//! let resolved = tables.network().resolve_rows(rows, UpdateOptions::default())?;
//! let tables = tables.updated(&resolved.update)?;
//! assert_eq!(tables.query(stores, ward)?, 3 + 4 + 1);
//!
//! // Build an annex on the ward.
//! let mut edit = Edit::new();
//! edit.add_station(StationRow::new("Annex", 3, 9).with_parent("Ward", 2))?;
//! let tables = Tables::new(tables.network().edited(&edit)?);
//! let annex = tables.network().find("Annex")?;
//! assert_eq!(tables.query(stores, annex)?, 3 + 4 + 1 + 2);
//! # Ok::<(), multihop::Error>(())
//! ```
//!
//! The `multihop` binary serves the same answers over gRPC. `multihop::client::Client` talks to it,
//! with `load`, `query_by_name`, `update_by_name`, `edit` and `pin`. `multihop::server` mounts the
//! services in a tonic server of your own. With `default-features = false` the crate is the engine
//! alone, and the feature `client` adds the client.

// The engine has crate-private items that only the server uses.
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]

#[cfg(feature = "server")]
mod catalog;
#[cfg(feature = "server")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "client")]
pub mod client;
pub mod compat;
mod engine;
mod platform;
#[cfg(feature = "client")]
pub mod proto;
#[cfg(feature = "client")]
mod runtime;
#[cfg(feature = "server")]
pub mod server;
#[cfg(feature = "server")]
mod text;
pub mod workload;

#[doc(hidden)]
pub use compat::{PriceChange, Station, Tube, Update};
pub use engine::{
    Blueprint, Change, Difference, Edit, Error, Kernel, MAX_COST, MAX_NAME_BYTES, MAX_PARCELS,
    MAX_STATIONS, Match, Matrix, NO_ROUTE, Names, Nearest, NearestOptions, Network, NetworkBuilder,
    NetworkUpdate, Notice, NoticeReason, OpenDirections, PathIndex, Power, ResolvedUpdate, Route,
    Row, Shot, StationChange, StationName, StationRow, StationTraffic, StepCosts, Tables, Traffic,
    TrafficReport, TubeCosts, TubeRow, UNKNOWN_STATION, UpdateOptions, Value, diff,
};

/// What `tests/fuzz` runs.
#[cfg(fuzzing)]
pub mod fuzz {
    pub use crate::catalog::tests::fuzz::fuzz as record;
    pub use crate::proto::tests::fuzz as codec;
    pub use crate::text::fuzz as reader;
}

/// Checks a network of `n` stations and builds its tables, ready for [`Tables::query`].
///
/// Low power from station `i` costs `a[i]`; high power over `k` tubes costs `b[i] + k * c`.
/// Tube `j` joins stations `u[j]` and `v[j]`.
///
/// # Errors
///
/// If `a` does not have `n` values, and as [`Network::new`].
pub fn init(n: usize, c: u32, a: &[u32], b: &[u32], u: &[u32], v: &[u32]) -> Result<Tables, Error> {
    engine::check_length(engine::Field::LowCosts, a.len(), n, "one for each station")?;
    Ok(Tables::new(Network::new(c, a.to_vec(), b.to_vec(), u, v)?))
}
