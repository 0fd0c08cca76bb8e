//! What a user waits for before the first answer: `load`, `edit`, a start from a store and `solve`.

use std::io::BufWriter;
use std::time::{Duration, Instant};

use multihop::client::{Changes, Client};
use multihop::workload::{Recipe, Shape};
use multihop::{Network, StationRow};
use tempfile::NamedTempFile;

use crate::commands::{path, run, saved};
use crate::measure::{
    STATIONS, ShapeTable, heading, medians, million, name, rival_binary, timed, with_commas,
};
use crate::names::{name_of, named};
use crate::process::{BINARY, Server, isolated};
use crate::requests::{beside, runtime};
use crate::updates::network;

const SHAPES: [Shape; 2] = [Shape::Random, Shape::Deep];

/// A named network, and its table as a file.
pub fn named_table(shape: Shape) -> (Network, NamedTempFile) {
    let network = named(Recipe::new(shape, million(), 0).generate().network().unwrap());
    let (runtime, server) = (runtime(), Server::start(&[]));
    runtime
        .block_on(async { Client::connect(&server.address).await?.load("", network.clone()).await })
        .unwrap();
    (network, saved(&run(BINARY, &server, &["export"]).1))
}

/// The seconds that `load` takes on a new server, and that server's peak memory.
fn load(binary: &str, flags: &[&str], (network, table): &(Network, NamedTempFile)) -> [f64; 2] {
    let server = Server::start_as(isolated(binary), flags);
    let (seconds, report) = run(binary, &server, &["load", path(table)]);
    assert!(String::from_utf8(report).unwrap().contains(&network.version().to_string()));
    [seconds, server.memory("VmHWM") as f64]
}

/// The seconds from starting a server to its answer for one pair.
pub fn start_and_ask(binary: &str, flags: &[&str], network: &str, pair: [&str; 2]) -> (f64, u64) {
    let runtime = runtime();
    let (seconds, (_server, answer)) = timed(|| {
        let server = Server::start_as(isolated(binary), flags);
        let ask = async {
            Client::connect(&server.address)
                .await?
                .query_by_name(network, &pair[..1], &pair[1..])
                .await
        };
        let answer = runtime.block_on(ask);
        (server, answer)
    });
    (seconds, answer.unwrap().costs[0])
}

pub fn loads_and_starts() {
    heading(
        "1,000,000 named stations",
        "shape | `load`, s | times the rival's speed | the server's peak memory, over the rival's | start to first answer from a store, s | times the rival's speed",
    );
    let binaries = [Some(BINARY.to_owned()), rival_binary()];
    for shape in SHAPES {
        let table = named_table(shape);
        let expected = table.0.route(1, 2).unwrap().total_cost();
        let stores = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let flags = stores.each_ref().map(|store| ["--store", store.path().to_str().unwrap()]);
        for (binary, flags) in binaries.iter().flatten().zip(&flags) {
            load(binary, flags, &table);
        }
        let measure = |side: usize| {
            let Some(binary) = &binaries[side] else { return [f64::NAN; 3] };
            let [seconds, memory] = load(binary, &[], &table);
            let (start, cost) = start_and_ask(binary, &flags[side], "", [&name_of(1), &name_of(2)]);
            assert_eq!(cost, expected);
            [seconds, memory, start]
        };
        let [load, load_speed, memory, start, start_speed] = medians(7, || {
            let [ours, theirs] = [0, 1].map(measure);
            [ours[0], theirs[0] / ours[0], ours[1] / theirs[1], ours[2], theirs[2] / ours[2]]
        });
        println!(
            "| {} | {load:.2} | **{load_speed:.2}** | {memory:.2} | {start:.2} | **{start_speed:.2}** |",
            name(shape)
        );
    }
}

pub fn solve() {
    let Some(rival) = rival_binary() else { return };
    let sizes = [STATIONS, million()];
    let table = ShapeTable::measure("`solve`, 100,000 queries, times the rival's speed", |shape| {
        sizes.map(|stations| {
            let file = NamedTempFile::new().unwrap();
            let workload = Recipe::new(shape, stations, 100_000).generate();
            workload.write(&mut BufWriter::new(file.as_file())).unwrap();
            let solve = |binary| {
                timed(|| isolated(binary).args(["solve", path(&file)]).output().unwrap().stdout)
            };
            let [speed] = medians(if stations == STATIONS { 21 } else { 5 }, || {
                let ((ours, answers), (theirs, expected)) = (solve(BINARY), solve(&rival));
                assert!(!answers.is_empty() && answers == expected);
                [theirs / ours]
            });
            speed
        })
    });
    for (at, stations) in sizes.into_iter().enumerate() {
        table.row(&format!("**{} stations**", with_commas(stations)), 2, |speeds| speeds[at]);
    }
}

