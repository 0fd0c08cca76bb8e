//! Traffic against the sum of single routes, and paths against the model's own tubes.

use std::collections::HashMap;

use fastrand::Rng;

use super::model::Model;
use crate::{
    MAX_COST, MAX_PARCELS, NO_ROUTE, Network, PathIndex, Power, StationChange, StationTraffic,
    Tables, Traffic, UNKNOWN_STATION, init,
};

/// A directed forest, usually with prices so small that ties abound.
fn model_with_ties(seed: u64, stations: u32) -> Model {
    let rng = &mut Rng::with_seed(seed);
    let mut model = Model::random(seed, stations, rng.bool());
    let highest = [2, 3, 4, 8, MAX_COST][rng.usize(..5)];
    let is_open = rng.bool();
    for (_, costs) in &mut model.stations {
        *costs = [rng.u32(1..=highest), rng.u32(1..=highest.div_ceil(2))];
    }
    for tube in &mut model.tubes {
        tube.costs = [(); 2].map(|()| rng.u32(1..=highest.div_ceil(2)));
        tube.is_open = tube.is_open.map(|was_open| was_open || is_open);
    }
    model
}

/// Adds one pair's shots, tube by tube.
fn add_route(network: &Network, ends: [u32; 2], count: u64, rows: &mut [StationTraffic]) {
    let mut route = network.route(ends[0], ends[1]).unwrap();
    while let Some(shot) = route.next() {
        let from = shot.source as usize;
        let is_high = shot.power == Power::High;
        rows[from].low_power_shots += count * u64::from(!is_high);
        rows[from].high_power_shots += count * u64::from(is_high);
        let price = if is_high { network.base_costs()[from] } else { network.low_costs()[from] };
        rows[from].station_revenue += count * u64::from(price);
        let path = [&[shot.source], route.via(), &[shot.destination]].concat();
        for &[a, b] in path.array_windows() {
            let is_upward = network.parents()[a as usize] == b;
            let child = if is_upward { a } else { b };
            let tube = network.tube(child).unwrap();
            let row = &mut rows[child as usize];
            *(if is_upward { &mut row.to_parent } else { &mut row.from_parent }) += count;
            let step = if is_upward { tube.step_cost } else { tube.reverse_step_cost };
            row.tube_revenue += count * u64::from(step) * u64::from(is_high);
        }
    }
}

#[test]
fn traffic_equals_the_sum_of_the_routes_cell_by_cell() {
    for seed in 0..420 {
        let rng = &mut Rng::with_seed(seed);
        let stations = [1, 2, 3, 7, 20, 60, 250][rng.usize(..7)];
        let network = model_with_ties(seed, stations).load(rng);
        let tables = Tables::new(network.clone());
        let blank = |station| StationTraffic { station, ..StationTraffic::default() };
        let mut expected = Vec::from_iter((0..stations).map(blank));
        let (mut totals, mut cost_of_all) = ([0; 3], 0);
        let mut traffic = Traffic::new(&tables);
        // Few pairs are walked, many go through the centroids, and several calls do both.
        for _ in 0..rng.usize(1..4) {
            let pairs = [0, 1, 5, 100, 2500][rng.usize(..5)];
            let mut list = || Vec::from_iter((0..pairs).map(|_| rng.u32(..=stations)));
            let (sources, destinations) = (list(), list());
            let counted = if rng.bool() { pairs } else { 0 };
            let counts = Vec::from_iter((0..counted).map(|_| rng.u64(..1000)));
            traffic.add(&sources, &destinations, &counts, true).unwrap();
            let mut costs = vec![0; pairs];
            tables.query_batch_allowing_missing(&sources, &destinations, &mut costs).unwrap();
            for (at, cost) in costs.into_iter().enumerate() {
                let count = counts.get(at).copied().unwrap_or(1);
                match cost {
                    NO_ROUTE => totals[1] += count,
                    UNKNOWN_STATION => totals[2] += count,
                    _ => {
                        totals[0] += count;
                        cost_of_all += u128::from(cost) * u128::from(count);
                        add_route(&network, [sources[at], destinations[at]], count, &mut expected);
                    }
                }
            }
        }
        let report = traffic.finish();
        expected.retain(|row| *row != blank(row.station));
        assert_eq!(Vec::from_iter(report.rows()), expected, "seed {seed}");
        let revenues = report.rows().flat_map(|row| [row.station_revenue, row.tube_revenue]);
        assert_eq!(revenues.map(u128::from).sum::<u128>(), cost_of_all, "seed {seed}");
        let counted = [report.parcel_count, report.no_route_count, report.unknown_station_count];
        assert_eq!(counted, totals, "seed {seed}");
    }
}

