//! Every fault that the engine finds, with its message.

use super::Error;
use super::place::{Field, Place};
use crate::engine::limits::{
    MAX_COST, MAX_LISTED_TUBES, MAX_NAME_BYTES, MAX_PARCELS, MAX_STATIONS,
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("the network has no stations; give at least one, with both of its costs")]
    NoStations,
    #[error("the network has {0} stations; at most {MAX_STATIONS} are supported")]
    TooManyStations(u64),
    #[error("over {MAX_LISTED_TUBES} tubes are listed; a network has fewer tubes than stations")]
    TooManyTubes,
    #[error("{list} has {found} values but needs {expected}: {rule}")]
    Length { list: Field, found: usize, expected: usize, rule: &'static str },
    #[error("{place} is {value}; a cost must be in 1..={MAX_COST}")]
    Cost { place: Place, value: u32 },
    #[error(
        "{place} is {value}, but the stations are 0..={}{}",
        .station_count - 1,
        if *.looks_one_based { "; they are numbered from 0, so subtract 1 from each" } else { "" }
    )]
    Station { place: Place, value: u32, station_count: usize, looks_one_based: bool },
    #[error(
        "{place} is {station}, but there is no route between it and {other_end}, which is in \
         another tree; ask within one tree{}",
        if matches!(.place, Place::Item(..)) { ", or allow missing costs" } else { "" }
    )]
    NoRoute { place: Place, station: String, other_end: String },
    /// `stations` is the source, the destination, and the tube's ends from the source's side.
    #[error(
        "{place} is {station}, but there is no route from {} to {}: the tube from {} to {} is {}; \
         open it{}",
        .stations[0], .stations[1], .stations[2], .stations[3],
        if *.is_one_way { "closed in that direction" } else { "closed" },
        if matches!(.place, Place::Item(..)) { ", or allow missing costs" } else { "" }
    )]
    Closed { place: Place, station: String, stations: Box<[String; 4]>, is_one_way: bool },
    #[error(
        "{list}[{position}] closes a loop, {stations}; a network has one way between two stations, \
         so {} one tube of the loop",
        if *.list == Field::Tubes { "leave out" } else { "remove or leave out" }
    )]
    TubeLoop { list: Field, position: usize, stations: String },
    #[error(
        "{list}[{position}] joins {} and {}, as {list}[{first}] does, but with other prices or \
         directions; list it once, with a reverse_step_cost if it has a price each way",
        .stations[0], .stations[1]
    )]
    TubesDisagree { list: Field, first: usize, position: usize, stations: [String; 2] },
    #[error(
        "counts[{0}] brings the parcels to over {MAX_PARCELS}, which is the most for one call; send the \
         rest in another, and add up the results"
    )]
    TooManyParcels(usize),
    #[error("open_directions is {0}; give both, forward, reverse or none")]
    OpenDirections(String),
    #[error(transparent)]
    Cycle(ClosingTube),
    #[error(
        "high_power_step_cost is {0}, but the tubes have different prices, which that would erase; \
         set each tube's price instead"
    )]
    TubesDiffer(u32),
    #[error(
        "the names are the stations' numbers in another order; build the network from its rows"
    )]
    Renumbering,
    #[error("{}", .unknown.describe(.place))]
    UnknownName { place: Option<Place>, unknown: UnknownName },
    #[error(transparent)]
    Name(BadName),
    #[error("{place}: {fault}")]
    NameAt { place: Place, fault: BadName },
    /// The list, the position in it, and the fault.
    #[error("{}", .2.describe(*.1, |row| format!("{}[{row}]", .0)))]
    Row(Field, usize, RowFault),
    #[error("{0}[{1}]: {2}")]
    Edit(Field, usize, EditFault),
}

/// What is wrong with a row of a network table or of an update. Stations are already [`quoted`],
/// and `first` is the earlier row that this one conflicts with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum RowFault {
    Name(Field, BadName),
    Cost { station: String, field: Field, value: u32 },
    Repeated { station: String, first: usize },
    UnknownParent(UnknownName),
    Loop { stations: String },
    BesideTubes { station: String },
    NoNeighbour { station: String, field: Field },
    NotNeighbours { station: String, other: String },
    RepeatedChange { station: String, first: usize },
    Taken { station: String },
    NotNextNumber { station: String, next: u32 },
    Contradiction { subject: String, first: usize, earlier: String, value: String },
    Strict { notice: String },
}

