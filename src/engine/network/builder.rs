//! From the rows of a network table, and perhaps a list of tubes, to a network.

use std::sync::Arc;

use super::names::{NameIndex, Names, check_name};
use super::rows::{Station, numbers_of};
use super::{Network, Steps, Topology, check_cost, check_station_count};
use crate::engine::error::{Error, Fault, Field, Place, RowFault, UnknownName, quoted};
use crate::engine::limits::{MAX_COST, MAX_STATIONS};

/// A two-way tube between two stations, given by name and in either order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tube<'a> {
    /// One end.
    pub source: &'a str,
    /// The other end.
    pub destination: &'a str,
    /// What a high-power shot pays to cross it, either way.
    pub high_power_step_cost: u32,
}

/// Takes the rows of a network table, in any order. Each row with no parent starts a tree.
///
/// ```
/// use multihop::{NetworkBuilder, Station, Tables};
///
/// let mut builder = NetworkBuilder::new();
/// for (station, parent, step) in [("Lab", "Stores", 4), ("Stores", "", 0), ("Ward", "Lab", 1)] {
///     let (low_power_cost, high_power_base_cost) = (9, 2);
///     let high_power_step_cost = step;
///     builder.push(Station { station, parent, low_power_cost, high_power_base_cost, high_power_step_cost })?;
/// }
/// let tables = Tables::new(builder.build()?);
/// let network = tables.network();
/// assert_eq!(tables.query(network.find("Stores")?, network.find("ward")?)?, 2 + 4 + 1);
/// # Ok::<(), multihop::Error>(())
/// ```
///
/// To give a list of tubes instead, leave every row's parent and step cost out, and call
/// [`push_tube`](Self::push_tube).
#[derive(Debug, Default)]
pub struct NetworkBuilder {
    /// Rows with no parent become the lowest-numbered stations, which keeps them the roots.
    roots: Rows,
    /// The position of each of those among all rows.
    root_positions: Vec<u32>,
    others: Rows,
    /// The parent of each of the others.
    parents: Names,
    /// The sources and the destinations of the listed tubes.
    tube_ends: [Names; 2],
    tube_costs: Vec<u32>,
}

#[derive(Debug, Default)]
struct Rows {
    names: Names,
    /// A, B and the step cost.
    costs: [Vec<u32>; 3],
}

