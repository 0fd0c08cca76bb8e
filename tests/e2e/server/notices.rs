//! Notices, `strict` and renames. The unit tests have the rules; these follow them over the wire.

use multihop::proto::named::*;

use crate::support::tables::*;
use crate::support::{Code, NamedStub, Server, assert_contains, assert_refused};

/// Gate, and `7` behind a one-way tube with a price each way.
async fn serve_yard() -> (Server, NamedStub, Vec<Station>) {
    let mut seven = row("7", "Gate", [1, 1, 4]);
    seven.reverse_step_cost = 9;
    seven.set_open_directions(OpenDirections::Forward);
    let rows = vec![row("Gate", "", [1, 1, 0]), seven];
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", rows.clone()).await.unwrap();
    (server, stub, rows)
}

fn in_short(notices: &[Notice]) -> Vec<String> {
    let short = |notice: &Notice| {
        let place = format!("{}[{}]", notice.field, notice.position);
        assert!(notice.message.starts_with(&place), "{notice:?}");
        format!("{} {} {place}", notice.reason, notice.row_count)
    };
    notices.iter().map(short).collect()
}

fn rename(old_name: &str, new_name: &str) -> Rename {
    message!(Rename { old_name: old_name.into(), new_name: new_name.into() })
}

#[tokio::test]
async fn an_update_gives_one_notice_for_each_reason_and_a_strict_one_changes_nothing() {
    let (_server, mut stub, rows) = serve_yard().await;
    let mut closure = row("7", "Gate", [0, 0, 5]);
    closure.set_open_directions(OpenDirections::None);
    let stations = vec![closure, row("007", "", [2, 0, 0]), row("gate", "", [2, 0, 0])];
    let mut request = message!(UpdateCostsRequest { stations: stations, strict: true });

    let refusal = stub.update_costs(request.clone()).await.unwrap_err();
    assert_eq!(details(&refusal), "INVALID_INPUT stations 0");
    let mut only_names = request.clone();
    only_names.stations.remove(0);
    let refusal = stub.update_costs(only_names.clone()).await.unwrap_err();
    assert_eq!(details(&refusal), "UNKNOWN_STATION stations 0");
    only_names.allow_missing = true;
    assert_eq!(stub.update_costs(only_names).await.unwrap().into_inner().skipped_count, 2);
    assert_eq!(download(&mut stub).await, rows);

    request.strict = false;
    let response = stub.update_costs(request).await.unwrap().into_inner();
    assert_eq!(
        in_short(&response.notices),
        [
            "REVERSE_COST_REPLACED 1 stations[0]",
            "ONE_WAY_CLOSED 1 stations[0]",
            "INEXACT_NAME 2 stations[1]",
        ]
    );
}

#[tokio::test]
async fn updates_that_share_a_batch_each_get_their_own_notices() {
    let (_server, stub, _) = serve_yard().await;
    let mut calls = tokio::task::JoinSet::new();
    for (price, name) in (1..60).zip(["7", "007"].into_iter().cycle()) {
        let mut stub = stub.clone();
        calls.spawn(async move {
            let request =
                message!(UpdateCostsRequest { stations: vec![row(name, "", [price, 0, 0])] });
            let notices = stub.update_costs(request).await.unwrap().into_inner().notices;
            assert_eq!(notices.len(), usize::from(name == "007"));
        });
    }
    calls.join_all().await;
}

#[tokio::test]
async fn a_retried_removal_is_noticed_or_refused() {
    let (_server, mut stub, rows) = serve_yard().await;
    let addition =
        message!(EditNetworkRequest { add_stations: vec![row("007", "Gate", [1, 1, 1])] });
    let added = stub.edit_network(addition).await.unwrap().into_inner();
    assert_eq!(in_short(&added.notices), ["SIMILAR_NAME 1 add_stations[0]"]);

    let mut removal =
        message!(EditNetworkRequest { remove_stations: names(&["007"]), strict: true });
    assert_eq!(stub.edit_network(removal.clone()).await.unwrap().into_inner().notices, []);
    let refusal = stub.edit_network(removal.clone()).await.unwrap_err();
    assert_eq!(details(&refusal), "UNKNOWN_STATION remove_stations 0");
    assert_eq!(download(&mut stub).await, rows);

    removal.strict = false;
    let removed = stub.edit_network(removal).await.unwrap().into_inner();
    assert_eq!(in_short(&removed.notices), ["INEXACT_NAME 1 remove_stations[0]"]);
}

#[tokio::test]
async fn renamed_stations_keep_their_tubes_and_old_ids_become_stale() {
    let (_server, mut stub, mut rows) = serve_yard().await;
    let found = stub.find_stations(FindStationsRequest::default()).await.unwrap().into_inner();
    let taken = message!(EditNetworkRequest { rename_stations: vec![rename("7", "Gate")] });
    let refusal = stub.edit_network(taken).await.unwrap_err();
    assert_eq!(details(&refusal), "INVALID_INPUT rename_stations 0");
    let blank = message!(EditNetworkRequest { rename_stations: vec![rename("7", "")] });
    assert_refused(stub.edit_network(blank).await, Code::InvalidArgument, "rename_stations[0]");

    let swap = vec![rename("7", "Gate"), rename("Gate", "7")];
    stub.edit_network(message!(EditNetworkRequest { rename_stations: swap })).await.unwrap();
    rows[0].station = "7".into();
    rows[1].station = "Gate".into();
    rows[1].parent = "7".into();
    assert_eq!(download(&mut stub).await, rows);

    let by_id = message!(QueryRequest {
        source_ids: vec![1],
        destination_ids: vec![0],
        numbering: found.numbering,
    });
    let responses = collect(stub.query(tokio_stream::once(by_id)).await).await.unwrap();
    assert_contains(&responses[0].error.as_ref().unwrap().reason, "STALE_NUMBERING");
}
