//! A tube as the input's rows give it, one direction at a time.

use crate::OpenDirections;
use crate::text::{self, ColumnRole, Row};

/// Each pair of values is for the direction from the first end to the second, and then the other.
#[derive(Clone, Copy, PartialEq)]
pub struct InputTube {
    /// In a parent table, the station and then its parent.
    pub ends: [u32; 2],
    /// 0 if neither a column nor a flag gives one.
    pub costs: [u32; 2],
    /// `None` if no row has given that direction, which leaves it closed.
    pub is_open: [Option<bool>; 2],
    /// The lower cost of the open directions, before rounding. Infinite if no length or price gives
    /// one, so that `--spanning-tree` drops it early.
    pub unrounded: f64,
    /// True if its row gives an open direction no length and no price.
    pub lacks_price: bool,
    pub row: u32,
}

impl InputTube {
    pub fn open_directions(&self) -> OpenDirections {
        OpenDirections::new(self.is_open[0] == Some(true), self.is_open[1] == Some(true))
    }

    pub fn is_closed(&self) -> bool {
        self.open_directions() == OpenDirections::None
    }

    /// The same tube with `end`, which must be one of its ends, first.
    pub fn starting_at(mut self, end: u32) -> Self {
        if self.ends[0] != end {
            self.ends.reverse();
            self.costs.reverse();
            self.is_open.reverse();
        }
        self
    }

    /// This tube with the directions that `other` adds. `None` if that has other ends, or if the
    /// two contradict each other.
    pub fn merged(mut self, other: Self) -> Option<Self> {
        let other = other.starting_at(self.ends[0]);
        if other.ends != self.ends {
            return None;
        }
        let open = self.open_directions();
        let other_open = other.open_directions();
        // Two opposite one-way rows are the halves of a two-way tube.
        let are_halves = open != other_open && open.reversed() == other_open;
        for way in [0, 1] {
            let takes_other = match (self.is_open[way], other.is_open[way]) {
                (_, None) => false,
                (None, _) => true,
                (Some(is_open), _) if are_halves => !is_open,
                (mine, theirs) if mine == theirs && self.costs[way] == other.costs[way] => false,
                _ => return None,
            };
            if takes_other {
                self.is_open[way] = other.is_open[way];
                self.costs[way] = other.costs[way];
            }
        }
        Some(self)
    }
}

/// Whether the row's columns of directions leave each way open, as [`InputTube::is_open`] has it.
/// With `is_forward_by_default`, a row gives the way back only if one of those cells is about it.
pub fn stated_directions(
    row: &Row,
    is_forward_by_default: bool,
) -> Result<[Option<bool>; 2], text::Error> {
    let open = row.open_directions()?.unwrap_or_default();
    let one_way = row.one_way()?;
    let is_two_way = row.is_two_way()?;
    let is_closed = row.is_closed()? == Some(true);
    if one_way.is_some_and(|ways| is_two_way == Some(ways != OpenDirections::Both)) {
        return Err(row.error("one_way and two_way contradict each other; correct one of them"));
    }

    // An `open_directions` of true says only that what the row gives is open.
    let is_about_reverse = open == OpenDirections::Reverse
        || row.text(ColumnRole::OpenDirections).eq_ignore_ascii_case("both");
    let gives_reverse =
        one_way.is_some() || is_two_way.unwrap_or(is_about_reverse || !is_forward_by_default);
    let ways = one_way.unwrap_or_default();
    let forward = !is_closed && open.allows_forward() && ways.allows_forward();
    let reverse = !is_closed && open.allows_reverse() && ways.allows_reverse();
    Ok([Some(forward), gives_reverse.then_some(reverse)])
}
