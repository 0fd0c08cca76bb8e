use super::literal::Literal;
use super::{COSTS, SHAPES, every_kernel, network_with, recipe, unequal_tubes};
use crate::engine::tables::{Entry, EntryPair, WIDE_READ, Width};
use crate::engine::{Blueprint, Power, Tables};
use crate::workload::{Costs, Recipe, Shape, Workload};

/// Checks the workload's queries through every way of asking, with one C and with unequal tubes.
fn check(workload: &Workload, case: &dyn std::fmt::Debug) {
    check_with(workload, &vec![workload.high_power_step_cost; workload.tube_u.len()], case);
    check_with(workload, &unequal_tubes(workload), case);
}

fn check_with(workload: &Workload, tube_costs: &[u32], case: &dyn std::fmt::Debug) {
    let Workload { sources, destinations, .. } = workload;
    let tables = Tables::new(network_with(workload, tube_costs));
    let literal = Literal::new(workload, tube_costs);
    let mut expected = Vec::new();
    for (&source, &destination) in sources.iter().zip(destinations) {
        let path = literal.path(source, destination);
        let cost = literal.cost(&path);
        assert_eq!(
            tables.query(source, destination),
            Ok(cost),
            "{source} to {destination} in {case:?}"
        );
        replay(&tables, &literal, &path, cost, case);
        expected.push(cost);
    }

    for kernel in every_kernel() {
        let mut costs = vec![0; sources.len()];
        tables.query_batch_with(kernel, sources, destinations, &mut costs).unwrap();
        assert_eq!(costs, expected, "{kernel:?} in {case:?}");
    }
}

/// The shots must follow the path, join up, be priced right and add up to `cost`.
fn replay(tables: &Tables, literal: &Literal, path: &[u32], cost: u64, case: &dyn std::fmt::Debug) {
    let route = tables.network().route(path[0], path[path.len() - 1]).unwrap();
    assert_eq!(route.total_cost(), cost, "{case:?}");
    let (mut at, mut paid) = (0, 0);
    for shot in route {
        assert_eq!(shot.source, path[at], "{case:?}");
        let flight = &path[at..=at + shot.tubes as usize];
        at += shot.tubes as usize;
        assert_eq!(shot.destination, path[at], "{case:?}");
        match shot.power {
            Power::Low => assert_eq!((shot.tubes, shot.cost), (1, literal.low(shot.source))),
            Power::High => assert_eq!(shot.cost, literal.high(flight)),
        }
        paid += shot.cost;
    }
    assert_eq!((at, paid), (path.len() - 1, cost), "{case:?}");
}

#[test]
fn both_examples() {
    let first = crate::init(5, 4, &[2, 8, 6, 9, 2], &[2, 5, 9, 5, 2], &[3, 2, 4, 1], &[0, 3, 2, 4]);
    assert_eq!(first.unwrap().query(0, 1), Ok(16));
    let second =
        crate::init(5, 3, &[9, 7, 9, 4, 5], &[5, 10, 8, 9, 7], &[4, 0, 2, 1], &[3, 4, 0, 2]);
    let mut costs = [0; 5];
    second.unwrap().query_batch(&[4, 3, 0, 3, 1], &[0, 1, 3, 0, 4], &mut costs).unwrap();
    assert_eq!(costs, [5, 20, 11, 9, 19]);
}

#[test]
fn every_labelled_tree_of_up_to_six_stations() {
    for stations in 1..=6_u32 {
        let mut trees = 0;
        // Every choice of a parent for stations 1.., of which the trees are those that reach 0.
        for choice in 0..stations.pow(stations - 1) {
            let parents: Vec<_> =
                (0..stations - 1).map(|digit| choice / stations.pow(digit) % stations).collect();
            let climb =
                |station: u32, _| if station == 0 { 0 } else { parents[station as usize - 1] };
            let is_tree = (1..stations).all(|station| (0..stations).fold(station, climb) == 0);
            for costs in [Costs::Tiny, Costs::Mixed] {
                let mut workload =
                    recipe(Shape::Line, stations, 0, costs, choice.into()).generate();
                (workload.tube_u, workload.tube_v) = ((1..stations).collect(), parents.clone());
                (workload.sources, workload.destinations) =
                    (0..stations * stations).map(|pair| (pair / stations, pair % stations)).unzip();
                if is_tree {
                    check(&workload, &workload);
                } else {
                    assert!(workload.network().is_err(), "{workload:?}");
                }
            }
            trees += u32::from(is_tree);
        }
        assert_eq!(trees, stations.pow(stations.saturating_sub(2)), "Cayley's formula");
    }
}

#[test]
fn random_trees_of_every_shape_and_cost_regime() {
    for &shape in SHAPES {
        for &costs in COSTS {
            for (seed, stations) in (0..).zip([7, 16, 33, 64, 127, 300, 700]) {
                let recipe = recipe(shape, stations, 150, costs, seed);
                check(&recipe.generate(), &recipe);
            }
        }
    }
}

