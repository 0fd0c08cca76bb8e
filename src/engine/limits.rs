/// The most stations that a network may have.
pub const MAX_STATIONS: usize = 10_000_000;

/// The highest value of any one price. The lowest is 1.
pub const MAX_COST: u32 = 1_000_000_000;

/// The longest that a station's name may be, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 256;

/// A file may name more stations than a network can have, since `import` may leave some out.
pub(super) const MAX_NAMES: usize = MAX_STATIONS / 2 * 3;

/// A network has fewer tubes than stations, but each may be listed both ways round.
pub(super) const MAX_LISTED_TUBES: usize = 2 * MAX_STATIONS;
