//! A client for a running `multihop serve`.
//!
//! [`Client`] is a connection. It [loads](Client::load) a [`Network`](crate::Network), prices pairs
//! [by name](Client::query_by_name), [updates](Client::update_by_name) prices with [`Changes`], and
//! [edits](Client::edit) the layout with [`LayoutChanges`]. A [pin](Client::pin) keeps one version
//! readable meanwhile, until newer pins displace it. A job [holds](Client::hold) its pin, which then
//! stays until the result is dropped. It also has [`routes`](Client::routes),
//! [`traffic`](Client::traffic) and [`copy`](Client::copy).
//!
//! ```no_run
//! use multihop::client::{Changes, Client, LayoutChanges};
//! use multihop::{NetworkBuilder, StationRow};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let mut builder = NetworkBuilder::new();
//! builder.push_row(StationRow::new("Stores", 2, 2))?;
//! builder.push_row(StationRow::new("Lab", 9, 5).with_parent("Stores", 4))?;
//!
//! let client = Client::connect("127.0.0.1:50051").await?;
//! client.load("ward", builder.build()?).await?;
//! assert_eq!(client.query_by_name("ward", &["Lab"], &["Stores"]).await?.costs, [9]);
//! let before = client.hold("ward").await?;
//!
//! let mut changes = Changes::default().strict(true); // Refuse what would get a notice.
//! changes.push_row(StationRow::new("Lab", 1, 0)); // A new A. The 0 leaves B as it is.
//! client.update_by_name("ward", changes).await?;
//!
//! let mut layout = LayoutChanges::default();
//! layout.rename_station("Lab", "Pathology");
//! client.edit("ward", layout).await?;
//!
//! assert_eq!(client.query_by_name("ward", &["Pathology"], &["Stores"]).await?.costs, [1]);
//! assert_eq!(client.query_by_name(before.name(), &["Lab"], &["Stores"]).await?.costs, [9]);
//! # Ok(())
//! # }
//! ```
//!
//! Those calls serve numbered networks too, by their decimal names. [`Client::query`],
//! [`Client::route`], [`Client::matrix`] and [`Client::update`] take the numbers themselves.

mod calls;
mod connection;
mod encode;
mod error;
mod features;
mod load;
mod options;
mod pin;
mod query;
mod reason;
mod refusal;
mod requests;
mod route;
mod stream;
#[cfg(test)]
mod tests;
mod traffic;
mod trust;
mod write;

pub use connection::Client;
#[cfg(feature = "server")]
pub(crate) use encode::{AsStations, EncodedUpload, StationSlice};
pub use error::Error;
pub use options::Options;
pub use pin::HeldPin;
#[cfg(feature = "server")]
pub(crate) use query::BATCH_PAIRS;
pub use reason::Reason;
#[cfg(feature = "server")]
pub(crate) use reason::split_at_quotes;
pub use refusal::Refusal;
pub use requests::{Changes, LayoutChanges, Search};
pub use route::{RouteStream, Routes};
pub use stream::{Answer, QueryStream};
pub use write::{Edited, Updated};

pub use crate::engine::{NO_ROUTE, Names, UNKNOWN_STATION};
pub use crate::proto::named::Notice;
