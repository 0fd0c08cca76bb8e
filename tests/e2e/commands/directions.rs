//! A price each way, one-way tubes and closed tubes, in the commands and the Rust client.

use multihop::client::{Changes, Client, Reason, Search};
use multihop::{OpenDirections, StationRow};

use super::{BothWays, NAMED_TOWN, RIVER, version_in};
use crate::support::*;

fn costs(server: &Server, pairs: &str) -> String {
    server.run("query --allow-missing", pairs).output_noting(&[]).replace('\n', " ")
}

#[test]
fn a_table_with_directions_is_answered_alike_and_exports_as_it_was() {
    let river = BothWays::new(RIVER);
    let pairs = "Ford,Sea\nSea,Ford\nSpring,Sea\nSea,Spring\nPond,Ford\n";
    let costs = river.run("query --allow-missing", pairs).output_noting(&["2 pairs had no route"]);
    assert_eq!(costs, "3\n8\n6\nNA\nNA\n");
    river.run("query", "Sea,Spring\n").assert_fails("closed");
    river.run("matrix", "").assert_fails("closed");
    river.run("route Pond Sea", "").assert_fails("closed");
    assert_eq!(river.run("export", "").output(), RIVER);
    assert_eq!(river.run("matrix --sources Spring", "").code, Some(1));

    let loaded = river.server.run("load - --name copy", RIVER).output();
    let updated = river.server.run("update -", RIVER).output();
    assert_eq!(version_in(&loaded), version_in(&updated));
    assert_eq!(river.server.run("export --name copy", "").output(), RIVER);
}

#[test]
fn tubes_close_open_and_turn_one_way_and_reopening_gives_back_the_version() {
    for (file, [a, b, c]) in [(NAMED_TOWN, ["Stores", "Lab", "Pharmacy"]), (TOWN, ["0", "3", "2"])]
    {
        let server = Server::start(&["--load", file]);
        let (listed, table) = (server.run("list", "").output(), server.run("export", "").output());
        let pairs = format!("{a},{b}\n{b},{a}\n{b},{c}\n{c},{b}\n");
        server.run(&format!("update --close {a} {b} --close {c} {b}"), "").output();
        assert_eq!(costs(&server, &pairs), "NA NA NA NA ");
        server.run(&format!("update --one-way {a} {b} --one-way {c} {b}"), "").output();
        assert_eq!(costs(&server, &pairs), "2 NA NA 6 ");
        let one_way = server.run("export", "").output();

        let reopened = server.run(&format!("update --open {b} {a} --open {b} {c}"), "").output();
        assert_eq!(version_in(&reopened), version_in(&listed));
        assert_eq!(server.run("export", "").output(), table);
        server.run("update -", one_way).output();
        assert_eq!(costs(&server, &pairs), "2 NA NA 6 ");
    }
}

#[test]
fn a_refusal_names_the_flags_and_lines_at_fault_and_changes_nothing() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let before = server.run("list", "").output();
    let shut = "station,parent,open_directions\nPharmacy,Lab,none\n\nLab,Stores,none\n";
    for (flags, stdin, words) in [
        ("--close Lab Theatre", "", &["--close Lab Theatre: no tube joins"][..]),
        ("--close Lab Stores --open Lab 'Ward 4'", "", &["--open Lab \"Ward 4\": the parent is"]),
        (
            "--close Lab Stores --open Stores Lab",
            "",
            &["--open Stores Lab: ", "--close Lab Stores;"],
        ),
        ("- --open Lab Stores", shut, &["--open Lab Stores: ", "at stdin: line 4;"]),
        ("-", "station,parent,step\nLab,Stores,1\nStores,Lab,2\n", &["line 3: ", "at line 2;"]),
        ("--close 'stations[0]' Lab", "", &["the station is \"stations[0]\""]),
    ] {
        let outcome = server.run(&format!("update {flags}"), stdin);
        words.iter().for_each(|words| outcome.assert_fails(words));
    }
    assert_eq!(server.run("update --close Lab", "").code, Some(2));
    assert_eq!(server.run("list", "").output(), before);
}

#[test]
fn nearest_inbound_ranks_by_the_cost_of_coming() {
    let river = BothWays::new(RIVER);
    let nearest = "nearest --sources Ford --exclude-self --count 9";
    assert_eq!(river.run(nearest, "").output(), "Ford,Sea,3\n");
    assert_eq!(
        river.run(&format!("{nearest} --inbound"), "").output(),
        "Ford,Spring,4\nFord,Sea,8\n"
    );
}

#[tokio::test]
async fn the_client_loads_changes_and_downloads_directions() {
    let server = Server::start(&[]);
    let client = Client::connect(&server.address).await.unwrap();
    let network = workload(Shape::Deep, 20_000, 0, 1).directed_network(1).unwrap();
    assert_eq!(client.load("", network.clone()).await.unwrap().version, network.version());
    assert_eq!(client.download("").await.unwrap().version(), network.version());
    let refusal = client.download_rows("").await.unwrap_err().refusal().unwrap();
    assert_eq!(refusal.code, Code::FailedPrecondition);

    server.run("load -", RIVER).output();
    let mut changes = Changes::default();
    changes.open("Spring", "Ford");
    changes.one_way("Ford", "Pond");
    changes.close("Sea", "Ford");
    client.update_by_name("", changes).await.unwrap();
    let mut pieces = client.download_rows_with_directions("").await.unwrap();
    let rows = pieces.message().await.unwrap().unwrap().stations;
    let open = Vec::from_iter(rows.iter().map(|row| StationRow::from(row).open_directions));
    assert_eq!(open, [None, Some(OpenDirections::None), None, Some(OpenDirections::Reverse)]);

    let closed = client.query_by_name("", &["Ford"], &["Sea"]).await.unwrap_err();
    assert_eq!(closed.reason(), Some(Reason::NoRoute));
    let search = Search::around(["Pond"]).exclude_self(true).inbound(true);
    let reply = client.nearest("", search).await.unwrap().message().await.unwrap().unwrap();
    assert_eq!(reply.matches[0].destination, "Ford");
}
