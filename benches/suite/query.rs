//! The batch call on one thread: each kernel, against the memory floor and the baseline.

use std::hint::black_box;

use multihop::workload::{Pairs, Recipe, Shape, Workload};
use multihop::{Kernel, Tables};

use crate::baseline::Baseline;
use crate::floor::Floor;
use crate::measure::{
    HIGHEST_PRICES, SHAPES, STATIONS, ShapeTable, geometric_mean, heading, medians, medians_of_any,
    name, timed, with_commas, with_prices_up_to,
};

const PAIRS: usize = 1_000_000;

/// The baseline is timed on the first of the pairs only, to keep the run short.
const BASELINE_PAIRS: usize = 100_000;

/// A workload, its tables, and its answers by another path than a kernel's.
struct Case {
    workload: Workload,
    tables: Tables,
    expected: Vec<u64>,
}

impl Case {
    fn new(shape: Shape, stations: u32, highest_price: u32, pairs: Pairs) -> Self {
        let mut recipe = Recipe::new(shape, stations, PAIRS);
        recipe.pairs = pairs;
        let workload = with_prices_up_to(highest_price, recipe.generate());
        let tables = Tables::new(workload.network().unwrap());
        let mut case = Self { workload, tables, expected: Vec::new() };
        let mut expected = vec![0; PAIRS];
        case.one_by_one(&mut expected);
        case.expected = expected;
        case
    }

    fn one_by_one(&self, costs: &mut [u64]) {
        let pairs = self.workload.sources.iter().zip(&self.workload.destinations);
        for (cost, (&source, &destination)) in costs.iter_mut().zip(pairs) {
            *cost = self.tables.query(source, destination).unwrap();
        }
    }

    fn batch(&self, kernel: Kernel, costs: &mut [u64]) -> f64 {
        let Workload { sources, destinations, .. } = &self.workload;
        let answer = |costs: &mut [u64]| {
            self.tables.query_batch_with(kernel, sources, destinations, costs).unwrap();
        };
        let nanoseconds = per_pair(costs, answer);
        assert!(costs == self.expected, "wrong answers from {kernel:?}");
        nanoseconds
    }
}

fn per_pair(costs: &mut [u64], answer: impl FnOnce(&mut [u64])) -> f64 {
    costs.fill(0);
    timed(|| answer(black_box(costs))).0 * 1e9 / PAIRS as f64
}

pub fn kernels() {
    let kernels = Kernel::available();
    let loops = |kernel: &Kernel| format!("{0} | {0}, prefetching", kernel.name());
    let names = kernels.iter().map(loops).collect::<Vec<_>>().join(" | ");
    heading(
        "Kernels, ns a pair",
        &format!(
            "stations, prices up to, pairs | {names} | as picked | shapes that picked prefetch | floor | time over the floor's"
        ),
    );
    let forced = kernels.iter().flat_map(|kernel| [false, true].map(|x| kernel.with_prefetch(x)));
    let contenders: Vec<_> = forced.chain([kernels[0]]).collect();
    for stations in [2000, STATIONS, 1_000_000] {
        for highest_price in HIGHEST_PRICES {
            for pairs in [Pairs::Uniform, Pairs::Near] {
                kernel_row(&contenders, stations, highest_price, pairs);
            }
        }
    }
}

/// The last contender is the one that `query_batch` runs.
fn kernel_row(contenders: &[Kernel], stations: u32, highest_price: u32, pairs: Pairs) {
    let (mut costs, mut prefetching_shapes) = (vec![0; PAIRS], 0);
    let by_shape = SHAPES.map(|shape| {
        let case = Case::new(shape, stations, highest_price, pairs);
        let floor = Floor::new(&case.tables, &case.workload.sources, &case.workload.destinations);
        let mut times = medians_of_any(5, || {
            let mut times: Vec<_> = contenders.iter().map(|&x| case.batch(x, &mut costs)).collect();
            times.extend(
                Floor::DISTANCES.map(|ahead| per_pair(&mut costs, |sums| floor.read(ahead, sums))),
            );
            times
        });
        let best_floor = times.split_off(contenders.len()).into_iter().fold(f64::MAX, f64::min);
        times.push(best_floor);
        prefetching_shapes += u32::from(Kernel::prefers_prefetch(&case.tables));
        times
    });
    let mean = |column: usize| geometric_mean(&by_shape.each_ref().map(|times| times[column]));
    let cells: Vec<_> =
        (0..contenders.len()).map(|column| format!("{:.1}", mean(column))).collect();
    let (picked, floor) = (mean(contenders.len() - 1), mean(contenders.len()));
    // Small tables are in the core's own cache, so there is no wait for memory to set a floor.
    let floor = match stations {
        ..STATIONS => "|".to_owned(),
        _ => format!("{floor:.1} | **{:.2}**", picked / floor),
    };
    let case =
        format!("{}, {}, {}", with_commas(stations), with_commas(highest_price), name(pairs));
    println!("| {case} | {} | {prefetching_shapes} | {floor} |", cells.join(" | "));
}

pub fn against_baseline() {
    let (best, mut costs) = (Kernel::available()[0], vec![0; PAIRS]);
    let table = ShapeTable::measure("Batch query", |shape| {
        let cases =
            [Pairs::Uniform, Pairs::Near].map(|pairs| Case::new(shape, STATIONS, 1000, pairs));
        let baseline = Baseline::new(&cases[0].workload);
        medians(7, || {
            let [uniform, near] = cases.each_ref().map(|case| {
                let lifting = baseline_seconds(&baseline, &case.workload, &case.expected);
                [case.batch(best, &mut costs), lifting * 1e9]
            });
            let single = per_pair(&mut costs, |costs| cases[0].one_by_one(costs));
            [uniform[0], uniform[1], near[0], near[1], single]
        })
    });
    table.row("uniform pairs, ns a pair", 1, |ns| ns[0]);
    table.row("the same, one call a pair", 1, |ns| ns[4]);
    table.row("**times the baseline's speed**", 0, |ns| ns[1] / ns[0]);
    table.row("**the same on near pairs**", 0, |ns| ns[3] / ns[2]);
}

/// Seconds a pair.
fn baseline_seconds(baseline: &Baseline, workload: &Workload, expected: &[u64]) -> f64 {
    let (seconds, costs) =
        timed(|| baseline.answer(&workload.sources[..BASELINE_PAIRS], &workload.destinations));
    assert!(costs == expected[..BASELINE_PAIRS]);
    seconds / BASELINE_PAIRS as f64
}
