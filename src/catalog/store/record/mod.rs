//! The bytes of a stored object. `docs/store.md` specifies them, and released formats never change.
//!
//! A [`Body`] is encoded into bytes, and bytes are checked into a [`Record`].

mod decode;
mod encode;

pub use decode::{Header, Record, RecordKind, Sections, words};
pub use encode::{Body, Delta};

use crate::engine::OpenDirections;

pub const MAGIC: &[u8; 8] = b"MULTIHOP";
pub const NEWEST_FORMAT: u32 = 4;
/// How many write ids a record holds: its own, then its ancestors'.
pub const REMEMBERED_IDS: usize = 64;
const IDS_START: usize = 16;
pub const HEADER_BYTES: usize = IDS_START + 8 * REMEMBERED_IDS;
/// Where the updates of a delta start. No record has fixed fields beyond this.
pub const DELTA_START: usize = HEADER_BYTES + 20;
pub const CHECKSUM_BYTES: usize = 8;
pub const TOMBSTONE_BYTES: usize = HEADER_BYTES + CHECKSUM_BYTES;

// From format 2 on, the first word of a body is one of these.
const FULL: u32 = 1;
const DELTA: u32 = 2;

pub const NO_NETWORK: &str = "updates rest on it, but it holds no network";

const NO_NEIGHBOUR: u32 = u32::MAX;

/// The first format that has forests.
pub const FORESTS: u32 = 3;
/// The first format that has directions.
const DIRECTED: u32 = 4;
/// A change in a delta gives its open directions as a position in this list.
const OPEN_DIRECTIONS: [Option<OpenDirections>; 5] = {
    use OpenDirections as Open;
    [None, Some(Open::Both), Some(Open::Forward), Some(Open::Reverse), Some(Open::None)]
};

/// The length of one station's change in a delta, in 32-bit words.
fn change_words(format: u32) -> usize {
    if format >= DIRECTED { 7 } else { 5 }
}
