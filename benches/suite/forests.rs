//! A forest of equal trees, against one tree of as many stations.

use multihop::workload::{Recipe, Shape, Workload};
use multihop::{Network, Tables};

use crate::measure::{STATIONS, ShapeTable, medians, timed};

const TREES: u32 = 100;
const PAIRS: usize = 1_000_000;

/// Copies of one tree. Their stations are numbered in turn, and their pairs are asked in turn, so
/// that no tree has the caches to itself.
fn forest(shape: Shape, trees: u32) -> Workload {
    let tree = Recipe::new(shape, STATIONS / trees, PAIRS).generate();
    let repeat = |values: &[u32]| {
        values.iter().flat_map(|&value| std::iter::repeat_n(value, trees as usize)).collect()
    };
    let in_every_tree = |stations: &[u32]| {
        stations.iter().flat_map(|&station| (0..trees).map(move |x| station * trees + x)).collect()
    };
    let in_turn = |stations: &[u32]| {
        stations.iter().zip((0..trees).cycle()).map(|(station, x)| station * trees + x).collect()
    };
    Workload {
        high_power_step_cost: tree.high_power_step_cost,
        low_power_costs: repeat(&tree.low_power_costs),
        high_power_base_costs: repeat(&tree.high_power_base_costs),
        tube_u: in_every_tree(&tree.tube_u),
        tube_v: in_every_tree(&tree.tube_v),
        sources: in_turn(&tree.sources),
        destinations: in_turn(&tree.destinations),
    }
}

/// The seconds that a build takes, and then a batch.
fn build_and_batch(workload: &Workload, costs: &mut [u64]) -> [f64; 2] {
    let Workload { tube_u, tube_v, sources, destinations, .. } = workload;
    let step_costs = vec![workload.high_power_step_cost; tube_u.len()];
    let (build, tables) = timed(|| {
        let (low, base) =
            (workload.low_power_costs.clone(), workload.high_power_base_costs.clone());
        Tables::new(Network::forest(low, base, tube_u, tube_v, &step_costs).unwrap())
    });
    let (batch, ()) = timed(|| tables.query_batch(sources, destinations, costs).unwrap());
    for ((&source, &destination), &cost) in sources.iter().zip(destinations).zip(&*costs).take(10) {
        assert_eq!(tables.network().route(source, destination).unwrap().total_cost(), cost);
    }
    [build, batch]
}

pub fn against_one_tree() {
    let mut costs = vec![1; PAIRS];
    let table = ShapeTable::measure("A forest of 100 equal trees", |shape| {
        let (one, many) = (forest(shape, 1), forest(shape, TREES));
        medians(15, || {
            let [tree, forest] =
                [&one, &many].map(|workload| build_and_batch(workload, &mut costs));
            [tree[0], forest[0], tree[1], forest[1]]
        })
    });
    table.row("**build, time over one tree's**", 2, |seconds| seconds[1] / seconds[0]);
    table.row("**batch, time over one tree's**", 2, |seconds| seconds[3] / seconds[2]);
}