pub fn edits() {
    heading(
        "`edit` of one station among 1,000,000 named ones",
        "shape | edit | seconds | times the speed of the rival's `load` | of our `load` | a feed's longest wait, s",
    );
    let new_row =
        saved(format!("station,parent,low,base,step\nAnnex,{},5,5,5\n", name_of(7)).as_bytes());
    let edits = [["edit", "--add", path(&new_row)], ["edit", "--remove-station", "Annex"]];
    for shape in SHAPES {
        let (table, server) = (named_table(shape), Server::start(&[]));
        run(BINARY, &server, &["load", path(&table.1)]);
        let edit = |arguments: [&str; 3]| run(BINARY, &server, &arguments);
        let [add, remove, our_load, rivals_load] = medians(9, || {
            let [(add, _), (remove, report)] = edits.map(edit);
            assert!(String::from_utf8(report).unwrap().contains(&table.0.version().to_string()));
            let theirs = rival_binary().map_or(f64::NAN, |binary| load(&binary, &[], &table)[0]);
            [add, remove, load(BINARY, &[], &table)[0], theirs]
        });
        let waits = medians(3, || {
            edits.map(|arguments| longest_wait(&server, "", million(), || drop(edit(arguments))))
        });
        for (label, seconds, wait) in [("add", add, waits[0]), ("remove", remove, waits[1])] {
            println!(
                "| {} | {label} | {seconds:.2} | **{:.1}** | {:.1} | {wait:.2} |",
                name(shape),
                rivals_load / seconds,
                our_load / seconds
            );
        }
    }
}

/// With a store and a memory limit, builds take turns, which must not hold up another network's feed.
pub fn beside_an_edit() {
    heading(
        "A feed beside another network's edit, with a store and 1 GiB",
        "server | the edit, s | the feed's longest wait, s | ratio",
    );
    let large = named(network(Shape::Random, million() / 5 * 6));
    let small = named(network(Shape::Random, STATIONS));
    let new_row =
        saved(format!("station,parent,low,base,step\nAnnex,{},5,5,5\n", name_of(7)).as_bytes());
    for (label, binary) in [("ours", Some(BINARY.to_owned())), ("the rival's", rival_binary())] {
        let Some(binary) = binary else { continue };
        let store = tempfile::tempdir().unwrap();
        let flags = ["--store", store.path().to_str().unwrap(), "--max-memory", "1GiB"];
        let server = Server::start_as(isolated(&binary), &flags);
        runtime().block_on(async {
            let client = Client::connect(&server.address).await.unwrap();
            client.load("", large.clone()).await.unwrap();
            client.load("fed", small.clone()).await.unwrap();
        });
        let [edit, wait] = medians(5, || {
            let mut seconds = 0.0;
            let edit = || seconds = run(&binary, &server, &["edit", "--add", path(&new_row)]).0;
            let wait = longest_wait(&server, "fed", STATIONS, edit);
            run(&binary, &server, &["edit", "--remove-station", "Annex"]);
            [seconds, wait]
        });
        println!("| {label} | {edit:.2} | {wait:.3} | **{:.2}** |", wait / edit);
    }
}

/// The most seconds that an update takes, in a feed of one every 10 ms during `work`.
fn longest_wait(server: &Server, network: &str, stations: u32, work: impl FnOnce()) -> f64 {
    let (mut rng, mut longest) = (fastrand::Rng::with_seed(1), 0.0_f64);
    let update = async |client: &Client| {
        let station = name_of(rng.u32(..stations));
        let changes = Changes::from_iter([StationRow::new(&station, rng.u32(1..=1000), 0)]);
        let started = Instant::now();
        client.update_by_name(network, changes).await.unwrap();
        longest = longest.max(started.elapsed().as_secs_f64());
    };
    beside(server, Duration::from_millis(10), update, work);
    longest
}
