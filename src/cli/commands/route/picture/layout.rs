//! Where each station stands along its line.

use std::collections::VecDeque;

use super::label::{Label, grouped};
use crate::cli::output::printable;
use crate::{Network, Power, Route, Shot};

pub const MARGIN: u32 = 20;
const MOST_WIDTH: u32 = 880;
const SPACING: u32 = 20;
const LEAST_TUBE_WIDTH: u32 = 48;

/// A shot that flies over more stations shows only their number.
const MOST_PASSED: u32 = 12;

/// Of a longer route only this many shots at each end are drawn, so that a browser can open it.
const SHOTS_AT_EACH_END: usize = 5000;

pub struct Journey {
    pub parts: Vec<Part>,
    pub shots: u64,
    pub end: u32,
}

pub enum Part {
    Line(Line),
    /// Stands for the shots that are not drawn.
    Gap(Label),
}

/// Starts where the line above it ended.
pub struct Line {
    pub start: Stop,
    pub legs: Vec<Leg>,
}

pub struct Stop {
    pub x: u32,
    pub name: Label,
}

/// One shot.
pub struct Leg {
    pub is_high: bool,
    pub caption: Label,
    pub passed: Vec<Stop>,
    /// Stands for the stations passed, where they are too many to name.
    pub unnamed: Option<Label>,
    pub end: Stop,
}

pub fn journey(network: &Network, start: u32, mut route: Route) -> Journey {
    let first: Vec<Shot> = route.by_ref().take(SHOTS_AT_EACH_END).collect();
    let (mut last, mut skipped, mut skipped_cost) = (VecDeque::new(), 0, 0);
    for shot in route {
        last.push_back(shot);
        if last.len() > SHOTS_AT_EACH_END {
            skipped += 1;
            skipped_cost += last.pop_front().map_or(0, |shot: Shot| shot.cost);
        }
    }
    let shots = (first.len() + last.len()) as u64 + skipped;
    let end = last.back().or(first.last()).map_or(start, |shot| shot.destination);
    let parts = if skipped == 0 {
        lines(network, start, first.into_iter().chain(last))
    } else {
        let (skipped, cost) = (grouped(skipped), grouped(skipped_cost));
        let gap = Label::of_lines([format!("… {skipped} more, which cost {cost} …")]);
        let mut parts = lines(network, start, first);
        parts.push(Part::Gap(gap));
        parts.extend(lines(network, last[0].source, last));
        parts
    };
    Journey { parts, shots, end }
}

fn lines(network: &Network, start: u32, shots: impl IntoIterator<Item = Shot>) -> Vec<Part> {
    let (mut parts, mut line) = (Vec::new(), Line::new(network, start));
    for shot in shots {
        let mut leg = Leg::new(network, &shot, line.last(), shot.tubes - 1 <= MOST_PASSED);
        if leg.end.right() > MOST_WIDTH && !line.legs.is_empty() {
            parts.push(Part::Line(std::mem::replace(&mut line, Line::new(network, shot.source))));
            leg = Leg::new(network, &shot, line.last(), leg.unnamed.is_none());
        }
        if leg.end.right() > MOST_WIDTH {
            leg = Leg::new(network, &shot, line.last(), false);
        }
        line.legs.push(leg);
    }
    parts.push(Part::Line(line));
    parts
}

impl Part {
    pub fn width(&self) -> u32 {
        match self {
            Self::Line(line) => line.last().right(),
            Self::Gap(words) => words.width() + 2 * MARGIN,
        }
    }
}

impl Line {
    fn new(network: &Network, start: u32) -> Self {
        let name = name_of(network, start);
        Self { start: Stop { x: room_beside(&name), name }, legs: Vec::new() }
    }

    fn last(&self) -> &Stop {
        self.legs.last().map_or(&self.start, |leg| &leg.end)
    }

    /// Each station, and whether the parcel only flies over it.
    pub fn stops(&self) -> impl Iterator<Item = (&Stop, bool)> {
        let later = self
            .legs
            .iter()
            .flat_map(|leg| leg.passed.iter().map(|stop| (stop, true)).chain([(&leg.end, false)]));
        [(&self.start, false)].into_iter().chain(later)
    }
}

impl Stop {
    fn right(&self) -> u32 {
        self.x + room_beside(&self.name)
    }
}

impl Leg {
    fn new(network: &Network, shot: &Shot, from: &Stop, names_passed: bool) -> Self {
        let is_high = shot.power == Power::High;
        let power = match is_high {
            true => format!("high power, dial {} ", grouped(shot.tubes.into())),
            false => "low power ".to_owned(),
        };
        let caption = Label::of_lines([power, format!("cost {}", grouped(shot.cost))]);
        let (passed, unnamed) = if names_passed {
            (passed_by(network.parents(), shot), None)
        } else {
            let words = format!("{} stations", grouped((shot.tubes - 1).into()));
            (Vec::new(), Some(Label::of_lines([words])))
        };

        let least_span = caption.width() + SPACING;
        let least_step = LEAST_TUBE_WIDTH.max(least_span.div_ceil(passed.len() as u32 + 1));
        // The number of stations stands in the middle, clear of the wider name.
        let between = unnamed.as_ref().map(|words| words.width() + 2 * SPACING);
        let (mut x, mut before) = (from.x, from.name.width());
        let mut next = |station: u32| {
            let name = name_of(network, station);
            let width = name.width();
            let clear =
                between.map_or((before + width) / 2 + SPACING, |gap| gap + before.max(width));
            (x, before) = (x + clear.max(least_step), width);
            Stop { x, name }
        };
        let passed = passed.into_iter().map(&mut next).collect();
        Self { is_high, caption, passed, unnamed, end: next(shot.destination) }
    }
}

/// From a station at the end of a line to the picture's edge.
fn room_beside(name: &Label) -> u32 {
    MARGIN + name.width().max(40) / 2
}

fn name_of(network: &Network, station: u32) -> Label {
    Label::wrapped(&printable(&network.name(station)))
}

/// The stations strictly between the ends of a short shot.
fn passed_by(parents: &[u32], shot: &Shot) -> Vec<u32> {
    let climb = |start: u32| -> Vec<u32> {
        let above = |&station: &u32| Some(parents[station as usize]);
        std::iter::successors(Some(start), above).take(shot.tubes as usize + 1).collect()
    };
    let (mut path, mut fall) = (climb(shot.source), climb(shot.destination));
    let top = path.iter().position(|station| fall.contains(station)).expect("the ends meet");
    path.truncate(top + 1);
    fall.truncate(shot.tubes as usize - top);
    path.extend(fall.into_iter().rev());
    path[1..shot.tubes as usize].to_vec()
}