#[test]
fn trees_large_enough_for_threads_huge_pages_and_wide_entries() {
    for &shape in SHAPES {
        for costs in [Costs::Mixed, Costs::LongShots] {
            let recipe = recipe(shape, 24_000, 6, costs, 2);
            let small_sample = recipe.generate();
            check(&small_sample, &recipe);

            // The literal solver is quadratic; routes, just checked against it, are linear.
            let workload = Recipe { queries: 300, ..recipe }.generate();
            let tables = Tables::new(workload.network().unwrap());
            let mut costs = [0; 300];
            tables.query_batch(&workload.sources, &workload.destinations, &mut costs).unwrap();
            for ((&x, &y), cost) in workload.sources.iter().zip(&workload.destinations).zip(costs) {
                assert_eq!(
                    tables.network().route(x, y).unwrap().total_cost(),
                    cost,
                    "{x} to {y} in {recipe:?}"
                );
            }
        }
    }
}

#[test]
fn entries_of_every_width_hold_their_extremes_among_any_neighbours() {
    fn check<const WIDTH: usize>(highest: u64, slack_bits: u32) {
        let (width, most_slack) =
            (Width::for_costs_up_to(highest, slack_bits), (1 << slack_bits) - 1);
        assert_eq!(width.0, WIDTH);
        for (cost, slack) in [(highest, 0), (0, most_slack), (highest, most_slack), (u64::MAX, 0)] {
            let entries = [Entry { cost, slack }, Entry { cost: 1, slack: 1 }];
            let packed = EntryPair::new(entries[0], entries[1]).pack::<WIDTH>(slack_bits);
            let read = packed.map(|packed| {
                let mut bytes = [0xff; WIDE_READ];
                bytes[..WIDTH].copy_from_slice(&packed);
                Entry::unpack(&bytes, slack_bits, width.cost_mask(slack_bits))
            });
            assert_eq!(read, entries);
        }
    }
    check::<3>(0, 1);
    check::<3>((1 << 14) - 2, 10);
    check::<4>((1 << 14) - 1, 10);
    check::<4>(0, 24);
    check::<7>(10_u64.pow(16), 1);
    check::<8>((1 << 34) - 2, 30);
    check::<9>((1 << 34) - 1, 30);
    check::<9>(10_u64.pow(16), 11);
    check::<10>((1 << 50) - 2, 30);
    check::<11>(10_u64.pow(16), 30);
}

#[test]
fn prices_at_every_boundary_of_the_slack_are_exact() {
    for bits in 1..30 {
        for highest in [(1_u32 << bits) - 1, 1 << bits] {
            let mut workload = recipe(Shape::Deep, 60, 100, Costs::Tiny, bits).generate();
            let rng = &mut fastrand::Rng::with_seed(bits);
            workload.high_power_step_cost = rng.u32(1..=highest.div_ceil(4));
            for prices in [&mut workload.low_power_costs, &mut workload.high_power_base_costs] {
                prices.fill_with(|| if rng.bool() { highest } else { rng.u32(1..=highest) });
            }
            check(&workload, &highest);
        }
    }
}

#[test]
fn ties_go_to_low_power_and_then_to_flying_on() {
    let shots = |low: [u32; 4], base: [u32; 4]| {
        let tables = crate::init(4, 2, &low, &base, &[0, 1, 2], &[1, 2, 3]).unwrap();
        tables
            .network()
            .route(0, 3)
            .unwrap()
            .map(|shot| (shot.power, shot.tubes))
            .collect::<Vec<_>>()
    };
    assert_eq!(shots([3, 2, 2, 9], [1; 4]), [(Power::Low, 1); 3]);
    assert_eq!(shots([9, 2, 2, 9], [1; 4]), [(Power::High, 3)]);
}

#[test]
fn the_version_follows_content_not_listing_order() {
    let mut workload = Recipe::new(Shape::Deep, 50, 0).generate();
    let network = workload.network().unwrap();
    workload.tube_u.reverse();
    workload.tube_v.reverse();
    std::mem::swap(&mut workload.tube_u, &mut workload.tube_v);
    assert_eq!(workload.network().unwrap().version(), network.version());

    let tube_costs = unequal_tubes(&workload);
    let unequal = network_with(&workload, &tube_costs).version();
    std::mem::swap(&mut workload.tube_u, &mut workload.tube_v);
    assert_eq!(network_with(&workload, &tube_costs).version(), unequal);
    assert_ne!(unequal, network.version());
    let equal = network_with(&workload, &[workload.high_power_step_cost; 49]);
    assert_eq!((equal.version(), equal.bytes()), (network.version(), network.bytes()));
}

#[test]
fn long_work_stops_when_told() {
    let workload = Recipe::new(Shape::Line, 20_000, 0).generate();
    let network = workload.network().unwrap();
    assert!(Blueprint::new(network.clone(), &|| true).is_none());
    assert!(Blueprint::new(network.clone(), &|| false).unwrap().build(&|| true).is_none());
    assert!(network.route_unless(0, 1, |_| true).is_none());
}