#[test]
fn a_refusal_counts_earlier_pairs_and_sends_nothing() {
    let tables = Tables::new(Network::forest(vec![2; 3], vec![9; 3], &[0], &[2], &[4]).unwrap());
    let mut traffic = Traffic::new(&tables);
    traffic.add(&[0; 3], &[2; 3], &[], false).unwrap();
    let mut destinations = vec![2; 5000];
    destinations[4000] = 1;
    let cut_off = traffic.add(&[0; 5000], &destinations, &[], false).unwrap_err();
    assert!(cut_off.is_no_route() && cut_off.to_string().starts_with("destinations[4003] is 1"));
    let unknown = traffic.add(&[0, 7], &[2, 2], &[5, 0], false).unwrap_err();
    assert_eq!((unknown.field(), unknown.position()), (Some("sources"), Some(4)));
    let short = traffic.add(&[0, 0], &[2, 2], &[5], true).unwrap_err();
    assert!(short.to_string().starts_with("counts has 1 values but needs 2"), "{short}");
    for count in [MAX_PARCELS - 3, u64::MAX] {
        let too_many = traffic.add(&[0, 0], &[2, 1], &[1, count], true).unwrap_err();
        assert!(
            too_many.to_string().starts_with("counts[4] brings the parcels to over 4000000000")
        );
    }
    assert_eq!(traffic.finish().row(2).unwrap().from_parent, 3);
}

#[test]
fn the_most_parcels_at_the_highest_prices_are_exact() {
    let (ends, highest) = (Vec::from_iter(0..9), [MAX_COST; 9]);
    let tables = init(9, MAX_COST, &highest, &highest, &ends[..8], &ends[1..]).unwrap();
    for pairs in [1, 1000] {
        let mut traffic = Traffic::new(&tables);
        let counts = vec![MAX_PARCELS / pairs as u64; pairs];
        traffic.add(&vec![0; pairs], &vec![8; pairs], &counts, false).unwrap();
        let revenues = Vec::from_iter(traffic.finish().rows().map(|row| row.station_revenue));
        assert_eq!(revenues[..8], [MAX_PARCELS * u64::from(MAX_COST); 8]);
    }
}

#[test]
fn paths_have_the_tubes_and_the_lengths_that_a_search_finds() {
    for seed in 0..42 {
        let rng = &mut Rng::with_seed(seed);
        let stations = [1, 2, 33, 70, 400][rng.usize(..5)];
        let model = model_with_ties(seed, stations);
        let network = model.load(rng);
        let mut open_ways: HashMap<u32, Vec<(u32, u32)>> = HashMap::new();
        for tube in &model.tubes {
            let ends = tube.ends.each_ref().map(|name| network.find(name).unwrap());
            for way in (0..2).filter(|&way| tube.is_open[way]) {
                open_ways.entry(ends[way]).or_default().push((ends[1 - way], tube.costs[way]));
            }
        }
        let (index, tables) = (PathIndex::new(&network), Tables::new(network));
        let all = Vec::from_iter(0..=stations);
        for source in (0..20).map(|_| rng.u32(..stations)) {
            let mut expected = vec![(0, 0); all.len()];
            let mut frontier = vec![(source, source)];
            while let Some((before, at)) = frontier.pop() {
                for &(next, cost) in open_ways.get(&at).into_iter().flatten() {
                    if next != before {
                        let (tubes, length) = expected[at as usize];
                        expected[next as usize] = (tubes + 1, length + u64::from(cost));
                        frontier.push((at, next));
                    }
                }
            }
            let (sources, mut costs) = (vec![source; all.len()], vec![0; all.len()]);
            let (mut tubes, mut lengths) = (vec![9; all.len()], vec![9; all.len()]);
            tables.query_batch_allowing_missing(&sources, &all, &mut costs).unwrap();
            index.measure(&sources, &all, &costs, &mut tubes, &mut lengths).unwrap();
            assert_eq!(Vec::from_iter(tubes.into_iter().zip(lengths)), expected, "seed {seed}");
        }
    }
}

#[test]
fn an_index_of_paths_serves_until_a_step_cost_changes() {
    let make = || Network::new(4, vec![2; 3], vec![9; 3], &[0, 1], &[1, 2]).unwrap();
    let mut network = make();
    let index = PathIndex::new(&network);
    assert!(!index.serves(&make()));
    let tube = StationChange::of_tube(1, 2);
    let closed = StationChange { open_directions: Some(crate::OpenDirections::None), ..tube };
    network.apply(&[StationChange { low_cost: 5, ..closed }].into_iter().collect()).unwrap();
    assert!(index.serves(&network));
    for update in [
        [StationChange { step_cost: 5, ..tube }].into_iter().collect(),
        [StationChange { reverse_step_cost: 5, ..tube }].into_iter().collect(),
        crate::NetworkUpdate { step_cost: 5, changes: Vec::new() },
    ] {
        let mut changed = network.clone();
        changed.apply(&update).unwrap();
        assert!(!index.serves(&changed), "{update:?}");
    }
}
