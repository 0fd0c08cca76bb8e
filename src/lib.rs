//! Exact parcel prices on a tree of pneumatic tubes, in constant time a query.
//!
//! N stations are joined into a tree. From station `i` a parcel is fired along its path either at
//! low power, one tube for `A[i]`, or at high power, any `k` tubes for `B[i] + k * C`. A query asks
//! for the least total cost from one station to another. A network may also have names, several trees,
//! and tubes that are closed, one-way or priced each way: see [`NetworkBuilder`].
//!
//! ```
//! let (a, b) = ([2, 8, 6, 9, 2], [2, 5, 9, 5, 2]);
//! let (u, v) = ([3, 2, 4, 1], [0, 3, 2, 4]);
//! let tables = multihop::init(5, 4, &a, &b, &u, &v)?;
//! assert_eq!(tables.query(0, 1)?, 16);
//!
//! // Many pairs at once are several times faster.
//! let mut costs = [0; 2];
//! tables.query_batch(&[0, 1], &[1, 0], &mut costs)?;
//! assert_eq!(costs, [16, 21]);
//!
//! // High power from 0 to 4, then low power to 1.
//! let shots: Vec<_> = tables.network().route(0, 1)?.collect();
//! assert_eq!((shots[0].destination, shots[0].cost), (4, 14));
//! assert_eq!((shots[1].destination, shots[1].cost), (1, 2));
//! # Ok::<(), multihop::Error>(())
//! ```
//!
//! The `multihop` binary serves the same answers over gRPC, and `multihop::client` talks to it.
//! `multihop::server` mounts those services in a tonic server of your own. With
//! `default-features = false` the crate is the engine alone, and the feature `client` adds the
//! client.

// The engine has crate-private items that only the server uses.
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]

#[cfg(feature = "server")]
mod catalog;
#[cfg(feature = "server")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "client")]
pub mod client;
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

pub use engine::{
    Blueprint, Edit, Error, Kernel, MAX_COST, MAX_NAME_BYTES, MAX_STATIONS, Match, Matrix,
    NO_ROUTE, Names, Nearest, NearestOptions, Network, NetworkBuilder, NetworkUpdate,
    OpenDirections, Power, PriceChange, Route, Row, Shot, Station, StationChange, StationName,
    StationRow, StepCosts, Tables, Tube, TubeCosts, TubeRow, UNKNOWN_STATION, Update,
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
