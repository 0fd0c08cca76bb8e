//! Seeded networks and queries: what `multihop generate` writes and the benchmarks time.
//!
//! ```
//! use multihop::workload::{Recipe, Shape};
//!
//! let workload = Recipe::new(Shape::Line, 1000, 10).generate();
//! let tables = multihop::Tables::new(workload.network()?);
//! assert!(tables.query(workload.sources[0], workload.destinations[0]).is_ok());
//! # Ok::<(), multihop::Error>(())
//! ```

use std::io::{self, Write};

use fastrand::Rng;

use crate::{Error, MAX_COST, Network, OpenDirections, StationChange};

/// The form of the tree. Station numbers and tube order are always shuffled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Shape {
    /// Each station joins any earlier one: shallow and bushy.
    Random,
    /// A complete binary tree.
    Binary,
    /// A line with one leaf on each of its stations.
    Caterpillar,
    /// Each station joins one of the 20 before it.
    Deep,
    /// One long path.
    Line,
    /// Every station joins the same hub.
    Star,
    /// A line that ends in a star.
    Broom,
}

/// How prices are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Costs {
    /// The best routes switch power often.
    Mixed,
    /// Anything from 1 to 10^9.
    Uniform,
    /// 1 to 10, so ties are common.
    Tiny,
    /// Every price is 10^9.
    Max,
    /// High power pays only over thousands of tubes.
    LongShots,
}

/// How the ends of a query are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Pairs {
    /// Any two stations.
    Uniform,
    /// Gaps of every scale, so that pairs meet at every level of the tables.
    Near,
}

/// What to generate. The same recipe always gives the same workload.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// The form of the tree.
    pub shape: Shape,
    /// N; at least 1.
    pub stations: u32,
    /// Q.
    pub queries: usize,
    /// How prices are drawn.
    pub costs: Costs,
    /// How queries are drawn.
    pub pairs: Pairs,
    /// Picks one of the workloads that fit the other fields.
    pub seed: u64,
}

/// A network's lists, as [`Network::new`] takes them, and queries on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Workload {
    /// C.
    pub high_power_step_cost: u32,
    /// A.
    pub low_power_costs: Vec<u32>,
    /// B.
    pub high_power_base_costs: Vec<u32>,
    /// One end of each tube.
    pub tube_u: Vec<u32>,
    /// The other end of each tube.
    pub tube_v: Vec<u32>,
    /// Where each query starts.
    pub sources: Vec<u32>,
    /// Where each query ends.
    pub destinations: Vec<u32>,
}

impl Recipe {
    /// A recipe with mixed costs, uniform pairs and seed 1.
    pub fn new(shape: Shape, stations: u32, queries: usize) -> Self {
        Self { shape, stations, queries, costs: Costs::Mixed, pairs: Pairs::Uniform, seed: 1 }
    }

    /// Draws the workload. The network does not depend on `queries` or `pairs`.
    ///
    /// # Panics
    ///
    /// If `stations` is 0.
    pub fn generate(&self) -> Workload {
        assert!(self.stations > 0, "a workload needs at least one station");
        let rng = &mut Rng::with_seed(self.seed);
        let (step, low, base) = match self.costs {
            Costs::Mixed => (MAX_COST / 5 * 2, 1..=MAX_COST, 1..=MAX_COST / 2),
            Costs::Uniform => (rng.u32(1..=MAX_COST), 1..=MAX_COST, 1..=MAX_COST),
            Costs::Tiny => (rng.u32(1..=10), 1..=10, 1..=10),
            Costs::Max => (MAX_COST, MAX_COST..=MAX_COST, MAX_COST..=MAX_COST),
            Costs::LongShots => (450_000, 1..=1_000_000, MAX_COST / 10 * 9..=MAX_COST),
        };
        let [low_power_costs, high_power_base_costs] =
            [low, base].map(|range| (0..self.stations).map(|_| rng.u32(range.clone())).collect());

        let numbers = shuffled(0..self.stations, rng);
        let renumber = |(u, v): (u32, u32)| (numbers[u as usize], numbers[v as usize]);
        let children = shuffled(1..self.stations, rng);
        let (tube_u, tube_v) =
            children.iter().map(|&child| renumber(self.tube(child, rng))).unzip();
        let (sources, destinations) = (0..self.queries).map(|_| renumber(self.pair(rng))).unzip();
        Workload {
            high_power_step_cost: step,
            low_power_costs,
            high_power_base_costs,
            tube_u,
            tube_v,
            sources,
            destinations,
        }
    }

