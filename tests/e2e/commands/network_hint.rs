//! The header `multihop-network`, by which a load balancer picks a network's replica.

use super::NAMED_TOWN;
use super::front::Front;
use crate::support::*;

#[tokio::test]
async fn every_call_of_every_command_names_its_network() {
    let front = Front::start();
    for (file, station) in [(TOWN, "0"), (NAMED_TOWN, "Lab")] {
        for line in [
            &format!("load {file}"),
            "query",
            "query --allow-missing",
            &format!("route {station} {station}"),
            "route --pairs -",
            "traffic",
            "matrix",
            "nearest",
            "export",
            &format!("update --station {station} --low-cost 1"),
        ] {
            front
                .run(&format!("{line} --name town"), &format!("{station},{station}\n"))
                .await
                .output();
            let calls = front.take_calls();
            let is_named = |(_, hint): &(_, Option<String>)| hint.as_deref() == Some("town");
            assert!(!calls.is_empty() && calls.iter().all(is_named), "{line}: {calls:?}");
        }
    }
    front.run("copy town draft", "").await.output();
    assert_eq!(front.take_calls(), [("CopyNetwork".into(), Some("draft".into()))]);
    front.run("list", "").await.output();
    assert_eq!(front.take_calls(), [("ListNetworks".into(), None)]);
    front.run("delete town", "").await.output();
    assert_eq!(front.take_calls(), [("DeleteNetwork".into(), Some("town".into()))]);
}

#[tokio::test]
async fn it_is_the_name_without_a_version_and_is_left_out_where_it_cannot_be_sent() {
    let front = Front::start();
    let client = front.client().await;
    for (name, hint) in [("", Some("default")), ("town@7", Some("town")), ("@7", Some("default"))] {
        client.get(name).await.unwrap_err();
        assert_eq!(front.take_calls()[0].1.as_deref(), hint);
    }
    for name in ["a\nb", " a", "Zürich", "\0", &"n".repeat(100_000)] {
        assert_contains(&client.get(name).await.unwrap_err().to_string(), "a name is 1 to 64");
        assert_eq!(front.take_calls()[0].1, None);
    }
}
