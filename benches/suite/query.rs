//! The batch call on one thread, against the baseline and the memory floor.

use std::hint::black_box;

use multihop::Tables;
use multihop::workload::{Pairs, Shape, Workload};

use crate::baseline::Baseline;
use crate::chart;
use crate::floor::Floor;
use crate::measure::{ShapeTable, medians, name, timed, workload};

const PAIRS: usize = 1_000_000;
const ROUNDS: usize = 9;

/// The baseline is timed on the first of the pairs only, to keep the run short.
pub const BASELINE_PAIRS: usize = 100_000;

pub fn batches() {
    let speedups = [Pairs::Uniform, Pairs::Near].map(|pairs| {
        let title = format!("Batch query, {} pairs", name(pairs));
        let table = ShapeTable::measure(&title, |shape| nanoseconds(shape, pairs));
        table.row("Multihop, ns a pair", 1, |ns| ns[0]);
        table.row("Multihop, one call a pair, ns", 1, |ns| ns[1]);
        table.row("baseline, ns", 0, |ns| ns[2]);
        table.row("memory floor, ns", 1, |ns| ns[3]);
        table.row("time over the floor's", 2, |ns| ns[0] / ns[3]);
        table.row("**times the baseline's speed**", 0, |ns| ns[2] / ns[0])
    });
    chart::save(&speedups);
}

fn nanoseconds(shape: Shape, pairs: Pairs) -> [f64; 4] {
    let workload = workload(shape, PAIRS, pairs);
    let Workload { sources, destinations, .. } = &workload;
    let (tables, baseline) = (Tables::new(workload.network().unwrap()), Baseline::new(&workload));
    let expected = baseline.answer(sources, destinations);
    let floor = Floor::new(&tables, sources, destinations);
    let mut costs = vec![0; PAIRS];
    let mut per_pair = |answer: &dyn Fn(&mut [u64]), is_real: bool| {
        costs.fill(0);
        let (seconds, ()) = timed(|| answer(black_box(&mut costs)));
        assert!(!is_real || costs == expected, "wrong answers on {shape:?}");
        seconds * 1e9 / PAIRS as f64
    };
    let one_by_one = |costs: &mut [u64]| {
        for ((cost, &source), &destination) in costs.iter_mut().zip(sources).zip(destinations) {
            *cost = tables.query(source, destination).unwrap();
        }
    };
    medians(ROUNDS, || {
        let batch =
            per_pair(&|costs| tables.query_batch(sources, destinations, costs).unwrap(), true);
        let lifting = baseline_seconds(&baseline, &workload, &expected) * 1e9;
        [
            batch,
            per_pair(&one_by_one, true),
            lifting,
            Floor::DISTANCES
                .map(|ahead| per_pair(&|costs| floor.read(ahead, costs), false))
                .into_iter()
                .fold(f64::MAX, f64::min),
        ]
    })
}

/// Seconds a pair.
pub fn baseline_seconds(baseline: &Baseline, workload: &Workload, expected: &[u64]) -> f64 {
    let (seconds, costs) =
        timed(|| baseline.answer(&workload.sources[..BASELINE_PAIRS], &workload.destinations));
    assert!(costs == expected[..BASELINE_PAIRS]);
    seconds / BASELINE_PAIRS as f64
}
