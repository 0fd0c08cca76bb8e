use crate::{Network, NetworkUpdate, StationChange, Tables, init};

fn refusal(step: u32, low: &[u32], base: &[u32], u: &[u32], v: &[u32]) -> String {
    Network::new(step, low.to_vec(), base.to_vec(), u, v).unwrap_err().to_string()
}

fn tube_refusal(u: &[u32], v: &[u32]) -> String {
    let costs = vec![1; u.len() + 1];
    refusal(1, &costs, &costs, u, v)
}

fn three_stations() -> Tables {
    init(3, 1, &[1; 3], &[1; 3], &[0, 1], &[1, 2]).unwrap()
}

#[track_caller]
fn assert_starts(message: String, start: &str) {
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn missing_or_unequal_lists() {
    assert_starts(refusal(1, &[], &[], &[], &[]), "the network has no stations");
    assert_starts(
        refusal(1, &[1, 1], &[1], &[0], &[1]),
        "high_power_base_costs has 1 values but needs 2",
    );
    assert_starts(refusal(1, &[1, 1], &[1, 1], &[], &[1]), "tube_u has 0 values but needs 1");
    assert_starts(refusal(1, &[1, 1], &[1, 1], &[0], &[1, 1]), "tube_v has 2 values but needs 1");
    let wrong_count = init(2, 1, &[1], &[1], &[], &[]).unwrap_err();
    assert_starts(wrong_count.to_string(), "low_power_costs has 1 values but needs 2");
}

#[test]
fn costs_out_of_range() {
    assert_starts(refusal(0, &[1], &[1], &[], &[]), "high_power_step_cost is 0;");
    assert_starts(refusal(1, &[1, 0], &[1, 1], &[0], &[1]), "low_power_costs[1] is 0;");
    assert_starts(
        refusal(1, &[1], &[1_000_000_001], &[], &[]),
        "high_power_base_costs[0] is 1000000001;",
    );
}

#[test]
fn stations_out_of_range_with_a_hint_only_when_numbering_looks_one_based() {
    assert_eq!(tube_refusal(&[0, 1], &[1, 3]), "tube_v[1] is 3, but the stations are 0..=2");
    assert_eq!(tube_refusal(&[1, 1], &[2, 9]), "tube_v[1] is 9, but the stations are 0..=2");
    assert!(tube_refusal(&[1, 2], &[2, 3]).ends_with("numbered from 0, so subtract 1 from each"));
}

#[test]
fn tubes_that_are_not_a_tree() {
    assert_starts(
        tube_refusal(&[0, 2], &[1, 2]),
        "tube 1 (tube_u[1] = 2, tube_v[1] = 2) joins a station to itself",
    );
    assert_starts(
        tube_refusal(&[0, 1], &[1, 0]),
        "tube 1 (tube_u[1] = 1, tube_v[1] = 0) repeats tube 0",
    );
    assert_starts(
        tube_refusal(&[1, 2, 3], &[2, 3, 1]),
        "tube 2 (tube_u[2] = 3, tube_v[2] = 1) closes a cycle",
    );
    assert!(tube_refusal(&[0, 1, 2, 3], &[1, 2, 0, 4]).contains("closes a cycle"));
}

#[test]
fn bad_queries() {
    let tables = three_stations();
    assert_starts(tables.query(0, 3).unwrap_err().to_string(), "destination is 3,");
    let batch =
        |x: &[u32], y: &[u32]| tables.query_batch(x, y, &mut [0; 2]).unwrap_err().to_string();
    assert_starts(batch(&[0, 7], &[8, 0]), "destinations[0] is 8,");
    assert_starts(batch(&[0, 1], &[0]), "destinations has 1 values but needs 2");
    assert_starts(batch(&[0], &[0]), "costs has 2 values but needs 1");
}

#[test]
fn bad_price_changes() {
    let tables = three_stations();
    let change = |station, low_cost| StationChange { station, low_cost, ..Default::default() };
    let reprice = |changes: &[StationChange]| {
        tables
            .updated(&NetworkUpdate { step_cost: 0, changes: changes.into() })
            .unwrap_err()
            .to_string()
    };
    assert_starts(reprice(&[change(3, 1)]), "stations[0].station is 3,");
    assert_starts(
        reprice(&[change(0, 1), change(1, u32::MAX)]),
        "stations[1].low_power_cost is 4294967295;",
    );
    assert_starts(
        reprice(&[change(1, 1), change(1, 2)]),
        "stations[1]: station 1 is changed a second time, after stations[0];",
    );

    let tube = |station, neighbour| StationChange {
        station,
        neighbour,
        step_cost: 7,
        ..Default::default()
    };
    assert_starts(
        reprice(&[tube(1, None)]),
        "stations[0]: 1 has a high_power_step_cost but no parent",
    );
    assert_starts(reprice(&[tube(0, Some(2))]), "stations[0]: no tube joins 0 and 2");
    assert_starts(reprice(&[tube(0, Some(0))]), "stations[0]: no tube joins 0 and 0");
    assert_starts(reprice(&[tube(0, Some(3))]), "stations[0].parent is 3,");
    assert_starts(
        reprice(&[tube(0, Some(1)), StationChange { step_cost: 8, ..tube(1, Some(0)) }]),
        "stations[1]: the step cost from 1 to 0 is 8 here, but 7 at stations[0];",
    );

    let mut unequal = tables.network().clone();
    unequal.apply(&NetworkUpdate { step_cost: 0, changes: vec![tube(1, Some(2))] }).unwrap();
    let version = unequal.version();
    let erasing = unequal.apply(&NetworkUpdate { step_cost: 2, changes: vec![change(0, 5)] });
    assert_starts(erasing.unwrap_err().to_string(), "high_power_step_cost is 2, but the tubes");
    assert_eq!(unequal.version(), version);
}

#[test]
fn the_tables_name_the_same_closed_tube_as_a_walk_does() {
    let mut refusals = 0;
    for (&shape, seed) in super::SHAPES.iter().cycle().zip(0..21) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let workload = super::recipe(shape, 1500, 0, crate::workload::Costs::Tiny, seed).generate();
        let closures = (0..[1, 4, 300][seed as usize / 7]).map(|at| StationChange {
            open_directions: Some(crate::OpenDirections::new(false, rng.bool())),
            ..StationChange::of_tube(workload.tube_u[at], workload.tube_v[at])
        });
        let tables = Tables::new(workload.network().unwrap()).updated(&closures.collect()).unwrap();
        let fresh = Tables::new(tables.network().clone());
        for _ in 0..100 {
            let (from, to) = (rng.u32(..1500), rng.u32(..1500));
            let walked = tables.network().route(from, to).map(|route| route.total_cost());
            assert_eq!(
                [tables.query(from, to), fresh.query(from, to)],
                [(); 2].map(|()| walked.clone())
            );
            refusals += usize::from(walked.is_err());
        }
    }
    assert!(refusals > 400, "{refusals}");
}