    fn tube(&self, child: u32, rng: &mut Rng) -> (u32, u32) {
        let parent = match self.shape {
            Shape::Random => rng.u32(..child),
            Shape::Binary => (child - 1) / 2,
            Shape::Caterpillar => (child - 1) / 2 * 2,
            Shape::Deep => rng.u32(child.saturating_sub(20)..child),
            Shape::Line => child - 1,
            Shape::Star => 0,
            Shape::Broom => (child - 1).min(self.stations / 2),
        };
        if rng.bool() { (parent, child) } else { (child, parent) }
    }

    fn pair(&self, rng: &mut Rng) -> (u32, u32) {
        let source = rng.u32(..self.stations);
        let destination = match self.pairs {
            Pairs::Uniform => rng.u32(..self.stations),
            Pairs::Near => {
                let scale = 1 << rng.u32(..=self.stations.ilog2());
                let gap = rng.u32(scale..=scale + (scale - 1));
                if rng.bool() {
                    source.saturating_sub(gap)
                } else {
                    source.saturating_add(gap).min(self.stations - 1)
                }
            }
        };
        (source, destination)
    }
}

fn shuffled(range: std::ops::Range<u32>, rng: &mut Rng) -> Vec<u32> {
    let mut values: Vec<u32> = range.collect();
    // `Rng::shuffle` draws `usize`s, which would tie the result to the platform.
    for last in (1..values.len()).rev() {
        values.swap(last, rng.u32(..=last as u32) as usize);
    }
    values
}

impl Workload {
    /// The checked network.
    ///
    /// # Errors
    ///
    /// As [`Network::new`].
    pub fn network(&self) -> Result<Network, Error> {
        let low = self.low_power_costs.clone();
        let base = self.high_power_base_costs.clone();
        Network::new(self.high_power_step_cost, low, base, &self.tube_u, &self.tube_v)
    }

    /// The same tree with two prices a tube, each from 1 to 2C. One tube in a hundred is one-way or
    /// closed.
    ///
    /// # Errors
    ///
    /// As [`Network::new`].
    pub fn directed_network(&self, seed: u64) -> Result<Network, Error> {
        let mut network = self.network()?;
        let mut rng = Rng::with_seed(seed);
        let highest = MAX_COST.min(2 * self.high_power_step_cost);
        let not_both = [OpenDirections::Forward, OpenDirections::Reverse, OpenDirections::None];
        let change = |(&u, &v)| StationChange {
            step_cost: rng.u32(1..=highest),
            reverse_step_cost: rng.u32(1..=highest),
            open_directions: not_both.get(rng.u32(..300) as usize).copied(),
            ..StationChange::of_tube(u, v)
        };
        network.apply(&self.tube_u.iter().zip(&self.tube_v).map(change).collect())?;
        Ok(network)
    }

    /// Writes the network and the queries in the grader format. Give it a buffered writer.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let stations = self.low_power_costs.len();
        let queries = self.sources.len();
        writeln!(out, "{stations} {queries} {}", self.high_power_step_cost)?;
        write_line(out, &self.low_power_costs)?;
        write_line(out, &self.high_power_base_costs)?;
        write_pairs(out, &self.tube_u, &self.tube_v)?;
        write_pairs(out, &self.sources, &self.destinations)
    }
}

pub(crate) fn write_pairs(out: &mut impl Write, left: &[u32], right: &[u32]) -> io::Result<()> {
    left.iter().zip(right).try_for_each(|(&left, &right)| write_line(out, &[left, right]))
}

fn write_line(out: &mut impl Write, values: &[u32]) -> io::Result<()> {
    for (position, &value) in values.iter().enumerate() {
        out.write_all(itoa::Buffer::new().format(value).as_bytes())?;
        out.write_all(if position + 1 < values.len() { b" " } else { b"\n" })?;
    }
    Ok(())
}
