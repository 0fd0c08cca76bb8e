//! Tubes that are closed, one-way or priced each way, against the literal solver.

use fastrand::Rng;

use super::model::Model;
use super::{every_kernel, recipe};
use crate::OpenDirections::{self, Both, Forward, Reverse};
use crate::workload::{Costs, Shape};
use crate::{
    Blueprint, Error, Matrix, NO_ROUTE, Nearest, NearestOptions, Network, NetworkBuilder, Power,
    StationChange, StationRow, Tables, TubeRow,
};

const CLOSED: OpenDirections = OpenDirections::None;

#[test]
fn every_answer_agrees_with_the_literal_solver_through_closing_and_reopening() {
    let (mut with_route, mut without_route) = (0, 0);
    for seed in 0..84 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model::random(seed, [2, 3, 6, 14, 33][rng.usize(..5)], rng.bool());
        let mut tables = Tables::new(model.load(rng));
        let mut blueprint = Blueprint::of(&tables);
        for _ in 0..5 {
            let (mut network, expected) = (tables.network().clone(), model.costs(tables.network()));
            check_pairs(&tables, &expected);
            check_matrices(&tables, &expected, rng);
            check_nearest(&tables, &expected, rng);
            let missing = expected.iter().flatten().filter(|&&cost| cost == NO_ROUTE).count();
            (with_route, without_route) =
                (with_route + expected.len().pow(2) - missing, without_route + missing);

            assert_eq!(network.version(), model.load(rng).version(), "seed {seed}");
            assert_eq!(network.version(), from_own_rows(&network).version(), "seed {seed}");
            network.apply(&model.update(&network, rng)).unwrap();
            blueprint.reprice(network);
            tables = blueprint.rebuild(tables, &|| false).unwrap();
        }
    }
    assert!(with_route > 20_000 && without_route > 20_000, "{with_route} and {without_route}");
}

fn from_own_rows(network: &Network) -> Network {
    let mut builder = NetworkBuilder::new();
    (0..network.station_count() as u32)
        .rev()
        .for_each(|x| builder.push_row(network.row(x).as_row()).unwrap());
    builder.build().unwrap()
}

fn or_no_route(found: Result<u64, Error>) -> u64 {
    found.inspect_err(|error| assert!(error.is_no_route(), "{error}")).unwrap_or(NO_ROUTE)
}

fn check_pairs(tables: &Tables, expected: &[Vec<u64>]) {
    let (count, expected) = (expected.len() as u32, expected.concat());
    let (sources, destinations): (Vec<_>, Vec<_>) =
        (0..count * count).map(|at| (at / count, at % count)).unzip();
    for ((&x, &y), &cost) in sources.iter().zip(&destinations).zip(&expected) {
        assert_eq!(
            [tables.query(x, y), replay(tables.network(), x, y)].map(or_no_route),
            [cost; 2]
        );
    }
    for kernel in every_kernel() {
        let mut costs = vec![0_u64; expected.len()];
        let lists = [&sources[..], &destinations].map(bytemuck::cast_slice);
        assert!(kernel.answer(tables.lookup(), lists, bytemuck::cast_slice_mut(&mut costs)));
        assert_eq!(costs, expected, "{kernel:?}");
        let refusal = tables.query_batch_with(kernel, &sources, &destinations, &mut costs).err();
        assert_eq!(
            refusal.and_then(|x| x.position()),
            expected.iter().position(|&x| x == NO_ROUTE)
        );
        assert!(!costs.contains(&NO_ROUTE));
    }
}

/// Follows a route's shots tube by tube, and adds up what they should cost.
fn replay(network: &Network, source: u32, destination: u32) -> Result<u64, Error> {
    let (mut route, mut at, mut total) = (network.route(source, destination)?, source, 0);
    while let Some(shot) = route.next() {
        assert_eq!((shot.source, shot.tubes as usize), (at, route.via().len() + 1));
        let mut flight = u64::from(network.base_costs()[at as usize]);
        for &next in route.via().iter().chain([&shot.destination]) {
            let child = network.topology.tube_between([at, next]).unwrap();
            let tube = network.tube(child).unwrap().reversed_if(child == next);
            assert!(tube.open_directions.allows_forward());
            (at, flight) = (next, flight + u64::from(tube.step_cost));
        }
        let low = network.low_costs()[shot.source as usize].into();
        assert_eq!(shot.cost, if shot.power == Power::Low { low } else { flight });
        total += shot.cost;
    }
    assert_eq!((at, total), (destination, route.total_cost()));
    Ok(total)
}

