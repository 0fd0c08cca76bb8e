//! What differs between two networks, by their stations' names.

use std::fmt;

use super::directions::{OpenDirections, TubeCosts};
use super::{Network, StationName};
use crate::engine::error::Field;

/// What became of a station or a tube.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// Only the new network has it.
    Added,
    /// Only the old network has it.
    Removed,
    /// Both have it, with different values.
    Changed,
}

impl Change {
    /// `added`, `removed` or `changed`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
        }
    }
}

/// A value in a network's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// A price.
    Cost(u32),
    /// The ways in which a tube is open.
    Open(OpenDirections),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cost(cost) => cost.fmt(f),
            Self::Open(directions) => directions.fmt(f),
        }
    }
}

/// One value of a station or a tube that differs between two networks.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Difference<'a> {
    /// What became of the station or the tube.
    pub change: Change,
    /// The station, or one end of the tube.
    pub station: StationName<'a>,
    /// The tube's other end. Forward is toward it.
    pub neighbour: Option<StationName<'a>>,
    /// The column of a network table that holds the value, such as `low_power_cost`.
    pub column: &'static str,
    /// The value in the old network, unless it was added.
    pub old: Option<Value>,
    /// The value in the new network, unless it was removed.
    pub new: Option<Value>,
}

/// The differences between two networks, in time linear in their size. There are none exactly when
/// the two have the same [version](Network::version).
///
/// Stations are matched by their exact names, so the order of the rows and the choice of roots do
/// not matter. The order is one in which the differences can be applied: removed tubes, removed
/// stations, the other stations, and the other tubes. Those of one station or tube are adjacent. An
/// added or removed tube has the columns that its row would: a reverse price only if it differs, and
/// directions only if it is not open both ways.
///
/// ```
/// use multihop::{Change, Network, Value};
///
/// let old = Network::new(4, vec![2, 8], vec![9, 9], &[0], &[1])?;
/// let new = Network::new(4, vec![2, 5], vec![9, 9], &[1], &[0])?;
/// let differences: Vec<_> = multihop::diff(&old, &new).collect();
/// let [only] = differences[..] else { panic!("one price differs") };
/// assert_eq!((only.change, &*only.station, only.column), (Change::Changed, "1", "low_power_cost"));
/// assert_eq!((only.old, only.new), (Some(Value::Cost(8)), Some(Value::Cost(5))));
/// # Ok::<(), multihop::Error>(())
/// ```
pub fn diff<'a>(old: &'a Network, new: &'a Network) -> impl Iterator<Item = Difference<'a>> {
    let in_old = counterparts(new, old);
    let mut in_new = vec![None; old.station_count()];
    for (station, counterpart) in (0..).zip(&in_old) {
        if let Some(counterpart) = counterpart {
            in_new[*counterpart as usize] = Some(station);
        }
    }
    let removed_stations: Vec<u32> =
        stations(old).filter(|&x| in_new[x as usize].is_none()).collect();

    let removed_tubes = stations(old).filter_map(move |child| {
        let tube = old.tube(child)?;
        match tube_among(new, &in_new, old, child) {
            None => Some(of_tube(old, child, Some(tube), None)),
            Some(_) => None,
        }
    });
    let removed_stations = removed_stations
        .into_iter()
        .flat_map(|station| of_station(old.name(station), Some((old, station)), None));
    let before = in_old.clone();
    let other_stations = stations(new).flat_map(move |station| {
        let before = before[station as usize].map(|counterpart| (old, counterpart));
        of_station(new.name(station), before, Some((new, station)))
    });
    let other_tubes = stations(new).filter_map(move |child| {
        let tube = new.tube(child)?;
        let before = tube_among(old, &in_old, new, child);
        if before == Some(tube) { None } else { Some(of_tube(new, child, before, Some(tube))) }
    });
    removed_tubes
        .flatten()
        .chain(removed_stations)
        .chain(other_stations)
        .chain(other_tubes.flatten())
}

fn stations(network: &Network) -> std::ops::Range<u32> {
    0..network.station_count() as u32
}

/// For each station of `network`, the station of that name in `other`.
fn counterparts(network: &Network, other: &Network) -> Vec<Option<u32>> {
    // Versions of one network mostly keep their order, which saves a lookup.
    let mut likely = 0;
    let counterpart = |station| {
        let name = &*network.name(station);
        if !stations(other).contains(&likely) || *other.name(likely) != *name {
            likely = other.get_exact(name)?;
        }
        likely += 1;
        Some(likely - 1)
    };
    stations(network).map(counterpart).collect()
}

/// The tube in `other` that joins the stations named as `child` and its parent are in `network`.
fn tube_among(
    other: &Network,
    in_other: &[Option<u32>],
    network: &Network,
    child: u32,
) -> Option<TubeCosts> {
    let parent = network.parents()[child as usize];
    other.tube_between(in_other[child as usize]?, in_other[parent as usize]?)
}

/// `old` and `new` are the station in each network that has it.
fn of_station<'a>(
    name: StationName<'a>,
    old: Option<(&Network, u32)>,
    new: Option<(&Network, u32)>,
) -> impl Iterator<Item = Difference<'a>> + use<'a> {
    let values = |(network, station): (&Network, u32)| {
        // The row of a numbered network's only station carries C, which is part of its version.
        let carries_step_cost = network.station_count() == 1 && !network.is_named();
        let step_cost = if carries_step_cost { Some(network.steps.above(0)) } else { None };
        let index = station as usize;
        [Some(network.low_costs[index]), Some(network.base_costs[index]), step_cost]
            .map(|cost| cost.map(Value::Cost))
    };
    let columns = [Field::LowCost, Field::BaseCost, Field::StepCost];
    differences(name, None, columns, old.map(values), new.map(values))
}

/// `old` and `new` are the tube from `child` to its parent in `network`, in each network that has it.
fn of_tube(
    network: &Network,
    child: u32,
    old: Option<TubeCosts>,
    new: Option<TubeCosts>,
) -> impl Iterator<Item = Difference<'_>> {
    let is_in_both = old.is_some() && new.is_some();
    let values = |tube: TubeCosts| {
        let mut values = [
            Some(Value::Cost(tube.step_cost)),
            Some(Value::Cost(tube.reverse_step_cost)),
            Some(Value::Open(tube.open_directions)),
        ];
        if !is_in_both && tube.reverse_step_cost == tube.step_cost {
            values[1] = None;
        }
        if !is_in_both && tube.open_directions == OpenDirections::Both {
            values[2] = None;
        }
        values
    };
    let parent = network.name(network.parents()[child as usize]);
    let columns = [Field::StepCost, Field::ReverseStepCost, Field::OpenDirections];
    differences(network.name(child), Some(parent), columns, old.map(values), new.map(values))
}

fn differences<'a>(
    station: StationName<'a>,
    neighbour: Option<StationName<'a>>,
    columns: [Field; 3],
    old: Option<[Option<Value>; 3]>,
    new: Option<[Option<Value>; 3]>,
) -> impl Iterator<Item = Difference<'a>> {
    let change = match (old, new) {
        (None, _) => Change::Added,
        (_, None) => Change::Removed,
        _ => Change::Changed,
    };
    let old = old.unwrap_or_default();
    let new = new.unwrap_or_default();
    (0..columns.len()).filter(move |&at| old[at] != new[at]).map(move |at| {
        let column = columns[at].name();
        Difference { change, station, neighbour, column, old: old[at], new: new[at] }
    })
}
