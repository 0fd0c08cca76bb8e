//! Forests, and batches in which some pairs have no answer, against the literal solver.

use fastrand::Rng;

use super::literal::Literal;
use super::{COSTS, SHAPES, every_kernel, forest_with, recipe, unequal_tubes, without_some_tubes};
use crate::engine::Field;
use crate::engine::network::NO_STATION;
use crate::workload::{Costs, Shape};
use crate::{
    Matrix, NO_ROUTE, Network, NetworkBuilder, StationRow, Tables, TubeRow, UNKNOWN_STATION,
};

#[test]
fn every_way_of_asking_agrees_with_the_literal_solver() {
    let (mut with_route, mut without_route) = (0, 0);
    for (&shape, seed) in SHAPES.iter().cycle().zip(0..280) {
        let rng = &mut Rng::with_seed(seed);
        let stations = [2, 3, 5, 9, 40, 130][rng.usize(..6)];
        let whole = recipe(shape, stations, 100, COSTS[rng.usize(..5)], seed).generate();
        let workload = without_some_tubes(whole, rng);
        let same = vec![workload.high_power_step_cost; workload.tube_u.len()];
        let tube_costs = if rng.bool() { same } else { unequal_tubes(&workload) };
        let tables = Tables::new(forest_with(&workload, &tube_costs));
        assert_eq!(tables.network().tree_count(), stations as usize - tube_costs.len());
        let literal = Literal::new(&workload, &tube_costs);
        let expected = |x: u32, y: u32| match literal.path(x.min(stations - 1), y.min(stations - 1))
        {
            _ if x.max(y) >= stations => UNKNOWN_STATION,
            path if path.last() != Some(&y) => NO_ROUTE,
            path => literal.cost(&path),
        };

        let (mut sources, mut destinations) =
            (workload.sources.clone(), workload.destinations.clone());
        let pairs: Vec<_> =
            sources.iter().zip(&destinations).map(|(&x, &y)| (x, y, expected(x, y))).collect();
        for &(x, y, cost) in &pairs {
            let routed =
                tables.network().route(x, y).map(|route| route.map(|shot| shot.cost).sum());
            for found in [tables.query(x, y), routed] {
                let found = found.map_err(|error| error.is_no_route());
                assert_eq!(
                    found,
                    if cost == NO_ROUTE { Err(true) } else { Ok(cost) },
                    "seed {seed}"
                );
            }
        }
        let first_gap = pairs.iter().position(|pair| pair.2 == NO_ROUTE);
        let joined: Vec<_> = pairs.iter().filter(|pair| pair.2 != NO_ROUTE).collect();
        (with_route, without_route) =
            (with_route + joined.len(), without_route + 100 - joined.len());
        for kernel in every_kernel() {
            let mut costs = vec![0_u64; 100];
            let lists = [&sources[..], &destinations].map(bytemuck::cast_slice);
            assert!(kernel.answer(tables.lookup(), lists, bytemuck::cast_slice_mut(&mut costs)));
            assert!(costs.iter().eq(pairs.iter().map(|pair| &pair.2)), "{kernel:?}, seed {seed}");

            let refusal =
                tables.query_batch_with(kernel, &sources, &destinations, &mut costs).err();
            assert_eq!(refusal.and_then(|error| error.position()), first_gap);
            assert!(!costs.contains(&NO_ROUTE));
        }

        for list in [&mut sources, &mut destinations] {
            (0..rng.usize(..9))
                .for_each(|_| list[rng.usize(..100)] = [stations, u32::MAX][rng.usize(..2)]);
        }
        let mut costs = vec![0; 100];
        tables.query_batch_allowing_missing(&sources, &destinations, &mut costs).unwrap();
        assert!(sources.iter().zip(&destinations).map(|(&x, &y)| expected(x, y)).eq(costs));

        let (rows, columns) =
            (&sources[..rng.usize(..8)], &destinations[..[0, 1, 7, 60][rng.usize(..4)]]);
        let cells = rows.iter().flat_map(|&x| columns.iter().map(move |&y| expected(x, y)));
        let (cells, mut costs) = (Vec::from_iter(cells), vec![0; rows.len() * columns.len()]);
        let strict = Matrix::new(&tables, columns).and_then(|matrix| matrix.rows(rows, &mut costs));
        let are_known = rows.iter().chain(columns).all(|&station| station < stations);
        let is_whole = are_known && !cells.contains(&NO_ROUTE);
        assert!(rows.is_empty() || strict.is_ok() == is_whole, "seed {seed}");
        assert!(if strict.is_ok() { costs == cells } else { costs.iter().all(|&cost| cost == 0) });
        Matrix::allowing_missing(&tables, columns).rows(rows, &mut costs).unwrap();
        assert_eq!(costs, cells, "seed {seed}");
    }
    assert!(with_route > 5000 && without_route > 5000, "{with_route} and {without_route}");
}

#[test]
fn a_forest_large_enough_for_threads_agrees_with_its_routes() {
    let whole = recipe(Shape::Deep, 30_000, 3000, Costs::Mixed, 2).generate();
    for tubes in [0, 15_000, 29_990, 29_998] {
        let mut workload = whole.clone();
        workload.tube_u.truncate(tubes);
        workload.tube_v.truncate(tubes);
        let tables = Tables::new(forest_with(&workload, &unequal_tubes(&workload)));
        let (sources, destinations, mut costs) = (&whole.sources, &whole.destinations, [0; 3000]);
        tables.query_batch_allowing_missing(sources, destinations, &mut costs).unwrap();
        let route =
            |(&x, &y)| tables.network().route(x, y).map_or(NO_ROUTE, |route| route.total_cost());
        assert!(sources.iter().zip(destinations).map(route).eq(costs), "{tubes} tubes");
    }
}