fn some_stations(count: usize, length: usize, rng: &mut Rng) -> Vec<u32> {
    let pool = Vec::from_iter((0..[2, 4, 50][rng.usize(..3)]).map(|_| rng.u32(..count as u32)));
    (0..length).map(|_| pool[rng.usize(..pool.len())]).collect()
}

fn check_matrices(tables: &Tables, expected: &[Vec<u64>], rng: &mut Rng) {
    for width in [1, 2, 3, 7, 60] {
        let [rows, columns] =
            [rng.usize(1..6), width].map(|x| some_stations(expected.len(), x, rng));
        let row = |&x: &u32| columns.iter().map(move |&y| expected[x as usize][y as usize]);
        let cells = Vec::from_iter(rows.iter().flat_map(row));
        let (is_whole, mut costs) = (!cells.contains(&NO_ROUTE), vec![0; cells.len()]);
        assert_eq!(tables.check_matrix(&rows, &columns).is_ok(), is_whole);
        let strict =
            Matrix::new(tables, &columns).and_then(|matrix| matrix.rows(&rows, &mut costs));
        assert_eq!(strict.map_err(|error| error.is_no_route()), is_whole.then_some(()).ok_or(true));
        assert!(if is_whole { costs == cells } else { costs.iter().all(|&cost| cost == 0) });
        Matrix::allowing_missing(tables, &columns).rows(&rows, &mut costs).unwrap();
        assert_eq!(costs, cells);
    }
}

fn check_nearest(tables: &Tables, expected: &[Vec<u64>], rng: &mut Rng) {
    let sources = Vec::from_iter(0..expected.len() as u32);
    for (count, inbound) in [1, 3, usize::MAX].into_iter().flat_map(|x| [(x, false), (x, true)]) {
        let listed = some_stations(expected.len(), rng.usize(..3) * 9, rng);
        let destinations = if listed.is_empty() { &sources } else { &listed };
        let max_cost = [u64::MAX, expected[0][rng.usize(..expected.len())]][rng.usize(..2)];
        let options = NearestOptions { count, max_cost, exclude_self: rng.bool(), inbound };
        let matches_of = |&x: &u32| {
            let cost = |y: u32| match inbound {
                true => expected[y as usize][x as usize],
                false => expected[x as usize][y as usize],
            };
            let mut row =
                Vec::from_iter(destinations.iter().zip(0..).map(|(&y, at)| (x, cost(y), at, y)));
            row.retain(|&(_, cost, _, y)| {
                cost <= max_cost.min(NO_ROUTE - 1) && !(options.exclude_self && x == y)
            });
            row.sort_unstable();
            row.into_iter().take(count)
        };
        let found = Nearest::with_options(tables, &sources, &listed, options).unwrap();
        let found = found.map(|x| (x.source, x.cost, x.destination_index, x.destination));
        assert_eq!(
            Vec::from_iter(found),
            Vec::from_iter(sources.iter().flat_map(matches_of)),
            "{options:?}"
        );
    }
}

#[test]
fn wide_entries_agree_with_routes() {
    let workload = recipe(Shape::Deep, 20_000, 2000, Costs::Max, 2).generate();
    let tables = Tables::new(workload.directed_network(1).unwrap());
    let (sources, destinations, mut costs) = (&workload.sources, &workload.destinations, [0; 2000]);
    tables.query_batch_allowing_missing(sources, destinations, &mut costs).unwrap();
    let route = |(&x, &y)| or_no_route(replay(tables.network(), x, y));
    assert!(sources.iter().zip(destinations).map(route).eq(costs));
    assert!((200..1800).contains(&costs.iter().filter(|&&cost| cost == NO_ROUTE).count()));
}

