//! A network as plain lists by name, changed and priced without the engine's help.

use std::collections::HashMap;

use fastrand::Rng;

use super::literal::Literal;
use super::{COSTS, SHAPES, recipe, without_some_tubes};
use crate::workload::Workload;
use crate::{
    MAX_COST, NO_ROUTE, Network, NetworkBuilder, NetworkUpdate, OpenDirections, StationRow, TubeRow,
};

#[derive(Clone, Debug)]
pub struct ModelTube {
    pub ends: [String; 2],
    /// From the first end, and from the second.
    pub costs: [u32; 2],
    pub is_open: [bool; 2],
}

impl ModelTube {
    pub fn turn_round(&mut self) {
        self.ends.reverse();
        self.costs.reverse();
        self.is_open.reverse();
    }

    pub fn row(&self) -> TubeRow<'_> {
        TubeRow {
            reverse_step_cost: self.costs[1],
            open_directions: Some(OpenDirections::new(self.is_open[0], self.is_open[1])),
            ..TubeRow::new(&self.ends[0], &self.ends[1], self.costs[0])
        }
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// Each name, with A and B.
    pub stations: Vec<(String, [u32; 2])>,
    pub tubes: Vec<ModelTube>,
    /// The highest step cost to draw.
    highest: u32,
    /// One way in this many is drawn closed.
    closed_one_in: u32,
}

impl Model {
    /// A tree or a forest, with or without directions.
    pub fn random(seed: u64, stations: u32, is_named: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let shape = SHAPES[seed as usize % SHAPES.len()];
        let mut lists = recipe(shape, stations, 0, COSTS[rng.usize(..5)], seed).generate();
        if rng.u8(..3) == 0 {
            lists = without_some_tubes(lists, rng);
        }
        let name = |x: u32| if is_named { format!("stop {x}") } else { x.to_string() };
        let costs = lists.low_power_costs.iter().zip(&lists.high_power_base_costs);
        let mut model = Self {
            stations: costs.zip(0..).map(|((&low, &base), x)| (name(x), [low, base])).collect(),
            tubes: Vec::new(),
            highest: MAX_COST.min(2 * lists.high_power_step_cost),
            closed_one_in: [3, 12, 60][rng.usize(..3)],
        };
        let is_plain = rng.u8(..3) == 0;
        for (&u, &v) in lists.tube_u.iter().zip(&lists.tube_v) {
            let mut tube = model.random_tube([name(u), name(v)], rng);
            if is_plain {
                (tube.costs, tube.is_open) = ([lists.high_power_step_cost; 2], [true; 2]);
            }
            model.tubes.push(tube);
        }
        model
    }

    pub fn random_tube(&self, ends: [String; 2], rng: &mut Rng) -> ModelTube {
        let costs = [(); 2].map(|()| rng.u32(1..=self.highest));
        let is_open = [(); 2].map(|()| rng.u32(..self.closed_one_in) > 0);
        ModelTube { ends, costs: if rng.bool() { costs } else { [costs[0]; 2] }, is_open }
    }

    /// A fresh load, with the rows and the tubes in any order and either way round.
    pub fn load(&self, rng: &mut Rng) -> Network {
        let (Self { mut stations, mut tubes, .. }, mut builder) =
            (self.clone(), NetworkBuilder::new());
        rng.shuffle(&mut stations);
        rng.shuffle(&mut tubes);
        for (name, [low, base]) in &stations {
            builder.push_row(StationRow::new(name, *low, *base)).unwrap();
        }
        for tube in &mut tubes {
            if rng.bool() {
                tube.turn_round();
            }
            builder.push_tube_row(tube.row()).unwrap();
        }
        builder.build().unwrap()
    }

    /// Changes a few tubes and stations, and gives the update that does the same to `network`.
    pub fn update(&mut self, network: &Network, rng: &mut Rng) -> NetworkUpdate {
        rng.shuffle(&mut self.tubes);
        let count = [1, 1, 2, 6, usize::MAX][rng.usize(..5)].min(self.tubes.len());
        let mut changes = Vec::new();
        for at in 0..count {
            let new = self.random_tube(Default::default(), rng);
            let tube = &mut self.tubes[at];
            if rng.bool() {
                tube.turn_round();
            }
            let prices = [[0, 0], [0, 0], [new.costs[0], 0], [0, new.costs[1]], new.costs];
            let prices = prices[rng.usize(..prices.len())];
            tube.costs = match prices {
                [0, 0] => tube.costs,
                [both, 0] => [both; 2],
                [0, reverse] => [tube.costs[0], reverse],
                both => both,
            };
            let is_open = [None, Some([true; 2]), Some([rng.bool(), rng.bool()])][rng.usize(..3)];
            tube.is_open = is_open.unwrap_or(tube.is_open);
            changes.push((
                prices,
                is_open.map(|[forward, reverse]| OpenDirections::new(forward, reverse)),
            ));
        }
        let station = rng.usize(..self.stations.len());
        self.stations[station].1[rng.usize(..2)] = rng.u32(1..=self.highest);
        let (name, [low, base]) = &self.stations[station];
        let rows =
            self.tubes.iter().zip(changes).map(|(tube, (prices, open_directions))| StationRow {
                reverse_step_cost: prices[1],
                open_directions,
                ..StationRow::new(&tube.ends[0], 0, 0).with_parent(&tube.ends[1], prices[0])
            });
        let rows = rows.chain([StationRow::new(name, *low, *base)]);
        network.resolve_rows(rows, Default::default()).unwrap().update
    }

    /// The literal solver's cost of every pair, by the numbers that `network` gives the names.
    pub fn costs(&self, network: &Network) -> Vec<Vec<u64>> {
        let count = self.stations.len();
        assert_eq!(network.station_count(), count);
        let numbers: HashMap<_, _> =
            (0..count as u32).map(|x| (network.name(x).to_string(), x)).collect();
        let (low_power_costs, high_power_base_costs) = (vec![0; count], vec![0; count]);
        let mut lists = Workload { low_power_costs, high_power_base_costs, ..Workload::default() };
        for (name, costs) in &self.stations {
            let x = numbers[name] as usize;
            [lists.low_power_costs[x], lists.high_power_base_costs[x]] = *costs;
        }
        let mut open_ways = HashMap::new();
        for tube in &self.tubes {
            let [u, v] = tube.ends.each_ref().map(|name| numbers[name]);
            lists.tube_u.push(u);
            lists.tube_v.push(v);
            let ways = [[u, v], [v, u]].into_iter().zip(tube.costs).zip(tube.is_open);
            open_ways.extend(ways.filter_map(|(way, is_open)| is_open.then_some(way)));
        }
        let literal = Literal::directed(&lists, open_ways);
        let cost = |x, y| match literal.path(x, y) {
            path if path.last() == Some(&y) && literal.is_open(&path) => literal.cost(&path),
            _ => NO_ROUTE,
        };
        (0..count as u32).map(|x| (0..count as u32).map(|y| cost(x, y)).collect()).collect()
    }
}
