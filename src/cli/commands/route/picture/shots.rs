//! The shots that a picture shows, collected as they arrive.

use std::collections::VecDeque;

use crate::cli::output::printable;
use crate::cli::pricer::StationRef;
use crate::proto::named::Shot;

/// A shot that flies over more stations shows only their number.
const MAX_PASSED: usize = 12;

/// Of a longer route only this many shots at each end are drawn, so that a browser can open it.
const SHOTS_AT_EACH_END: usize = 5000;

#[derive(Default)]
pub struct DrawnRoute {
    pub(super) start: String,
    pub(super) first: Vec<Shot>,
    /// The shots between `first` and `last`, which are not drawn.
    pub(super) skipped: u64,
    pub(super) skipped_cost: u64,
    pub(super) last: VecDeque<Shot>,
    pub(super) total_cost: u64,
}

impl DrawnRoute {
    /// The first shot, if there is one, corrects the spelling of `start`.
    pub fn starting_at(start: StationRef) -> Self {
        Self { start: start.to_string(), ..Self::default() }
    }

    /// Keeps the shot with names that are safe to print, and with no `via` if that is too long.
    pub fn push(&mut self, mut shot: Shot) {
        if shot.via.len() > MAX_PASSED {
            shot.via = Vec::new();
        }
        for name in shot.via.iter_mut().chain([&mut shot.source, &mut shot.destination]) {
            *name = printable(name).into_owned();
        }
        if self.first.is_empty() {
            self.start.clone_from(&shot.source);
        }
        self.total_cost += shot.cost;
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
