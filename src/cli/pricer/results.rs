//! The rows that `route` and `nearest` print.

use super::stations::StationRef;

/// One shot of a route.
pub struct ShotRow<'a> {
    pub source: StationRef<'a>,
    pub destination: StationRef<'a>,
    pub is_high: bool,
    pub tubes: u32,
    pub cost: u64,
    /// The stations that it flies over, if they were asked for.
    pub via: Vec<StationRef<'a>>,
}

/// One of a source's cheapest destinations.
pub struct MatchRow<'a> {
    pub source: StationRef<'a>,
    pub destination: StationRef<'a>,
    pub cost: u64,
}
