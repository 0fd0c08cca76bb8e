//! The messages and stubs generated from `proto/multihop/v1/multihop.proto`.
//!
//! Most programs want [`Client`](crate::client::Client) instead. These messages never gain a field.

pub(crate) mod codec;
mod lists;
mod rows;
#[cfg(all(feature = "server", any(test, fuzzing)))]
pub(crate) mod tests;
#[cfg(feature = "server")]
pub(crate) mod views;
pub(crate) mod wire;

// Comments in the .proto file are plain text, but rustdoc would read `A[i]` as a link.
#[allow(missing_docs, rustdoc::broken_intra_doc_links)]
mod generated {
    tonic::include_proto!("public/multihop.v1");
}

pub use generated::*;

/// The messages and stubs of `multihop.named.v1`, where a station is a name.
///
/// They may gain fields, so start from `Default::default()` and set the ones that you need.
#[allow(missing_docs)]
pub mod named {
    tonic::include_proto!("public/multihop.named.v1");
}

/// The most pairs in one request, and the most sources or destinations of a matrix.
pub const MAX_PAIRS: usize = 500_000;

/// The most pairs in one request that sets `with_paths`, whose answers are larger.
pub const MAX_PAIRS_WITH_PATHS: usize = 200_000;

pub(crate) const MAX_REQUEST_BYTES: usize = 64 << 20;

/// HTTP/2's largest window. h2 limits the overhead of unread small frames to half of the connection
/// window, and closes the connection past that. With this size, stream windows fill long before.
pub(crate) const CONNECTION_WINDOW: u32 = (1 << 31) - 1;

pub(crate) const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