/// Tubes by station number, as [`Network::forest`] takes them.
struct NumberedTubes {
    ends: [Vec<u32>; 2],
    costs: Vec<u32>,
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
        let numbers = numbers.chain([&self.root_positions, &self.tube_costs]);
        names.into_iter().chain(&self.tube_ends).map(Names::bytes).sum::<usize>()
            + numbers.map(|list| list.capacity() * size_of::<u32>()).sum::<usize>()
    }

    /// Adds a row. Rows share buffers, so there is no allocation per row.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid, or the row is one too many. It is then left out.
    pub fn push(&mut self, row: Station<'_>) -> Result<(), Error> {
        let position = check_station_count(self.len() as u64 + 1)? - 1;
        let costs = [row.low_power_cost, row.high_power_base_cost, row.high_power_step_cost];
        check_row(&row, costs).map_err(|fault| Fault::Row(position, fault))?;
        let rows = if row.parent.is_empty() {
            self.root_positions.push(position as u32);
            &mut self.roots
        } else {
            self.parents.push(row.parent);
            &mut self.others
        };
        rows.names.push(row.station);
        rows.costs.iter_mut().zip(costs).for_each(|(list, cost)| list.push(cost));
        Ok(())
    }

    /// Adds a tube. The rows of its stations may come before or after it.
    ///
    /// # Errors
    ///
    /// If a name or the price is not valid, or the tube is one too many. It is then left out.
    pub fn push_tube(&mut self, tube: Tube<'_>) -> Result<(), Error> {
        let position = self.tube_costs.len();
        if position + 1 == MAX_STATIONS {
            return Err(Fault::TooManyTubes.into());
        }
        let ends = [(Field::Source, tube.source), (Field::Destination, tube.destination)];
        for (field, name) in ends {
            let place = Place::Tube(position, field);
            check_name(name).map_err(|fault| Fault::NameAt { place, fault })?;
        }
        let place = Place::Tube(position, Field::StepCost);
        self.tube_costs.push(check_cost(place, tube.high_power_step_cost)?);
        self.tube_ends.iter_mut().zip(ends).for_each(|(list, (_, name))| list.push(name));
        Ok(())
    }

    /// Checks the network, in O(N). It is numbered if the names are exactly `0` to `N-1`.
    ///
    /// # Errors
    ///
    /// If a station has two rows, a parent or a tube's end has none, the tubes run in a loop, or
    /// both parents and tubes were given.
    pub fn build(self) -> Result<Network, Error> {
        check_station_count(self.len() as u64)?;
        let Self { roots, root_positions, others, parents, tube_ends, tube_costs } = self;
        let row_of = |station| row_of(station, &root_positions);
        let Rows { names, costs: [low_costs, base_costs, mut step_costs] } = roots.join(others);
        let names = NameIndex::new(names).map_err(|repeat| repeat.into_fault(row_of))?;
        let (root_count, first_step_cost) = (root_positions.len(), step_costs[0]);

        let has_tube_list = !tube_costs.is_empty();
        let tubes = if has_tube_list {
            // Every row with a parent has a step cost, so this also finds those rows.
            if let Some(station) = step_costs.iter().position(|&cost| cost != 0) {
                let fault = RowFault::BesideTubes { station: quoted(names.name(station as u32)) };
                return Err(Fault::Row(row_of(station as u32), fault).into());
            }
            NumberedTubes { ends: find_tube_ends(&names, tube_ends)?, costs: tube_costs }
        } else {
            let parents = find_each(&names, parents).map_err(|(position, unknown)| {
                let row = row_of((root_count + position) as u32);
                Fault::Row(row, RowFault::UnknownParent(unknown))
            })?;
            let children = (root_count as u32..names.len() as u32).collect();
            step_costs.drain(..root_count);
            NumberedTubes { ends: [children, parents], costs: step_costs }
        };

        let numbers = numbers_of(&names);
        let Ok(mut network) = assemble([low_costs, base_costs], &tubes, numbers.as_deref()) else {
            let (position, stations) = first_loop(&names, &tubes);
            let shown = show_loop(&names, &stations);
            return Err(Error::from(match has_tube_list {
                true => Fault::TubeLoop { position, stations: shown },
                false => Fault::Row(row_of(stations[0]), RowFault::Loop(shown)),
            }));
        };
        if names.len() == 1 {
            // A lone station has no tube, but C is still part of its version.
            network.steps = Steps::Same(first_step_cost.max(1));
        }
        Ok(Network { names: numbers.is_none().then(|| Arc::new(names)), ..network })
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

fn check_row(row: &Station<'_>, costs: [u32; 3]) -> Result<(), RowFault> {
    check_name(row.station).map_err(|fault| RowFault::Name(Field::Station, fault))?;
    if !row.parent.is_empty() {
        check_name(row.parent).map_err(|fault| RowFault::Name(Field::Parent, fault))?;
    }
    for (field, value) in [Field::LowCost, Field::BaseCost, Field::StepCost].into_iter().zip(costs)
    {
        let may_be_blank = field == Field::StepCost && row.parent.is_empty();
        if value > MAX_COST || (value == 0 && !may_be_blank) {
            return Err(RowFault::Cost { station: quoted(row.station), field, value });
        }
    }
    Ok(())
}

/// The station of each name, or the position of the first name that has none.
fn find_each(index: &NameIndex, names: Names) -> Result<Vec<u32>, (usize, UnknownName)> {
    let mut stations = Vec::with_capacity(names.len());
    match index.find_all(names.iter().map(str::as_bytes), &mut stations) {
        Ok(()) => Ok(stations),
        Err(unknown) => Err((stations.len(), unknown)),
    }
}

fn find_tube_ends(
    index: &NameIndex,
    [sources, destinations]: [Names; 2],
) -> Result<[Vec<u32>; 2], Fault> {
    let find = |field, names| {
        find_each(index, names).map_err(|(position, unknown)| Fault::UnknownName {
            place: Some(Place::Tube(position, field)),
            unknown,
        })
    };
    Ok([find(Field::Source, sources)?, find(Field::Destination, destinations)?])
}

/// With `numbers`, each station moves to the number that its name spells. Everything but the
/// shape has been checked, so an error means a loop.
fn assemble(
    station_costs: [Vec<u32>; 2],
    NumberedTubes { ends, costs }: &NumberedTubes,
    numbers: Option<&[u32]>,
) -> Result<Network, Error> {
    let Some(numbers) = numbers else {
        let [low_costs, base_costs] = station_costs;
        return Network::forest(low_costs, base_costs, &ends[0], &ends[1], costs);
    };
    let [low_costs, base_costs] = station_costs.map(|costs| {
        let mut moved = vec![0; costs.len()];
        numbers.iter().zip(costs).for_each(|(&number, cost)| moved[number as usize] = cost);
        moved
    });
    let [tube_u, tube_v] =
        ends.each_ref().map(|ends| Vec::from_iter(ends.iter().map(|&end| numbers[end as usize])));
    Network::forest(low_costs, base_costs, &tube_u, &tube_v, costs)
}

/// The position of the first tube that closes a loop, and the stations around that loop.
#[cold]
fn first_loop(names: &NameIndex, tubes: &NumberedTubes) -> (usize, Vec<u32>) {
    let [tube_u, tube_v] = &tubes.ends;
    let first_tubes = |count| Topology::new(names.len(), &tube_u[..count], &tube_v[..count]);
    let closing = first_tubes(tube_u.len()).err().and_then(|fault| fault.closing_tube());
    let closing = closing.expect("only a loop keeps checked rows from being a network");
    let earlier = first_tubes(closing.position).expect("the earlier tubes have no loop");
    let (mut stations, rest) = earlier.path(closing.v, closing.u, |_| false).expect("never stops");
    stations.extend(rest.iter().rev());
    (closing.position, stations)
}

/// Such as `"a" -> "b" -> "a"`. Of a long loop, only the start is shown.
fn show_loop(names: &NameIndex, stations: &[u32]) -> String {
    const MAX_SHOWN: usize = 8;
    let show = |station: &u32| quoted(names.name(*station));
    let mut shown: Vec<_> = stations.iter().take(MAX_SHOWN).map(show).collect();
    if stations.len() > MAX_SHOWN {
        shown.push(format!("{} more", stations.len() - MAX_SHOWN));
    }
    shown.push(show(&stations[0]));
    shown.join(" -> ")
}
