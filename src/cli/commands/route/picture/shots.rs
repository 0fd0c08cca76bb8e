//! The shots that a picture shows, collected as they arrive.

use std::collections::VecDeque;

use crate::cli::output::printable;
use crate::cli::pricer::{ShotRow, StationRef};

/// A shot that flies over more stations shows only their number.
const MAX_PASSED: usize = 12;

/// Of a longer route only this many shots at each end are drawn, so that a browser can open it.
const SHOTS_AT_EACH_END: usize = 5000;

#[derive(Default)]
pub struct DrawnRoute {
    pub(super) start: String,
    pub(super) first: Vec<DrawnShot>,
    /// The shots between `first` and `last`, which are not drawn.
    pub(super) skipped: u64,
    pub(super) skipped_cost: u64,
    pub(super) last: VecDeque<DrawnShot>,
    pub(super) total_cost: u64,
}

/// Its stations' names are safe to print.
pub(super) struct DrawnShot {
    pub source: String,
    pub destination: String,
    pub is_high: bool,
    pub tubes: u32,
    pub cost: u64,
    /// `None` if there are too many to name.
    pub via: Option<Vec<String>>,
}

impl DrawnRoute {
    /// The first shot, if there is one, corrects the spelling of `start`.
    pub fn starting_at(start: &str) -> Self {
        Self { start: printable(start).into_owned(), ..Self::default() }
    }

    pub fn push(&mut self, shot: &ShotRow) {
        let &ShotRow { source, destination, is_high, tubes, cost, ref via } = shot;
        let via =
            (via.len() <= MAX_PASSED).then(|| via.iter().map(StationRef::to_string).collect());
        let source = source.to_string();
        let destination = destination.to_string();
        if self.first.is_empty() {
            self.start.clone_from(&source);
        }
        let shot = DrawnShot { source, destination, is_high, tubes, cost, via };
        self.total_cost += cost;
        if self.first.len() < SHOTS_AT_EACH_END {
            return self.first.push(shot);
        }
        self.last.push_back(shot);
        if self.last.len() > SHOTS_AT_EACH_END {
            self.skipped += 1;
            self.skipped_cost += self.last.pop_front().map_or(0, |shot| shot.cost);
        }
    }

    pub(super) fn shot_count(&self) -> u64 {
        (self.first.len() + self.last.len()) as u64 + self.skipped
    }

    pub(super) fn end(&self) -> &str {
        self.last.back().or(self.first.last()).map_or(&self.start, |shot| &shot.destination)
    }
}
