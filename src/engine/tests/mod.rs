//! Every path through the engine, against a solver that shares nothing with it.

mod diffs;
mod directions;
mod edits;
mod exactness;
mod forests;
mod kernels;
mod literal;
mod many_to_many;
mod model;
mod names;
mod notices;
mod refusals;
mod traffic;
mod updates;

use crate::workload::{Costs, Pairs, Recipe, Shape, Workload};
use crate::{Kernel, MAX_COST, Network};

const SHAPES: &[Shape] = {
    use Shape::*;
    &[Random, Binary, Caterpillar, Deep, Line, Star, Broom]
};
const COSTS: &[Costs] = &[Costs::Mixed, Costs::Uniform, Costs::Tiny, Costs::Max, Costs::LongShots];

fn recipe(shape: Shape, stations: u32, queries: usize, costs: Costs, seed: u64) -> Recipe {
    let pairs = if seed.is_multiple_of(2) { Pairs::Near } else { Pairs::Uniform };
    Recipe { shape, stations, queries, costs, pairs, seed }
}

/// Prices around the workload's C, so that both powers stay in use.
fn unequal_tubes(workload: &Workload) -> Vec<u32> {
    let highest = MAX_COST.min(2 * workload.high_power_step_cost);
    let mut rng = fastrand::Rng::with_seed(workload.low_power_costs[0].into());
    workload.tube_u.iter().map(|_| rng.u32(1..=highest)).collect()
}

/// Each kernel that this processor has, in each loop, and with the loop left to the timings.
fn every_kernel() -> Vec<Kernel> {
    let in_each_loop = |x: Kernel| [x, x.with_prefetch(false), x.with_prefetch(true)];
    Kernel::available().into_iter().flat_map(in_each_loop).collect()
}

/// Takes out one tube, a few, many or all, which leaves a forest.
fn without_some_tubes(mut workload: Workload, rng: &mut fastrand::Rng) -> Workload {
    let tubes = workload.tube_u.len();
    let kept = tubes.saturating_sub([1, 1, 3, 1 + rng.usize(..=tubes), tubes][rng.usize(..5)]);
    workload.tube_u.truncate(kept);
    workload.tube_v.truncate(kept);
    workload
}

fn forest_with(workload: &Workload, tube_costs: &[u32]) -> Network {
    let (low, base) = (workload.low_power_costs.clone(), workload.high_power_base_costs.clone());
    Network::forest(low, base, &workload.tube_u, &workload.tube_v, tube_costs).unwrap()
}

fn network_with(workload: &Workload, tube_costs: &[u32]) -> Network {
    let (low, base) = (workload.low_power_costs.clone(), workload.high_power_base_costs.clone());
    Network::with_tube_costs(low, base, &workload.tube_u, &workload.tube_v, tube_costs).unwrap()
}
