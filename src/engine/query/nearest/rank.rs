//! The order of matches.

/// Above any real cost. It stands for a destination that does not exist, or a way that is closed.
pub(super) const UNREACHABLE_COST: u64 = 1 << 62;

/// A sort key: the cost, and then the position among the destinations. Adding a rank whose position
/// is 0 adds to the cost alone.
pub(super) type Rank = u128;

#[inline]
pub(super) fn rank(cost: u64, position: u32) -> Rank {
    u128::from(cost) << 32 | u128::from(position)
}

#[inline]
pub(super) fn cost_and_position(rank: Rank) -> (u64, u32) {
    ((rank >> 32) as u64, rank as u32)
}
