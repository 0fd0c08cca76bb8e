//! From the rows of a network table, and perhaps a list of tubes, to a network.

use std::ops::Range;
use std::sync::Arc;

use super::assemble::assemble;
use super::directions::Directions;
use super::input::{StationRow, TubeRow};
use super::names::{NameIndex, Names};
use super::tube_list::{TubeList, TubePrices};
use super::{Network, Steps, check_station_count};
use crate::engine::error::{Error, Fault, Field, Place, RowFault, UnknownName, quoted};
use crate::engine::limits::MAX_LISTED_TUBES;
use crate::engine::threads;

/// Takes the rows of a network table, in any order. Each row with no parent starts a tree.
///
/// ```
/// use multihop::{NetworkBuilder, StationRow, Tables};
///
/// let mut builder = NetworkBuilder::new();
/// for (station, parent, step) in [("Lab", "Stores", 4), ("Stores", "", 0), ("Ward", "Lab", 1)] {
///     builder.push_row(StationRow::new(station, 9, 2).with_parent(parent, step))?;
/// }
/// let tables = Tables::new(builder.build()?);
/// let network = tables.network();
/// assert_eq!(tables.query(network.find("Stores")?, network.find("ward")?)?, 2 + 4 + 1);
/// # Ok::<(), multihop::Error>(())
/// ```
///
/// To give a list of tubes instead, leave every row's parent and step cost out, and call
/// [`push_tube_row`](Self::push_tube_row).
#[derive(Debug, Default)]
pub struct NetworkBuilder {
    /// Rows with no parent become the lowest-numbered stations, which keeps them the roots.
    roots: Rows,
    /// The position of each of those among all rows.
    root_positions: Vec<u32>,
    /// The position among the roots of the first that has a tube's price or directions, and its
    /// step cost.
    root_with_tube: Option<(u32, u32)>,
    others: Rows,
    /// The parent of each of the others, and the tube to it.
    parents: Names,
    parent_tubes: TubePrices,
    /// The sources and the destinations of the listed tubes.
    tube_ends: [Names; 2],
    listed_tubes: TubePrices,
}

#[derive(Debug, Default)]
struct Rows {
    names: Names,
    /// A and B.
    costs: [Vec<u32>; 2],
}