#[test]
fn a_cost_that_fills_its_bytes_is_not_taken_for_no_route() {
    // One bit of slack and 23 of cost would make exactly three bytes.
    let cost = (1 << 23) - 1;
    let tables = crate::init(2, cost, &[cost; 2], &[1; 2], &[0], &[1]).unwrap();
    assert_eq!([tables.query(0, 1), tables.query(1, 0)], [Ok(cost.into()), Ok(cost.into())]);
}

fn open(ends: [u32; 2], open: OpenDirections) -> StationChange {
    StationChange { open_directions: Some(open), ..StationChange::of_tube(ends[0], ends[1]) }
}

#[test]
fn reopening_gives_back_the_version_the_memory_and_the_entries() {
    let workload = recipe(Shape::Random, 200, 0, Costs::Mixed, 1).generate();
    let before = Tables::new(workload.network().unwrap());
    let ends = [workload.tube_u[7], workload.tube_v[7]];
    let mut versions = vec![before.network().version()];
    for directions in [Forward, Reverse, CLOSED] {
        let closed = before.updated(&[open(ends, directions)].into_iter().collect()).unwrap();
        assert!(closed.network().has_directions() && closed.layout == before.layout);
        assert!(!versions.contains(&closed.network().version()));
        versions.push(closed.network().version());

        let after = closed.updated(&[open(ends, Both)].into_iter().collect()).unwrap();
        assert!(!after.network().has_directions() && after.memory() == before.memory());
        assert_eq!((after.network().version(), after.bytes()), (versions[0], before.bytes()));
        assert_eq!(closed.network().numbering(), before.network().numbering());
    }
}

fn clinic() -> Network {
    let network = Network::new(4, vec![2; 3], vec![9; 3], &[0, 1], &[1, 2]).unwrap();
    network.with_names(["Stores", "Lab", "Ward"]).unwrap()
}

#[test]
fn a_refusal_names_the_closed_tube() {
    let with = |directions| {
        Tables::new(clinic()).updated(&[open([1, 2], directions)].into_iter().collect())
    };
    assert_eq!(
        with(CLOSED).unwrap().query(0, 2).unwrap_err().to_string(),
        r#"destination is "Ward", but there is no route from "Stores" to "Ward": the tube from "Lab" to "Ward" is closed; open it"#
    );
    assert_eq!(
        with(Forward).unwrap().check_matrix(&[1, 2], &[0]).unwrap_err().to_string(),
        r#"sources[1] is "Ward", but there is no route from "Ward" to "Stores": the tube from "Ward" to "Lab" is closed in that direction; open it, or allow missing costs"#
    );
}

