//! A tube as the input's rows give it, one direction at a time.

use crate::OpenDirections;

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
        let other = Some(other.starting_at(self.ends[0])).filter(|it| it.ends == self.ends)?;
        let (open, other_open) = (self.open_directions(), other.open_directions());
        // Two opposite one-way rows are the halves of a two-way tube.
        let are_halves = open != other_open && open.reversed() == other_open;
        for way in [0, 1] {
            let [mine, theirs] = [self, other].map(|tube| (tube.is_open[way], tube.costs[way]));
            (self.is_open[way], self.costs[way]) = match (mine.0, theirs.0) {
                (_, None) => mine,
                (None, _) => theirs,
                (Some(is_open), _) if are_halves => [theirs, mine][usize::from(is_open)],
                _ => Some(mine).filter(|&mine| mine == theirs)?,
            };
        }
        Some(self)
    }
}