fn build(rows: &[(&str, &str)], tubes: &[(&str, &str, u32)]) -> Result<Network, crate::Error> {
    let mut builder = NetworkBuilder::new();
    for &(source, destination, high_power_step_cost) in tubes {
        builder.push_tube_row(TubeRow::new(source, destination, high_power_step_cost))?;
    }
    for &(station, parent) in rows {
        let high_power_step_cost = if parent.is_empty() { 0 } else { 4 };
        builder.push_row(StationRow {
            station,
            parent,
            low_power_cost: 9,
            high_power_base_cost: 1,
            high_power_step_cost,
            ..StationRow::default()
        })?;
    }
    builder.build()
}

#[test]
fn the_version_does_not_depend_on_the_roots_or_on_how_tubes_are_given() {
    for [a, b, c, d, e] in [["a", "b", "c", "d", "e"], ["4", "0", "3", "1", "2"]] {
        let version = |rows: &[_], tubes: &[_]| build(rows, tubes).unwrap().version();
        let first = version(&[(a, ""), (b, a), (c, ""), (d, c), (e, d)], &[]);
        assert_eq!(version(&[(d, e), (a, b), (e, ""), (c, d), (b, "")], &[]), first);
        let alone = [e, d, c, b, a].map(|station| (station, ""));
        assert_eq!(version(&alone, &[(d, e, 4), (a, b, 4), (d, c, 4)]), first);
        assert_ne!(version(&alone, &[(d, e, 4), (a, b, 4)]), first);
        assert_ne!(version(&alone, &[(d, e, 4), (a, b, 4), (b, c, 4)]), first);
    }
}

#[test]
fn a_forests_rows_keep_its_roots_and_load_again_as_the_same_version() {
    let network = build(&[("b", "a"), ("d", "c"), ("c", ""), ("a", ""), ("e", "")], &[]).unwrap();
    let rows: Vec<_> = (0..5).map(|station| network.row(station)).collect();
    let rows: Vec<_> = rows.iter().map(|row| row.as_row()).map(|x| (x.station, x.parent)).collect();
    assert_eq!(rows, [("c", ""), ("a", ""), ("e", ""), ("b", "a"), ("d", "c")]);
    assert_eq!(build(&rows, &[]).unwrap().version(), network.version());

    // With no tubes, no row can carry C.
    let mut bare = build(&[("0", ""), ("1", "")], &[]).unwrap();
    let version = bare.version();
    bare.apply(&crate::NetworkUpdate { step_cost: 7, changes: vec![] }).unwrap();
    assert_eq!(bare.version(), version);
}

#[test]
fn bad_tubes_are_refused_by_position_and_name() {
    let rows = [("a", ""), ("b", ""), ("c", "")];
    for (tubes, start) in [
        (
            &[("a", "b", 1), ("c", "b", 1), ("a", "c", 1)][..],
            r#"tubes[2] closes a loop, "c" -> "b" -> "a" -> "c";"#,
        ),
        (&[("a", "b", 1), ("b", "a", 2)], r#"tubes[1] joins "b" and "a", as tubes[0] does, but"#),
        (&[("a", "a", 1)], r#"tubes[0] closes a loop, "a" -> "a";"#),
        (&[("a", "b", 1), ("b", "x", 1)], r#"tubes[1].destination is "x", but no station"#),
        (&[("a", "b", 0)], "tubes[0].high_power_step_cost is 0;"),
        (&[("", "b", 1)], "tubes[0].source: the name is blank"),
    ] {
        let error = build(&rows, tubes).unwrap_err();
        assert!(error.to_string().starts_with(start), "{error}");
        assert_eq!((error.field(), error.position()), (Some("tubes"), Some(tubes.len() - 1)));
    }
    let both = build(&[("b", "a"), ("a", "")], &[("a", "b", 1)]).unwrap_err().to_string();
    assert!(both.starts_with(r#"stations[0]: "b" has a parent"#), "{both}");
}

#[test]
fn a_missing_route_is_refused_at_its_position_and_an_unknown_name_can_be_marked() {
    let network = build(&[("a", ""), ("b", "a"), ("c", "")], &[]).unwrap();
    let mut stations = Vec::new();
    network
        .find_all(Field::Sources, ["a", "B", "c"].map(str::as_bytes).into_iter(), &mut stations)
        .unwrap();
    let [a, b, c] = stations[..] else { panic!("{stations:?}") };
    for (error, field, start) in [
        (
            Tables::new(network.clone()).query_batch(&[a, a], &[b, c], &mut [0; 2]),
            "destinations",
            r#"destinations[1] is "c", but there is no route between it and "a""#,
        ),
        (
            Tables::new(network.clone()).check_matrix(&[a, c], &[b]),
            "sources",
            r#"sources[1] is "c", but there is no route between it and "b""#,
        ),
        (
            network.route(c, b).map(drop),
            "destination",
            r#"destination is "b", but there is no route between it and "c""#,
        ),
    ] {
        let error = error.unwrap_err();
        assert!(error.to_string().starts_with(start) && error.field() == Some(field), "{error}");
    }
    network.find_all_allowing_unknown([&b"x"[..], b"", b"\xFF", b"C"].into_iter(), &mut stations);
    assert_eq!(stations[3..], [NO_STATION, NO_STATION, NO_STATION, c]);
}
