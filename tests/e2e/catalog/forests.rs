//! Forests in the store, which need its format 3.

use crate::support::*;

const HEADER: &str = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n";

/// Lines of 50 stations, with equal tubes. It is large enough for updates to be stored as deltas.
fn lines(count: u32) -> String {
    let row = |station: u32| match station % 50 {
        0 => format!("s{station},,9,1,\n"),
        _ => format!("s{station},s{},9,1,2\n", station - 1),
    };
    HEADER.to_owned() + &String::from_iter((0..50 * count).map(row))
}

#[track_caller]
fn succeed(server: &Server, line: &str, stdin: &str) -> String {
    server.run(line, stdin).output_noting(&[])
}

#[tokio::test]
async fn a_forest_and_its_updates_reach_followers_and_survive_a_restart() {
    let disk = Disk::new();
    let (writer, follower) = (disk.serve(&[]), disk.serve(&["--refresh", "20ms"]));
    succeed(&writer, "load -", &lines(40));
    let mut expected = lines(40);
    for step in 0..20 {
        let (station, parent) = (100 * step + 1, 100 * step);
        let old = format!("\ns{station},s{parent},9,1,2\n");
        let new = format!("\ns{station},s{parent},8,1,{}\n", if step < 10 { 2 } else { 3 });
        succeed(&writer, "update -", &format!("{}{new}", HEADER.trim_end()));
        expected = expected.replace(&old, &new);
        if step == 1 {
            assert_eq!(disk.formats("default"), [3, 3, 3]);
        }
    }
    let reference = Server::start(&[]);
    succeed(&reference, "load -", &expected);
    let reference = reference.stub().await.get("").await.unwrap();
    for server in [&writer, &follower, &disk.serve(&[])] {
        let stub = server.stub().await;
        eventually("all are served", async || stub.get("").await.unwrap() == reference).await;
        assert_eq!(succeed(server, "query", "s0,s3\ns1900,s1903\n"), "7\n8\n");
        server.run("query", "s49,s50\n").assert_fails("no route");
    }
}

#[test]
fn only_a_forest_needs_format_3() {
    let disk = Disk::new();
    let server = disk.serve(&["--store-format", "2"]);
    server.run("load -", lines(2)).assert_fails("a forest needs store format 3");
    let server = disk.serve(&[]);
    succeed(&server, "load - --name tree", &lines(1));
    succeed(&server, "load - --name forest", &lines(2));
    assert_eq!([disk.formats("tree"), disk.formats("forest")], [[2], [3]]);
}

/// Format 3 is released, so never regenerate the fixture or change these numbers.
#[tokio::test]
async fn a_store_of_format_3_opens_whole() {
    let disk = Disk::copy_of("tests/fixtures/store-format-3");
    let server = disk.serve(&[]);
    let stub = server.stub().await;
    assert_eq!(stub.names().await.unwrap(), ["lone", "names", "numbers", "snapshot"]);
    let long_names = format!("{:_>200},{:_>200}", 30, 35);
    for (name, version, pair, cost) in [
        ("lone", 13994077470017600416, "b,b", 0),
        ("names", 16427667505372406898, "Stores,Lab", 2 + 3 + 4),
        ("names", 16427667505372406898, "Théâtre,Annex", 5),
        ("numbers", 13491939649860241167, "3,4", 1 + 2),
        ("snapshot", 12266492411598925202, &long_names, 3 * 2 + 2),
    ] {
        assert_eq!(stub.get(name).await.unwrap().version, version);
        assert_eq!(succeed(&server, &format!("query --name {name}"), pair), format!("{cost}\n"));
    }
}