impl RowFault {
    pub(super) fn describe(&self, position: usize, row: impl Fn(usize) -> String) -> String {
        let fault = match self {
            Self::Name(field, fault) => format!("as the {field}, {fault}"),
            Self::Cost { station, field, value } => {
                let value = if *value == 0 { "missing or 0".to_owned() } else { value.to_string() };
                format!("the {field} of {station} is {value}; a cost must be in 1..={MAX_COST}")
            }
            Self::Repeated { station, first } => {
                format!("{station} is also at {}; give each station one row", row(*first))
            }
            Self::UnknownParent(UnknownName { name, hint }) => format!(
                "the parent {name} has no row; add one, or leave the parent blank for a root{}",
                hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default()
            ),
            Self::Loop { stations } => format!(
                "the parents run in a loop, {stations}; give one of them another parent, or none if \
                 it is a root"
            ),
            Self::BesideTubes { station } => format!(
                "{station} has a parent or a tube's price or directions, but tubes are listed too; \
                 give every tube in one of the two ways"
            ),
            Self::NoNeighbour { station, field } => format!(
                "{station} has {}{field} but no parent; name the station at the other end of that \
                 tube",
                if *field == Field::OpenDirections { "" } else { "a " }
            ),
            Self::NotNeighbours { station, other } => format!(
                "no tube joins {station} and {other}; name a neighbour, or edit the network to add \
                 or move a tube"
            ),
            Self::RepeatedChange { station, first } => format!(
                "station {station} is changed a second time, after {}; list it once",
                row(*first)
            ),
            Self::Taken { station } => format!(
                "the name {station} is taken; choose another, or remove that station in the same edit"
            ),
            Self::NotNextNumber { station, next } => format!(
                "{station} does not fit a numbered network, whose next number is {next}; give it that \
                 number, or load a network with names"
            ),
            Self::Contradiction { subject, first, earlier, value } => format!(
                "{subject} is {value} here, but {earlier} at {}; give it one value",
                row(*first)
            ),
            Self::Strict { notice } => format!("refused as strict: {notice}"),
        };
        format!("{}: {fault}", row(position))
    }
}

/// What is wrong with a removal or an added tube. Stations are already [`quoted`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum EditFault {
    #[error("no tube joins {} and {}; name two neighbours", .0[0], .0[1])]
    NoTube([String; 2]),
    #[error("the tube between {} and {} is removed a second time; list it once", .0[0], .0[1])]
    TubeRemovedTwice([String; 2]),
    #[error("{0} is removed a second time; list it once")]
    RemovedTwice(String),
    #[error("{0} is the last station; keep one, or delete the network")]
    LastStation(String),
    #[error(
        "removing {0} would leave a gap in the numbers; a numbered network can lose only its last \
         stations, so remove the tubes of {0} instead"
    )]
    Gap(u32),
    #[error(
        "a tube already joins {} and {}; update its prices, or remove it in the same edit",
        .0[0], .0[1]
    )]
    TubeExists([String; 2]),
    #[error("{0} is renamed a second time; list it once")]
    RenamedTwice(String),
    #[error(
        "the name {0} is taken; choose another, or rename or remove that station in the same edit"
    )]
    NameTaken(String),
    #[error(
        "no station would be named {missing}, which leaves a gap in the numbers; a numbered network \
         keeps the names 0 to {last}, so swap numbers, or load a network with names"
    )]
    RenameGap { missing: u32, last: u32 },
}

impl EditFault {
    pub fn at(self, list: Field, position: usize) -> Error {
        Fault::Edit(list, position, self).into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadName {
    #[error("the name is blank; give every station one")]
    Blank,
    #[error("the name {0} has {1} bytes; shorten it to {MAX_NAME_BYTES}")]
    Long(String, usize),
    #[error("the name {0} has a control character; remove it")]
    Control(String),
}

/// A name that matches no station, or more than one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.describe(&None))]
pub(crate) struct UnknownName {
    /// Already [`quoted`].
    pub name: String,
    /// Such as `did you mean "Lab"?`.
    pub hint: Option<String>,
}

impl UnknownName {
    fn describe(&self, place: &Option<Place>) -> String {
        let name = &self.name;
        let hint = self.hint.as_deref().unwrap_or("check its spelling");
        match place {
            Some(place) => format!("{place} is {name}, but no station has that name; {hint}"),
            None => format!("no station is named {name}; {hint}"),
        }
    }
}

/// A user's text, short and safe to print.
pub(crate) fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(MAX_NAME_BYTES)];
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}

/// The first tube of a list whose ends the earlier tubes already connect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("tube {position} (tube_u[{position}] = {u}, tube_v[{position}] = {v}) {}", self.fault())]
pub(crate) struct ClosingTube {
    pub position: usize,
    pub u: u32,
    pub v: u32,
    /// An earlier tube with the same ends.
    pub repeats: Option<usize>,
}

impl ClosingTube {
    fn fault(&self) -> String {
        if self.u == self.v {
            "joins a station to itself; a tube needs two different stations".into()
        } else if let Some(first) = self.repeats {
            format!("repeats tube {first}; list each two-way tube once")
        } else {
            "closes a cycle; the tubes must form a tree, so move it to a station left out".into()
        }
    }
}
