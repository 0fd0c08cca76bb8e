/// The most stations that a network may have.
pub const MAX_STATIONS: usize = 10_000_000;

/// The highest value of any one price. The lowest is 1.
pub const MAX_COST: u32 = 1_000_000_000;

/// No pair's cost is higher.
pub(super) const MAX_TOTAL_COST: u64 = MAX_STATIONS as u64 * MAX_COST as u64;

/// The longest that a station's name may be, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 256;

/// The most parcels that one [`Traffic`](crate::Traffic) takes. A count then fits in 32 bits, and a
/// station's or a tube's revenue in 63.
pub const MAX_PARCELS: u64 = 4_000_000_000;

/// A file may name more stations than a network can have, since `import` may leave some out.
pub(super) const MAX_NAMES: usize = MAX_STATIONS / 2 * 3;

/// A network has fewer tubes than stations, but each may be listed both ways round.
pub(super) const MAX_LISTED_TUBES: usize = 2 * MAX_STATIONS;
