//! A client for a running `multihop serve`.
//!
//! ```no_run
//! use multihop::client::Client;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect("127.0.0.1:50051").await?;
//! let network = multihop::Network::new(4, vec![2, 8], vec![2, 5], &[0], &[1])?;
//! client.load("town", network).await?;
//! assert_eq!(client.query("town", &[0, 1], &[1, 0]).await?.costs, [2, 8]);
//! # Ok(())
//! # }
//! ```
//!
//! Where stations have names, use the calls that end in `by_name`. They serve numbered networks
//! too, by their decimal names.
//!
//! ```no_run
//! use multihop::client::{Changes, Client, Search};
//! use multihop::StationRow;
//!
//! # async fn example(client: Client) -> Result<(), Box<dyn std::error::Error>> {
//! let answer = client.query_by_name("ward", &["Lab"], &["Theatre"]).await?;
//!
//! let mut changes = Changes::default().expected_version(answer.version);
//! changes.push_row(StationRow::new("Lab", 1, 0)); // A new low-power cost.
//! changes.close("Lab", "Stores");
//! client.update_by_name("ward", changes).await?;
//!
//! let search = Search::around(["Lab"]).among(["Stores", "Pharmacy"]);
//! let mut replies = client.nearest("ward", search).await?;
//! while let Some(reply) = replies.message().await? {
//!     for found in reply.matches {
//!         println!("{} costs {}", found.destination, found.cost);
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod calls;
mod connection;
mod encode;
mod error;
mod load;
mod options;
mod query;
mod reason;
mod refusal;
mod requests;
mod route;
mod stream;
mod trust;

pub use calls::Edited;
pub use connection::Client;
#[cfg(feature = "server")]
pub(crate) use encode::{AsStations, EncodedUpload, StationSlice};
pub use error::Error;
pub use options::Options;
#[cfg(feature = "server")]
pub(crate) use query::BATCH_PAIRS;
pub use reason::Reason;
#[cfg(feature = "server")]
pub(crate) use reason::split_at_quotes;
pub use refusal::Refusal;
pub use requests::{Changes, LayoutChanges, Search};
pub use route::RouteStream;
pub use stream::{Answer, QueryStream};

pub use crate::engine::{NO_ROUTE, Names, UNKNOWN_STATION};
