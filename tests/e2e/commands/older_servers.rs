//! A server that lacks the newest RPCs would ignore the newest fields.

use multihop::server::Service;

use super::front::Front;
use super::{NAMED_TOWN, RIVER};
use crate::support::*;

async fn older_server() -> Front {
    let lacking = &["FindStations", "EditNetwork", "PinNetwork"];
    let front = Front::of(Service::default().routes(), lacking);
    front.run(&format!("load {NAMED_TOWN}"), "").await.output();
    front
}

#[tokio::test]
async fn what_it_would_ignore_is_refused_before_it_is_sent() {
    let front = older_server().await;
    front.take_calls();
    for (line, stdin) in [
        ("load -", RIVER),
        (&format!("load {NAMED_TOWN} --expected-version 7"), ""),
        (&format!("load {TOWN} --expected-version 7"), ""),
        ("update --close Lab Stores", ""),
        ("update -", "station,parent,reverse_step_cost\nLab,Stores,1\n"),
        ("update --station Lab --low-cost 1 --allow-missing", ""),
        ("edit --remove-station Lab", ""),
        ("nearest --inbound", ""),
        ("query --pin", "Lab,Lab\n"),
    ] {
        front.run(line, stdin).await.assert_fails("the server is too old for");
        for (method, _) in front.take_calls() {
            assert!(
                !["Load", "Upload", "Update", "Nearest"].iter().any(|x| method.starts_with(x)),
                "{line}"
            );
        }
    }
}

#[tokio::test]
async fn the_picture_and_via_come_from_a_download() {
    let front = older_server().await;
    for flags in ["--format svg", "--via"] {
        let line = format!("route stores Theatre {flags}");
        let expected = run(&format!("{line} --network {NAMED_TOWN}"), "").output();
        assert_eq!(front.run(&line, "").await.output(), expected);
    }
    let table = front.run("export", "").await.output();
    front.run("update -", &table).await.output();
}

#[tokio::test]
async fn a_numbered_table_still_loads_where_no_rows_can_be_uploaded() {
    let front = Front::of(Service::default().routes(), &["UploadNetwork"]);
    let table = run(&format!("export --network {TOWN}"), "").output();
    front.run("load -", &table).await.output();
    assert_eq!(front.run("query", "0 1\n").await.output(), "16\n");
}
