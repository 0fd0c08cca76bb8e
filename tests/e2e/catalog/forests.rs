//! Forests in the store, which need its format 3.

use crate::support::*;

#[track_caller]
fn succeed(server: &Server, line: &str, stdin: &str) -> String {
    server.run(line, stdin).output_noting(&[])
}

/// Once format 3 is released, never regenerate the fixture or change these numbers.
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
