//! `Matrix` against single queries, and `Nearest` against `Matrix`.

use fastrand::Rng;

use super::{SHAPES, forest_with, recipe, unequal_tubes, without_some_tubes};
use crate::NearestOptions;
use crate::workload::{Costs, Shape};
use crate::{Matrix, NO_ROUTE, Nearest, Tables};

fn for_many_cases(check: impl Fn(&Tables, &[u32], &[u32], &mut Rng)) {
    for (&shape, seed) in SHAPES.iter().cycle().zip(0..350) {
        let rng = &mut Rng::with_seed(seed);
        let costs = [Costs::Tiny, Costs::Max, Costs::Mixed][seed as usize % 3];
        let stations = [1, 2, 9, 40, 300][rng.usize(..5)];
        let mut workload = recipe(shape, stations, 0, costs, seed).generate();
        if rng.bool() {
            workload = without_some_tubes(workload, rng);
        }
        let same = vec![workload.high_power_step_cost; workload.tube_u.len()];
        let tube_costs = if rng.bool() { same } else { unequal_tubes(&workload) };
        let tables = Tables::new(forest_with(&workload, &tube_costs));
        let [sources, destinations] = [[1, 3, 50], [rng.usize(..3), rng.usize(..70), 200]]
            .map(|sizes| Vec::from_iter((0..sizes[rng.usize(..3)]).map(|_| rng.u32(..stations))));
        check(&tables, &sources, &destinations, rng);
    }
}

fn matrix(tables: &Tables, sources: &[u32], destinations: &[u32]) -> Vec<u64> {
    let mut costs = vec![1; sources.len() * destinations.len()];
    Matrix::allowing_missing(tables, destinations).rows(sources, &mut costs).unwrap();
    costs
}

#[test]
fn a_matrix_holds_the_cost_of_each_pair() {
    for_many_cases(|tables, sources, destinations, _| {
        let row =
            |&x: &u32| destinations.iter().map(move |&y| tables.query(x, y).unwrap_or(NO_ROUTE));
        assert_eq!(
            matrix(tables, sources, destinations),
            Vec::from_iter(sources.iter().flat_map(row))
        );
    });
}

#[test]
fn the_nearest_are_the_start_of_each_sorted_row_ties_included() {
    for_many_cases(|tables, sources, listed, rng| {
        let all: Vec<_> = (0..tables.network().station_count() as u32).collect();
        let destinations = if listed.is_empty() { &all } else { listed };
        let costs = matrix(tables, sources, destinations);
        let some_cost = costs[rng.usize(..costs.len())];
        let limits = [
            (0, 9),
            (1, u64::MAX),
            (1, some_cost),
            (2, some_cost),
            (7, u64::MAX),
            (usize::MAX, some_cost),
            (usize::MAX, u64::MAX),
        ];
        for ((count, max_cost), exclude_self) in
            limits.into_iter().flat_map(|x| [(x, false), (x, true)])
        {
            let mut expected = Vec::new();
            for (row, index) in costs.chunks(destinations.len()).zip(0..) {
                let mut row: Vec<_> =
                    row.iter().zip(0..).map(|(&cost, at)| (index, cost, at)).collect();
                let is_self = |at: u32| destinations[at as usize] == sources[index as usize];
                row.retain(|&(_, cost, at)| cost != NO_ROUTE && !(exclude_self && is_self(at)));
                row.sort_unstable();
                expected.extend(row.into_iter().filter(|cell| cell.1 <= max_cost).take(count));
            }
            let search = if exclude_self { Nearest::excluding_self } else { Nearest::new };
            let mut nearest = search(tables, sources, listed, count, max_cost).unwrap();
            let mut found = Vec::new();
            while found.len() < 20 && nearest.fill(3, &mut found) {}
            found.extend(nearest);
            let cells = found.iter().map(|x| (x.source_index, x.cost, x.destination_index));
            assert_eq!(Vec::from_iter(cells), expected, "{count} within {max_cost}");
            assert!(found.iter().all(|x| tables.query(x.source, x.destination) == Ok(x.cost)));
        }
    });
}

#[test]
fn a_search_announces_its_memory_first_and_stops_when_told() {
    let tables =
        Tables::new(recipe(Shape::Line, 3000, 0, Costs::Mixed, 1).generate().network().unwrap());
    let options = NearestOptions { count: usize::MAX, ..NearestOptions::default() };
    let search = |limit| {
        let mut announced = 0;
        let should_stop = |bytes| (announced = announced.max(bytes), bytes > limit).1;
        let nearest = Nearest::with_options_unless(&tables, &[0, 1, 2], &[], options, should_stop);
        nearest.unwrap().map(|nearest| (nearest.bytes(), announced))
    };
    let (held, announced) = search(usize::MAX).unwrap();
    assert!(held <= announced);
    assert_eq!(search(held / 2), None);
}

#[test]
fn stations_and_lengths_are_checked() {
    let tables = crate::init(2, 9, &[2, 8], &[9, 9], &[0], &[1]).unwrap();
    let refusals = [
        Matrix::new(&tables, &[0, 2]).err(),
        Matrix::new(&tables, &[0]).unwrap().rows(&[5], &mut [0]).err(),
        Matrix::new(&tables, &[0]).unwrap().rows(&[1], &mut []).err(),
        Nearest::new(&tables, &[0], &[3], 1, 1).err(),
    ];
    let starts = ["destinations[1] is 2", "sources[0] is 5", "costs has 0", "destinations[0] is 3"];
    for (refusal, start) in refusals.into_iter().zip(starts) {
        assert!(refusal.unwrap().to_string().starts_with(start), "{start}");
    }
}
