//! A server that lacks the newest RPCs would ignore the newest fields.

use multihop::client::{Changes, Client, LayoutChanges};
use multihop::server::Service;

use super::front::{Front, Relay};
use super::{NAMED_TOWN, RIVER};
use crate::support::*;

const NEWEST_METHODS: &[&str] =
    &["ListFeatures", "HoldNetwork", "Routes", "Traffic", "CopyNetwork"];

async fn older_server() -> Front {
    server_lacking(&["ListFeatures", "HoldNetwork", "FindStations", "EditNetwork", "PinNetwork"])
        .await
}

async fn server_lacking(lacking: &'static [&str]) -> Front {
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

fn closure() -> Changes {
    let mut changes = Changes::default();
    changes.close("Lab", "Stores");
    changes
}

#[tokio::test]
async fn features_are_asked_for_once_and_probed_for_only_where_they_cannot_be_listed() {
    for (lacking, asked) in
        [(&[][..], &["ListFeatures"][..]), (NEWEST_METHODS, &["ListFeatures", "FindStations"])]
    {
        let front = server_lacking(lacking).await;
        let client = front.client().await;
        front.take_calls();
        client.update_by_name("", closure()).await.unwrap();
        client.clone().update_by_name("", closure()).await.unwrap();
        assert_eq!(front.take_methods(), [asked, &["UpdateCosts"; 2]].concat());
    }
}

#[tokio::test]
async fn strict_writes_and_renames_are_not_sent_to_a_server_that_would_ignore_them() {
    let front = server_lacking(NEWEST_METHODS).await;
    let client = front.client().await;
    front.take_calls();
    let mut rename = LayoutChanges::default();
    rename.rename_station("Lab", "Pathology");
    for error in [
        client.update_by_name("", closure().strict(true)).await.unwrap_err(),
        client.edit("", LayoutChanges::default().strict(true)).await.unwrap_err(),
        client.edit("", rename).await.unwrap_err(),
    ] {
        assert_contains(&error.to_string(), "the server is too old for");
    }
    assert_eq!(front.take_methods(), ["ListFeatures", "FindStations"]);
}

#[tokio::test]
async fn a_new_connection_does_not_trust_the_features_of_the_last() {
    let newer = server_lacking(&[]).await;
    let older = server_lacking(NEWEST_METHODS).await;
    let relay = Relay::to(&newer.address).await;
    let client = Client::connect(&relay.address).await.unwrap();
    client.update_by_name("", closure().strict(true)).await.unwrap();

    relay.switch_to(&older.address);
    eventually("it has reconnected", async || client.get("").await.is_ok()).await;
    let refused = client.update_by_name("", closure().strict(true)).await.unwrap_err();
    assert_contains(&refused.to_string(), "too old for strict writes");
}

#[tokio::test]
async fn a_server_that_cannot_hold_a_pin_gives_an_ordinary_one() {
    let front = server_lacking(NEWEST_METHODS).await;
    let client = front.client().await;
    let pin = client.hold("").await.unwrap();
    client.update_by_name("", closure()).await.unwrap();
    assert_eq!(client.query_by_name(pin.name(), &["Stores"], &["Lab"]).await.unwrap().costs, [2]);
}

#[tokio::test]
async fn the_newest_commands_say_that_the_server_is_too_old() {
    let front = server_lacking(NEWEST_METHODS).await;
    for line in ["traffic", "route --pairs -", "copy default draft"] {
        front.run(line, "Lab,Stores\n").await.assert_fails("the server is too old for");
    }
}
