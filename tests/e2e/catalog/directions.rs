//! Directions in the store, which need its format 4.

use crate::support::*;

const CLOSE: &str = "update --close 7 8";

#[tokio::test]
async fn closing_a_tube_is_a_delta_that_followers_and_restarts_see() {
    let disk = Disk::new();
    let (writer, follower) = (disk.serve(&[]), disk.serve(&["--refresh", "20ms"]));
    let open = writer.stub().await.load("", cheap_line(2000)).await.unwrap();
    writer.run(CLOSE, "").output();
    assert_eq!(disk.formats("default"), [1, 4]);
    assert!(disk.object("default", 2).metadata().unwrap().len() < 1000);
    for server in [&follower, &disk.serve(&[])] {
        let stub = server.stub().await;
        eventually("it is closed", async || stub.cost("", 0, 9).await.is_err()).await;
        assert_refused(stub.cost("", 9, 0).await, Code::InvalidArgument, "closed");
    }

    writer.run("load - --name copy", writer.run("export", "").output()).output();
    assert_eq!(disk.formats("copy"), [4]);
    writer.run("update --open 8 7", "").output();
    assert_eq!(disk.serve(&[]).stub().await.get("").await.unwrap(), open);
}

#[tokio::test]
async fn an_older_store_format_refuses_directions_and_changes_nothing() {
    let disk = Disk::new();
    let server = disk.serve(&["--store-format", "3"]);
    let stub = server.stub().await;
    stub.load("", cheap_line(2000)).await.unwrap();
    server.run(CLOSE, "").assert_fails("directions and closed tubes need store format 4");
    assert_eq!((stub.cost("", 0, 9).await.unwrap(), disk.formats("default")), (9, vec![1]));
}

/// Once format 4 is released, never regenerate the fixture or change these numbers.
#[tokio::test]
async fn a_store_of_format_4_opens_whole() {
    let disk = Disk::copy_of("tests/fixtures/store-format-4");
    let server = disk.serve(&[]);
    let stub = server.stub().await;
    assert_eq!(stub.names().await.unwrap(), ["names", "numbers", "snapshot"]);
    let long_names = [(30, 31), (31, 30), (10, 11), (20, 21), (21, 20), (50, 51)]
        .map(|(from, to)| format!("{from:_>200},{to:_>200}\n"));
    let names = "Théâtre,Stores\nLab,Théâtre\nLab,Annex\nIsland,Jetty\nJetty,Island";
    for (name, version, pairs, costs) in [
        ("names", 17500805205709515270, names, "9 NA NA 5 NA "),
        ("numbers", 15546535494172224556, "2,1\n1,2\n2,3\n3,2", "3 6 3 NA "),
        ("snapshot", 15138496079747145928, &long_names.concat(), "9 4 3 3 NA NA "),
    ] {
        assert_eq!(stub.get(name).await.unwrap().version, version);
        let answers = server.run(&format!("query --allow-missing --name {name}"), pairs);
        assert_eq!(answers.output_noting(&[]).replace('\n', " "), costs);
    }
}
