//! `multihop export`, and the way back.

use super::{NAMED_TOWN, TABLE_HEADER, uneven_network};
use crate::support::*;

#[test]
fn it_writes_the_network_table() {
    let server = Server::start(&["--load", NAMED_TOWN, "--load", &format!("numbered={TOWN}")]);
    assert_eq!(server.run("export", "").output(), std::fs::read_to_string(NAMED_TOWN).unwrap());
    assert_eq!(
        server.run("export --name numbered", "").output(),
        format!("{TABLE_HEADER}0,,2,2,\n1,4,8,5,4\n2,3,6,9,4\n3,0,9,5,4\n4,2,2,2,4\n")
    );
    let absent = server.run("export --name absent", "");
    absent.assert_fails("no network is named");
    assert_eq!(absent.stdout, "");
}

#[tokio::test]
async fn loading_an_export_gives_the_same_version() {
    let awkward = [
        "NA",
        "=1+1",
        "'=1",
        "'",
        "007",
        "7",
        "1.30",
        "-1",
        "0",
        " padded ",
        "a \"b\", c",
        "#1",
        "Total",
        "@x",
        "+1",
        "a;b",
        "Zürich",
        "駅",
        "station",
        "null",
        "\u{202E}x",
        "\\",
        "Sum",
    ];
    let server = Server::start(&[]);
    let client = multihop::client::Client::connect(&server.address).await.unwrap();
    for network in [
        uneven_network(awkward.len() as u32, |x| awkward[x as usize].to_owned()),
        uneven_network(awkward.len() as u32, |x| {
            awkward[awkward.len() - 1 - x as usize].to_owned()
        }),
        uneven_network(20_000, |x| format!("bay {x}")),
        uneven_network(50, |x| x.to_string()),
        workload(Shape::Deep, 50, 0, 1).network().unwrap(),
        workload(Shape::Deep, 1, 0, 1).network().unwrap(),
    ] {
        let version = client.load("", network).await.unwrap().version;
        let table = server.run("export", "").output();
        let loaded = server.run("load - --name copy", &table).output();
        assert_contains(&loaded, &format!("version {version},"));
        assert!(server.run("export --name copy", "").output() == table);
    }
}