impl NetworkBuilder {
    /// A builder with no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The rows taken so far.
    pub fn len(&self) -> usize {
        self.roots.names.len() + self.others.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The memory held now. [`build`](Self::build) takes up to 96 bytes a row more.
    pub fn bytes(&self) -> usize {
        let names = [&self.roots.names, &self.others.names, &self.parents];
        let numbers = self.roots.costs.iter().chain(&self.others.costs);
        let numbers = numbers.chain([&self.root_positions]);
        names.into_iter().chain(&self.tube_ends).map(Names::bytes).sum::<usize>()
            + numbers.map(|list| list.capacity() * size_of::<u32>()).sum::<usize>()
            + self.parent_tubes.bytes()
            + self.listed_tubes.bytes()
    }

    /// Adds a row. Rows share buffers, so there is no allocation per row.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid, or the row is one too many. It is then left out.
    pub fn push_row(&mut self, row: StationRow<'_>) -> Result<(), Error> {
        let position = check_station_count(self.len() as u64 + 1)? - 1;
        row.check().map_err(|fault| Fault::Row(Field::Stations, position, fault))?;
        let tube = row.tube();
        let rows = if row.parent.is_empty() {
            if tube.step_cost != 0 || tube.directions() != Directions::PLAIN {
                self.root_with_tube.get_or_insert((self.roots.names.len() as u32, tube.step_cost));
            }
            self.root_positions.push(position as u32);
            &mut self.roots
        } else {
            self.parents.push(row.parent);
            self.parent_tubes.push(tube);
            &mut self.others
        };
        rows.names.push(row.station);
        rows.costs[0].push(row.low_power_cost);
        rows.costs[1].push(row.high_power_base_cost);
        Ok(())
    }

    /// Adds a tube. The rows of its stations may come before or after it.
    ///
    /// A tube may be listed again, either way round, if the listings agree. Two opposite one-way
    /// listings make one two-way tube, with each one's price.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid, or the tube is one too many. It is then left out.
    pub fn push_tube_row(&mut self, tube: TubeRow<'_>) -> Result<(), Error> {
        let position = self.listed_tubes.len();
        if position == MAX_LISTED_TUBES {
            return Err(Fault::TooManyTubes.into());
        }
        self.listed_tubes.push(tube.check(Field::Tubes, position)?);
        self.tube_ends[0].push(tube.source);
        self.tube_ends[1].push(tube.destination);
        Ok(())
    }

    /// Checks the network, in O(N). It is numbered if the names are exactly `0` to `N-1`.
    ///
    /// # Errors
    ///
    /// If a station has two rows, a parent or a tube's end has none, the tubes run in a loop,
    /// two listings of a tube disagree, or both parents and tubes were given.
    pub fn build(self) -> Result<Network, Error> {
        check_station_count(self.len() as u64)?;
        let row_of = |station| row_of(station, &self.root_positions);
        let in_row = |station, fault| Fault::Row(Field::Stations, row_of(station), fault);
        let Rows { names, costs } = self.roots.join(self.others);
        let names = NameIndex::new(names).map_err(|repeat| repeat.into_fault(row_of))?;
        let root_count = self.root_positions.len() as u32;
        let count = names.len() as u32;

        let (tubes, first_listed) = if self.listed_tubes.len() > 0 {
            let beside = self.root_with_tube.map_or(root_count, |(root, _)| root);
            if beside < count {
                let station = quoted(names.name(beside));
                return Err(in_row(beside, RowFault::BesideTubes { station }).into());
            }
            let find = |field, ends| {
                find_each(&names, ends).map_err(|(position, unknown)| {
                    let place = Some(Place::Member(Field::Tubes, position, field));
                    Fault::UnknownName { place, unknown }
                })
            };
            let [sources, destinations] = &self.tube_ends;
            let ends = [find(Field::Source, sources)?, find(Field::Destination, destinations)?];
            (TubeList { ends, prices: self.listed_tubes }, 0)
        } else {
            let parents = find_each(&names, &self.parents).map_err(|(position, unknown)| {
                in_row(root_count + position as u32, RowFault::UnknownParent(unknown))
            })?;
            let ends = [(root_count..count).collect(), parents];
            (TubeList { ends, prices: self.parent_tubes }, self.parents.len())
        };
        // The text is freed before assembling, which takes the most memory.
        drop(self.tube_ends);
        drop(self.parents);
        let listed = (Field::Tubes, first_listed);
        let row_of_parent = |tube: usize| (Field::Stations, row_of(tubes.ends[1][tube]));
        let mut network = assemble(costs, Some(Arc::new(names)), &tubes, listed, row_of_parent)?;
        if count == 1
            && let Some((_, step_cost)) = self.root_with_tube
        {
            // A lone station has no tube, but C is still part of its version.
            network.steps = Steps::Same(step_cost.max(1));
        }
        Ok(network)
    }
}

impl Rows {
    /// These rows and then `later`. It prepends in place to `later`, which is usually far longer,
    /// to avoid a second copy of it.
    fn join(self, mut later: Self) -> Self {
        if later.names.is_empty() {
            return self;
        }
        later.names.prepend(&self.names);
        for (list, first) in later.costs.iter_mut().zip(self.costs) {
            list.reserve_exact(first.len());
            list.splice(..0, first);
        }
        later
    }
}

/// The position of a station's row. The roots are numbered first, and then the others in order.
fn row_of(station: u32, root_positions: &[u32]) -> usize {
    let skip_root = |row: u32, &root: &u32| row + u32::from(root <= row);
    match station.checked_sub(root_positions.len() as u32) {
        None => root_positions[station as usize] as usize,
        Some(among_others) => root_positions.iter().fold(among_others, skip_root) as usize,
    }
}

/// The station of each name, or the position of the first name that has none.
fn find_each(index: &NameIndex, names: &Names) -> Result<Vec<u32>, (usize, UnknownName)> {
    let find = |positions: Range<usize>| {
        let start = positions.start;
        let mut stations = Vec::with_capacity(positions.len());
        let names = positions.map(|at| &names.text().as_bytes()[names.range(at)]);
        match index.find_all(names, &mut stations) {
            Ok(()) => Ok(stations),
            Err(unknown) => Err((start + stations.len(), unknown)),
        }
    };
    let count = names.len();
    let half = names.len() / 2;
    let (first, second) = threads::both(count, || find(0..half), || find(half..count));
    Ok([first?, second?].concat())
}
