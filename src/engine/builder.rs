//! From the rows of a network table to a network.

use std::cmp::Reverse;
use std::sync::Arc;

use super::error::{Error, Fault, Field, RowFault, quoted};
use super::limits::MAX_COST;
use super::names::{NameList, Names, check_name};
use super::network::{Network, Steps, check_station_count};
use super::rows::{Station, numbers_of};

/// Takes the rows of a network table, in any order.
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
#[derive(Debug, Default)]
pub struct NetworkBuilder {
    /// The first row without a parent. It becomes station 0, and the others keep their order.
    root: Option<Root>,
    names: NameList,
    parents: NameList,
    /// A, B and the step cost.
    costs: [Vec<u32>; 3],
}

#[derive(Debug)]
struct Root {
    row: u32,
    name: String,
    costs: [u32; 3],
}

impl NetworkBuilder {
    /// A builder with no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The rows taken so far.
    pub fn len(&self) -> usize {
        self.names.len() + usize::from(self.root.is_some())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The memory held now. [`build`](Self::build) takes up to 72 bytes a row more.
    pub fn bytes(&self) -> usize {
        let costs = self.costs.iter().map(|costs| costs.capacity() * size_of::<u32>());
        self.names.bytes() + self.parents.bytes() + costs.sum::<usize>()
    }

    /// Adds a row, without allocating for it alone.
    ///
    /// # Errors
    ///
    /// If a name or a price is not valid, or the row is one too many. It is then left out.
    pub fn push(&mut self, row: Station<'_>) -> Result<(), Error> {
        let position = check_station_count(self.len() as u64 + 1)? - 1;
        let costs = [row.low_power_cost, row.high_power_base_cost, row.high_power_step_cost];
        check_row(&row, costs).map_err(|fault| Fault::Row(position, fault))?;
        if row.parent.is_empty() && self.root.is_none() {
            self.root = Some(Root { row: position as u32, name: row.station.to_owned(), costs });
        } else {
            self.names.push(row.station);
            self.parents.push(row.parent);
            self.costs.iter_mut().zip(costs).for_each(|(list, cost)| list.push(cost));
        }
        Ok(())
    }

    /// Checks the network, in O(N). It is numbered if the names are exactly `0` to `N-1`.
    ///
    /// # Errors
    ///
    /// If a station has two rows, a parent has none, or the rows are not one tree.
    pub fn build(self) -> Result<Network, Error> {
        check_station_count(self.len() as u64)?;
        let Self { root, mut names, mut parents, mut costs } = self;
        if let Some(root) = &root {
            names.push_front(&root.name);
            parents.push_front("");
            for (list, cost) in costs.iter_mut().zip(root.costs) {
                list.reserve_exact(1);
                list.insert(0, cost);
            }
        }
        let root_row = root.map_or(0, |root| root.row);
        let row_of = |station: u32| match station {
            0 => root_row,
            _ => station - u32::from(station <= root_row),
        };
        let in_row = |(station, fault)| Fault::Row(row_of(station) as usize, fault);

        let names = Names::new(names).map_err(|repeat| repeat.into_fault(row_of))?;
        let (parents, roots) = find_parents(&names, parents).map_err(in_row)?;
        let numbers = numbers_of(&names);
        let network = (roots == 1).then(|| assemble(&parents, costs, numbers.as_deref()));
        let Some(Ok(network)) = network else {
            return Err(in_row(why_no_tree(&names, &parents)).into());
        };
        Ok(Network { names: numbers.is_none().then(|| Arc::new(names)), ..network })
    }
}

/// Stands for a root's parent.
const NONE: u32 = u32::MAX;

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

/// Each station's parent, and the number of roots.
fn find_parents(names: &Names, spelt: NameList) -> Result<(Vec<u32>, usize), (u32, RowFault)> {
    let (mut parents, mut roots) = (Vec::with_capacity(names.len()), 0);
    let mut spelt = spelt.iter().map(str::as_bytes);
    loop {
        let up_to_a_root = spelt.by_ref().take_while(|name| !name.is_empty());
        if let Err(unknown) = names.find_all(up_to_a_root, &mut parents) {
            return Err((parents.len() as u32, RowFault::UnknownParent(unknown)));
        }
        if parents.len() == names.len() {
            return Ok((parents, roots));
        }
        parents.push(NONE);
        roots += 1;
    }
}

/// Station 0 is the only root. With `numbers`, each station moves to the one that its name spells.
fn assemble(
    parents: &[u32],
    [low_costs, base_costs, step_costs]: [Vec<u32>; 3],
    numbers: Option<&[u32]>,
) -> Result<Network, Error> {
    let number = |station: u32| numbers.map_or(station, |numbers| numbers[station as usize]);
    let [low_costs, base_costs] = [low_costs, base_costs].map(|costs| {
        let Some(numbers) = numbers else { return costs };
        let mut moved = vec![0; costs.len()];
        numbers.iter().zip(costs).for_each(|(&number, cost)| moved[number as usize] = cost);
        moved
    });
    let (tube_u, tube_v): (Vec<_>, Vec<_>) =
        (1..).zip(&parents[1..]).map(|(child, &parent)| (number(child), number(parent))).unzip();
    let network =
        Network::with_tube_costs(low_costs, base_costs, &tube_u, &tube_v, &step_costs[1..])?;
    Ok(match step_costs[..] {
        [lone] => Network { steps: Steps::Same(lone.max(1)), ..network },
        _ => network,
    })
}

/// The first loop or, if there is none, the trees.
#[cold]
fn why_no_tree(names: &Names, parents: &[u32]) -> (u32, RowFault) {
    const SHOWN: usize = 8;
    const ON_PATH: u32 = NONE - 1;
    let shown = |station: &u32| quoted(names.name(*station));
    let (mut root_of, mut sizes) = (vec![NONE; parents.len()], vec![0_u32; parents.len()]);
    let mut path = Vec::new();
    for mut station in 0..parents.len() as u32 {
        while root_of[station as usize] == NONE {
            path.push(station);
            let parent = parents[station as usize];
            root_of[station as usize] = if parent == NONE { station } else { ON_PATH };
            station = if parent == NONE { station } else { parent };
        }
        let root = root_of[station as usize];
        if root == ON_PATH {
            let ring = &path[path.iter().take_while(|&&other| other != station).count()..];
            let mut stations: Vec<_> = ring.iter().take(SHOWN).map(shown).collect();
            stations.extend((ring.len() > SHOWN).then(|| format!("{} more", ring.len() - SHOWN)));
            stations.push(shown(&station));
            return (station, RowFault::Loop(stations.join(" -> ")));
        }
        sizes[root as usize] += path.len() as u32;
        path.drain(..).for_each(|station| root_of[station as usize] = root);
    }
    let mut roots: Vec<_> = (0..).zip(parents).filter(|x| *x.1 == NONE).map(|x| x.0).collect();
    let second = roots[1];
    roots.sort_by_key(|&root| Reverse(sizes[root as usize]));
    let describe = |root: &u32| format!("{} under {}", sizes[*root as usize], shown(root));
    let mut largest: Vec<_> = roots.iter().take(SHOWN).map(describe).collect();
    largest.extend((roots.len() > SHOWN).then(|| "and smaller ones".to_owned()));
    let largest = format!("stations: {}", largest.join(", "));
    (second, RowFault::Forest { trees: roots.len(), largest })
}