#[test]
fn an_update_may_repeat_a_station_or_a_tube_unless_it_contradicts_itself() {
    let row = |station, parent, low| StationRow::new(station, low, 0).with_parent(parent, 0);
    let one_way =
        |station, parent| StationRow { open_directions: Some(Forward), ..row(station, parent, 0) };
    let back = |reverse_step_cost| StationRow { reverse_step_cost, ..row("Ward", "Lab", 0) };
    let priced = row("Lab", "", 0).with_parent("Ward", 5);
    let apply = |rows: &[StationRow]| {
        let mut network = clinic();
        let options = crate::UpdateOptions { allow_missing: true, ..Default::default() };
        let update =
            network.resolve_rows(rows.iter().copied(), options).map(|it| (it.update, it.skipped));
        let outcome = update.and_then(|(update, skipped)| network.apply(&update).map(|()| skipped));
        assert!(outcome.is_ok() || network.version() == clinic().version());
        outcome.map_err(|error| error.describe(|row| format!("line {}", row + 1)))
    };
    assert_eq!(apply(&[row("Lab", "Ward", 3), row("Lab", "Stores", 3), priced, back(5)]), Ok(0));
    assert_eq!(
        apply(&[row("Gone", "", 1), row("Ward", "Stores", 1), row("Lab", "Gone", 1)]),
        Ok(3)
    );
    for (rows, start) in [
        (
            &[row("Lab", "Ward", 3), row("Lab", "Stores", 4)][..],
            r#"line 2: the low_power_cost of "Lab" is 4 here, but 3 at line 1;"#,
        ),
        (
            &[priced, row("Gone", "", 1), back(6)],
            r#"line 3: the step cost from "Lab" to "Ward" is 6 here, but 5 at line 1;"#,
        ),
        (
            &[one_way("Lab", "Ward"), one_way("Ward", "Lab")],
            r#"line 2: the way from "Ward" to "Lab" is open here, but closed at line 1;"#,
        ),
        (&[one_way("Lab", "")], r#"line 1: "Lab" has open_directions but no parent;"#),
        (&[back(u32::MAX)], "stations[0].reverse_step_cost is 4294967295;"),
    ] {
        let message = apply(rows).unwrap_err();
        assert!(message.starts_with(start), "{message}");
        // A long update is checked in another way.
        assert_eq!(apply(&[rows, &[row("Stores", "Lab", 0); 20]].concat()), Err(message));
    }
}

#[test]
fn a_new_c_keeps_closures_and_may_not_erase_a_second_price() {
    let (mut network, new_c) = (clinic(), crate::NetworkUpdate { step_cost: 7, changes: vec![] });
    network.apply(&[open([2, 1], Forward)].into_iter().collect()).unwrap();
    network.apply(&new_c).unwrap();
    let tube = network.tube(2).unwrap();
    assert_eq!((tube.step_cost, tube.reverse_step_cost, tube.open_directions), (7, 7, Forward));
    let uphill = StationChange { reverse_step_cost: 9, ..StationChange::of_tube(2, 1) };
    network.apply(&[uphill].into_iter().collect()).unwrap();
    assert!(network.apply(&new_c).unwrap_err().to_string().contains("different prices"));
}

#[test]
fn listings_of_one_tube_are_merged_if_they_agree() {
    let tube = |ends: &'static str, [cost, reverse_step_cost]: [u32; 2], open| TubeRow {
        reverse_step_cost,
        open_directions: Some(open),
        ..TubeRow::new(&ends[..1], &ends[1..], cost)
    };
    let load = |tubes: &[TubeRow]| {
        let mut builder = NetworkBuilder::new();
        ["a", "b", "c"].into_iter().try_for_each(|x| builder.push_row(StationRow::new(x, 9, 1)))?;
        tubes.iter().try_for_each(|&tube| builder.push_tube_row(tube))?;
        builder.build().map(|network| network.version())
    };
    let (plain, sloped) = (tube("ab", [4, 0], Both), tube("ab", [4, 5], Both));
    let (up, down) = (tube("ab", [4, 0], Forward), tube("ba", [5, 0], Forward));
    assert_eq!(load(&[plain, tube("ba", [4, 4], Both), plain]), load(&[plain]));
    assert_eq!(load(&[tube("ba", [5, 4], Both), sloped]), load(&[sloped]));
    assert_eq!(load(&[down, up, down]), load(&[sloped]));
    assert_eq!(load(&[up, tube("ba", [4, 0], Reverse)]), load(&[up]));
    for (tubes, start) in [
        (&[plain, up][..], r#"tubes[1] joins "a" and "b", as tubes[0] does, but"#),
        (&[tube("ab", [4, 6], Forward), down], r#"tubes[1] joins "b" and "a", as tubes[0] does"#),
        (
            &[up, down, tube("ba", [6, 0], Forward)],
            r#"tubes[2] joins "b" and "a", as tubes[1] does"#,
        ),
        (
            &[up, down, tube("bc", [1, 0], CLOSED), tube("ca", [1, 0], Both)],
            "tubes[3] closes a loop",
        ),
    ] {
        let message = load(tubes).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn open_directions_read_back_from_their_words() {
    for open in [Both, Forward, Reverse, CLOSED] {
        assert_eq!(open.to_string().to_uppercase().parse(), Ok(open));
    }
    let refusal = "shut".parse::<OpenDirections>().unwrap_err().to_string();
    assert_eq!(refusal, r#"open_directions is "shut"; give both, forward, reverse or none"#);
}
