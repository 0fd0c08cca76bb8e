//! Breaks a route into the picture's lines, and gives each station its x position.

use std::collections::VecDeque;

use super::label::{TextBlock, grouped};
use crate::cli::output::printable;
use crate::{Network, Power, Route, Shot};

pub const MARGIN: u32 = 20;
const MAX_WIDTH: u32 = 880;
const SPACING: u32 = 20;
const MIN_TUBE_WIDTH: u32 = 48;

/// A shot that flies over more stations shows only their number.
const MAX_PASSED: u32 = 12;

/// Of a longer route only this many shots at each end are drawn, so that a browser can open it.
const SHOTS_AT_EACH_END: usize = 5000;

pub struct RouteLayout {
    pub parts: Vec<Part>,
    pub shots: u64,
    pub end: u32,
}

pub enum Part {
    Line(StationLine),
    /// Stands for the shots that are not drawn.
    Gap(TextBlock),
}

/// One line of the picture. It starts with the station at which the line above it ended.
pub struct StationLine {
    pub start: StationMark,
    pub legs: Vec<Leg>,
}

pub struct StationMark {
    pub x: u32,
    pub name: TextBlock,
}

/// One shot.
pub struct Leg {
    pub is_high: bool,
    pub caption: TextBlock,
    pub passed: Vec<StationMark>,
    /// A label such as "40 stations", drawn in place of `passed` if there are too many to name.
    pub unnamed: Option<TextBlock>,
    pub end: StationMark,
}

pub fn lay_out(network: &Network, start: u32, mut route: Route) -> RouteLayout {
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
        let gap = TextBlock::of_lines([format!("… {skipped} more, which cost {cost} …")]);
        let mut parts = lines(network, start, first);
        parts.push(Part::Gap(gap));
        parts.extend(lines(network, last[0].source, last));
        parts
    };
    RouteLayout { parts, shots, end }
}

fn lines(network: &Network, start: u32, shots: impl IntoIterator<Item = Shot>) -> Vec<Part> {
    let (mut parts, mut line) = (Vec::new(), StationLine::new(network, start));
    for shot in shots {
        let mut leg = Leg::new(network, &shot, line.last(), shot.tubes - 1 <= MAX_PASSED);
        if leg.end.right() > MAX_WIDTH && !line.legs.is_empty() {
            parts.push(Part::Line(std::mem::replace(
                &mut line,
                StationLine::new(network, shot.source),
            )));
            leg = Leg::new(network, &shot, line.last(), leg.unnamed.is_none());
        }
        if leg.end.right() > MAX_WIDTH {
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

impl StationLine {
    fn new(network: &Network, start: u32) -> Self {
        let name = name_of(network, start);
        Self { start: StationMark { x: margin_beside(&name), name }, legs: Vec::new() }
    }

    fn last(&self) -> &StationMark {
        self.legs.last().map_or(&self.start, |leg| &leg.end)
    }

    /// Each station, and whether the parcel only flies over it.
    pub fn stops(&self) -> impl Iterator<Item = (&StationMark, bool)> {
        let later = self
            .legs
            .iter()
            .flat_map(|leg| leg.passed.iter().map(|stop| (stop, true)).chain([(&leg.end, false)]));
        [(&self.start, false)].into_iter().chain(later)
    }
}

impl StationMark {
    fn right(&self) -> u32 {
        self.x + margin_beside(&self.name)
    }
}

impl Leg {
    fn new(network: &Network, shot: &Shot, from: &StationMark, names_passed: bool) -> Self {
        let is_high = shot.power == Power::High;
        let power = match is_high {
            true => format!("high power, dial {}", grouped(shot.tubes.into())),
            false => "low power".to_owned(),
        };
        let caption = TextBlock::of_lines([power, format!("cost {}", grouped(shot.cost))]);
        let (passed, unnamed) = if names_passed {
            (passed_by(network.parents(), shot), None)
        } else {
            let words = format!("{} stations", grouped((shot.tubes - 1).into()));
            (Vec::new(), Some(TextBlock::of_lines([words])))
        };

        let min_span = caption.width() + SPACING;
        let min_step = MIN_TUBE_WIDTH.max(min_span.div_ceil(passed.len() as u32 + 1));
        // The count of unnamed stations is centred, so it must clear the wider of the two names.
        let between = unnamed.as_ref().map(|words| words.width() + 2 * SPACING);
        let (mut x, mut before) = (from.x, from.name.width());
        let mut next = |station: u32| {
            let name = name_of(network, station);
            let width = name.width();
            let clear =
                between.map_or((before + width) / 2 + SPACING, |gap| gap + before.max(width));
            (x, before) = (x + clear.max(min_step), width);
            StationMark { x, name }
        };
        let passed = passed.into_iter().map(&mut next).collect();
        Self { is_high, caption, passed, unnamed, end: next(shot.destination) }
    }
}

/// The distance from a station at the end of a line to the picture's edge.
fn margin_beside(name: &TextBlock) -> u32 {
    MARGIN + name.width().max(40) / 2
}

fn name_of(network: &Network, station: u32) -> TextBlock {
    TextBlock::wrapped(&printable(&network.name(station)))
}

/// The stations strictly between the ends of a short shot, found by climbing from both ends.
fn passed_by(parents: &[u32], shot: &Shot) -> Vec<u32> {
    let climb = |start: u32| -> Vec<u32> {
        let above = |&station: &u32| Some(parents[station as usize]);
        std::iter::successors(Some(start), above).take(shot.tubes as usize + 1).collect()
    };
    let (mut path, mut descent) = (climb(shot.source), climb(shot.destination));
    let top = path.iter().position(|station| descent.contains(station)).expect("the ends meet");
    path.truncate(top + 1);
    descent.truncate(shot.tubes as usize - top);
    path.extend(descent.into_iter().rev());
    path[1..shot.tubes as usize].to_vec()
}
