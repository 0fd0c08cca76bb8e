//! Makes a network of checked stations and tubes, or finds the tube that keeps it from being one.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::directions::{DirectionList, Directions};
use super::history::History;
use super::names::NameIndex;
use super::rows::numbers_of;
use super::tube_list::{TubeList, TubePrices};
use super::{Network, Steps, Topology};
use crate::engine::error::{EditFault, Error, Fault, Field, RowFault, quoted};

/// `station_costs` is A and B. If the names are the numbers `0..N` in any order, the network is
/// numbered, and each station moves to its number.
///
/// The tubes from `first_listed` on are the caller's `list`, which may have one more than once. If
/// one of those before it closes a loop, `row_of` gives the list and the row to blame.
pub(super) fn assemble(
    mut station_costs: [Vec<u32>; 2],
    mut names: Option<Arc<NameIndex>>,
    tubes: &TubeList,
    (list, first_listed): (Field, usize),
    row_of: impl Fn(usize) -> (Field, usize),
) -> Result<Network, Error> {
    let count = station_costs[0].len();
    let mut tubes = Cow::Borrowed(tubes);
    if let Some(numbers) = names.as_deref().and_then(numbers_of) {
        station_costs = station_costs.map(|costs| {
            let mut moved = vec![0; count];
            for (&number, cost) in numbers.iter().zip(costs) {
                moved[number as usize] = cost;
            }
            moved
        });
        for end in tubes.to_mut().ends.iter_mut().flatten() {
            *end = numbers[*end as usize];
        }
        names = None;
    }
    let shown = |station: u32| match &names {
        Some(names) => quoted(names.name(station)),
        None => quoted(&station.to_string()),
    };
    let topology_of = |tubes: &TubeList| Topology::new(count, &tubes.ends[0], &tubes.ends[1]);
    // A repeat looks like a loop, so only a list that has one is searched for repeats.
    let as_listed = if tubes.len() < count { topology_of(&tubes).ok() } else { None };
    let topology = match as_listed {
        Some(topology) => topology,
        None => {
            let (merged, positions) = tubes.without_repeats(first_listed).map_err(|listings| {
                let stations = tubes.ends_of(listings[1]).map(shown);
                let [first, position] = listings.map(|position| position - first_listed);
                Fault::TubesDisagree { list, first, position, stations }
            })?;
            tubes = Cow::Owned(merged);
            topology_of(&tubes).map_err(|closing| {
                let around = loop_closed_by(closing.position, &tubes, count);
                let stations = show_loop(&around, shown);
                let position = positions[closing.position] as usize;
                let Some(position) = position.checked_sub(first_listed) else {
                    let (list, row) = row_of(position);
                    return Fault::Row(list, row, RowFault::Loop { stations });
                };
                // The list's own repeats are gone, so this one repeats a tube from before the list.
                if closing.repeats.is_some() {
                    let ends = [closing.u, closing.v].map(shown);
                    return Fault::Edit(list, position, EditFault::TubeExists(ends));
                }
                Fault::TubeLoop { list, position, stations }
            })?
        }
    };
    let network = Network::from_parts(station_costs, Steps::Same(1), topology);
    let [tube_u, tube_v] = &tubes.ends;
    let TubePrices { step_costs, directions } = &tubes.prices;
    Ok(Network { names, ..network.with_tubes([tube_u, tube_v], step_costs, directions) })
}

impl Network {
    /// A numbered network with no directions.
    pub(super) fn from_parts(
        station_costs: [Vec<u32>; 2],
        steps: Steps,
        topology: Topology,
    ) -> Self {
        let [low_costs, base_costs] = station_costs.map(|mut costs| {
            costs.shrink_to_fit();
            Arc::new(costs)
        });
        Self {
            low_costs,
            base_costs,
            steps,
            directions: DirectionList::default(),
            topology: Arc::new(topology),
            names: None,
            hash_sum: OnceLock::new(),
            history: History::new(),
        }
    }

    /// Gives checked prices to the tubes that this network was made from. `directions` may end
    /// early, as in [`TubePrices`].
    pub(super) fn with_tubes(
        self,
        [tube_u, tube_v]: [&[u32]; 2],
        step_costs: &[u32],
        directions: &[Directions],
    ) -> Self {
        if directions.is_empty() && step_costs.windows(2).all(|pair| pair[0] == pair[1]) {
            return Self { steps: Steps::Same(step_costs.first().copied().unwrap_or(1)), ..self };
        }
        let count = self.station_count();
        let parents = self.parents();
        let mut steps = vec![0; count];
        let mut by_station = vec![Directions::PLAIN; if directions.is_empty() { 0 } else { count }];
        for (position, ((&u, &v), &cost)) in tube_u.iter().zip(tube_v).zip(step_costs).enumerate() {
            let child = if parents[u as usize] == v { u } else { v };
            steps[child as usize] = cost;
            if let Some(directions) = directions.get(position) {
                let tube = directions.with_step_cost(cost).reversed_if(child == v);
                steps[child as usize] = tube.step_cost;
                by_station[child as usize] = tube.directions();
            }
        }
        Self { steps: Steps::of(steps.into()), directions: DirectionList::new(by_station), ..self }
    }
}

/// The stations around the loop that the tube at `closing` is the first to close.
#[cold]
fn loop_closed_by(closing: usize, tubes: &TubeList, station_count: usize) -> Vec<u32> {
    let [sources, destinations] = &tubes.ends;
    let earlier = Topology::new(station_count, &sources[..closing], &destinations[..closing]);
    let earlier = earlier.expect("they have no loop");
    let mut path = Vec::new();
    earlier.find_path(destinations[closing], sources[closing], &mut path, |_| false);
    path
}

/// Such as `"a" -> "b" -> "a"`. Of a long loop, only the start is shown.
fn show_loop(stations: &[u32], show: impl Fn(u32) -> String) -> String {
    const MAX_SHOWN: usize = 8;
    let mut shown: Vec<_> = stations.iter().copied().take(MAX_SHOWN).map(&show).collect();
    if stations.len() > MAX_SHOWN {
        shown.push(format!("{} more", stations.len() - MAX_SHOWN));
    }
    shown.push(show(stations[0]));
    shown.join(" -> ")
}
