//! `Matrix` and `Nearest`.

use std::time::Instant;

use multihop::proto::MatrixRequest;
use multihop::workload::{Pairs, Recipe, Workload};
use multihop::{Matrix, Nearest, Tables};

use crate::ceiling;
use crate::measure::{STATIONS, ShapeTable, medians, timed, with_commas, workload};
use crate::process::Server;
use crate::requests::{Requests, runtime};

pub fn in_process() {
    const SIDE: usize = 1024;
    let table = ShapeTable::measure("Matrix of 1,024 by 1,024, in process", |shape| {
        let [small, large] = [STATIONS, 1_000_000].map(|stations| {
            let workload = Recipe::new(shape, stations, SIDE * SIDE).generate();
            let Workload { sources, destinations, .. } = &workload;
            let tables = Tables::new(workload.network().unwrap());
            let expected = cells(&tables, &sources[..SIDE], &destinations[..SIDE]);
            let mut costs = vec![1; SIDE * SIDE];
            medians(7, || {
                let (pairs, _) = timed(|| tables.query_batch(sources, destinations, &mut costs));
                let (matrix, _) = timed(|| {
                    Matrix::new(&tables, &destinations[..SIDE])?.rows(&sources[..SIDE], &mut costs)
                });
                assert!(costs == expected);
                [matrix, pairs].map(|seconds| seconds * 1e9 / costs.len() as f64)
            })
        });
        [small[0], small[1], large[0], large[1]]
    });
    for (stations, at) in [(STATIONS, 0), (1_000_000, 2)] {
        table.row(&format!("{} stations, ns a cell", with_commas(stations)), 1, |ns| ns[at]);
        table.row("**times the speed of a batch's pair**", 1, |ns| ns[at + 1] / ns[at]);
    }
}

pub fn nearest() {
    let table = ShapeTable::measure("`Nearest`, 100,000 sources, 10,000 destinations", |shape| {
        let workload = workload(shape, 100_000, Pairs::Uniform);
        let (sources, destinations) = (&workload.sources, &workload.destinations[..10_000]);
        let tables = Tables::new(workload.network().unwrap());
        let (matrix, mut row) = (Matrix::new(&tables, destinations).unwrap(), vec![0; 10_000]);
        let cheapest = |&source: &u32| {
            matrix.rows(&[source], &mut row).unwrap();
            row.iter().copied().zip(0..).min().unwrap()
        };
        let expected: Vec<_> = sources.iter().map(cheapest).collect();
        let search = |count| {
            let nearest = || Nearest::new(&tables, sources, destinations, count, u64::MAX).unwrap();
            let (seconds, found): (_, Vec<_>) =
                timed(|| nearest().map(|found| (found.cost, found.destination_index)).collect());
            assert!(found.iter().step_by(count).eq(&expected));
            seconds * 1e3
        };
        medians(3, || {
            let rows = || sources.iter().for_each(|&x| matrix.rows(&[x], &mut row).unwrap());
            [timed(rows).0 * 1e3, search(1), search(10)]
        })
    });
    table.row("the cheapest, ms", 0, |ms| ms[1]);
    table.row("the 10 cheapest, ms", 0, |ms| ms[2]);
    table.row("**the cheapest, times the speed of their matrix**", 0, |ms| ms[0] / ms[1]);
}

pub fn over_grpc() {
    const SIDE: usize = 3000;
    let (runtime, server, ceiling) = (runtime(), Server::start(&[]), ceiling::start());
    let table = ShapeTable::measure("`Matrix` of 3,000 by 3,000, over gRPC", |shape| {
        let requests = runtime.block_on(Requests::prepare(&server, shape));
        let [sources, destinations] = [&requests.workload.sources, &requests.workload.destinations]
            .map(|list| list[..SIDE].to_vec());
        let tables = Tables::new(requests.workload.network().unwrap());
        let expected = cells(&tables, &sources, &destinations);
        // Written, so that checking the ceiling's answers reads real memory too.
        let zeros: Vec<u64> = expected.iter().map(|_| std::hint::black_box(0)).collect();
        let request = MatrixRequest { sources, destinations, ..Default::default() };
        let rate = async |server: &Server, mut rest: &[u64]| {
            let (mut stub, started) = (server.stub().await, Instant::now());
            let mut blocks = stub.matrix(request.clone()).await.unwrap().into_inner();
            while let Some(block) = blocks.message().await.unwrap() {
                rest = rest.strip_prefix(&block.costs[..]).expect("right answers");
            }
            assert!(rest.is_empty());
            (SIDE * SIDE) as f64 / started.elapsed().as_secs_f64()
        };
        medians(9, || {
            runtime
                .block_on(async { [rate(&server, &expected).await, rate(&ceiling, &zeros).await] })
        })
    });
    table.row("million cells/s", 0, |rates| rates[0] / 1e6);
    table.row("**% of the ceiling**", 0, |rates| 100.0 * rates[0] / rates[1]);
}

fn cells(tables: &Tables, sources: &[u32], destinations: &[u32]) -> Vec<u64> {
    let row = |&x: &u32| destinations.iter().map(move |&y| tables.query(x, y).unwrap());
    sources.iter().flat_map(row).collect()
}
