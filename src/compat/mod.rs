//! Superseded types and methods, kept for the programs that use them.
//!
//! Each still has the path under which it was released, and calls its successor.
//!
//! | superseded | use instead |
//! |---|---|
//! | [`Station`], `NetworkBuilder::push`, `Row::as_station` | [`StationRow`](crate::StationRow), [`push_row`](crate::NetworkBuilder::push_row), [`as_row`](crate::Row::as_row) |
//! | [`Tube`], `NetworkBuilder::push_tube` | [`TubeRow`](crate::TubeRow), [`push_tube_row`](crate::NetworkBuilder::push_tube_row) |
//! | [`Update`], [`PriceChange`] | [`NetworkUpdate`](crate::NetworkUpdate), [`StationChange`](crate::StationChange) |
//! | `Tables::repriced`, `Network::reprice` | [`Tables::updated`](crate::Tables::updated), [`Network::apply`](crate::Network::apply) |
//! | `Network::price_change`, `Network::resolve_update` | [`Network::resolve_rows`](crate::Network::resolve_rows) |
//! | The client's `Changes::push` and `download_rows` | `Changes::push_row` and `download_rows_with_directions` |

#[cfg(feature = "client")]
mod client;
mod engine;
#[cfg(feature = "client")]
mod proto;

pub use engine::{PriceChange, Station, Tube, Update};
