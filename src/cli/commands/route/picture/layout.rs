//! Breaks a route into the picture's lines, and gives each station its x position.

use super::label::TextBlock;
use super::shots::DrawnRoute;
use crate::cli::messages::grouped;
use crate::proto::named::{Power, Shot};

pub const MARGIN: u32 = 20;
const MAX_WIDTH: u32 = 880;
const SPACING: u32 = 20;
const MIN_TUBE_WIDTH: u32 = 48;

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

pub fn lay_out(route: &DrawnRoute) -> Vec<Part> {
    if route.skipped == 0 {
        return lines(&route.start, route.first.iter().chain(&route.last));
    }
    let skipped = grouped(route.skipped);
    let cost = grouped(route.skipped_cost);
    let gap = TextBlock::of_lines([format!("… {skipped} more, which cost {cost} …")]);
    let mut parts = lines(&route.start, &route.first);
    parts.push(Part::Gap(gap));
    parts.extend(lines(&route.last[0].source, &route.last));
    parts
}

fn lines<'a>(start: &str, shots: impl IntoIterator<Item = &'a Shot>) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut line = StationLine::new(start);
    for shot in shots {
        let mut leg = Leg::new(shot, line.last(), &shot.via);
        if leg.end.right() > MAX_WIDTH && !line.legs.is_empty() {
            parts.push(Part::Line(std::mem::replace(&mut line, StationLine::new(&shot.source))));
            leg = Leg::new(shot, line.last(), &shot.via);
        }
        if leg.end.right() > MAX_WIDTH {
            leg = Leg::new(shot, line.last(), &[]);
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
    fn new(start: &str) -> Self {
        let name = TextBlock::wrapped(start);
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
    /// If `passed` lacks the stations that the shot flies over, they are only counted.
    fn new(shot: &Shot, from: &StationMark, passed: &[String]) -> Self {
        let is_high = shot.power() == Power::High;
        let power = if is_high {
            format!("high power, dial {}", grouped(shot.tubes))
        } else {
            "low power".to_owned()
        };
        let caption = TextBlock::of_lines([power, format!("cost {}", grouped(shot.cost))]);
        let count = || format!("{} stations", grouped(shot.tubes - 1));
        let unnamed =
            (passed.len() + 1 < shot.tubes as usize).then(|| TextBlock::of_lines([count()]));

        let min_span = caption.width() + SPACING;
        let min_step = MIN_TUBE_WIDTH.max(min_span.div_ceil(passed.len() as u32 + 1));
        // The count of unnamed stations is centred, so it must clear the wider of the two names.
        let between = unnamed.as_ref().map(|words| words.width() + 2 * SPACING);
        let mut x = from.x;
        let mut before = from.name.width();
        let mut next = |station: &String| {
            let name = TextBlock::wrapped(station);
            let width = name.width();
            let clear =
                between.map_or((before + width) / 2 + SPACING, |gap| gap + before.max(width));
            x += clear.max(min_step);
            before = width;
            StationMark { x, name }
        };
        let passed = passed.iter().map(&mut next).collect();
        Self { is_high, caption, passed, unnamed, end: next(&shot.destination) }
    }
}

/// The distance from a station at the end of a line to the picture's edge.
fn margin_beside(name: &TextBlock) -> u32 {
    MARGIN + name.width().max(40) / 2
}
