//! `EditNetwork`, and the options of loads and updates that go with it.

use tonic::Status;

use crate::support::named::{EditNetworkRequest as Edit, EditNetworkResponse};
use crate::support::tables::*;
use crate::support::*;

async fn edit(stub: &mut NamedStub, edit: Edit) -> Result<EditNetworkResponse, Status> {
    Ok(stub.edit_network(edit).await?.into_inner())
}

#[tokio::test]
async fn an_edit_gives_the_version_of_a_fresh_load_and_keeps_the_latest_prices() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    update(&mut stub, vec![row("Lab", "", [1, 0, 0])]).await.unwrap();
    let request = message!(Edit {
        remove_tubes: vec![tube("Pharmacy", "Theatre", 0)],
        remove_stations: names(&["Ward 3, east"]),
        add_stations: vec![row("Bed", "Annex", [3, 3, 1]), row("Annex", "Lab", [7, 7, 2])],
        add_tubes: vec![tube("Theatre", "Bed", 6)],
    });
    let edited = edit(&mut stub, request).await.unwrap();

    let mut rows = town()[..3].to_vec();
    rows[1].low_power_cost = 1;
    rows.extend([
        row("Annex", "Lab", [7, 7, 2]),
        row("Bed", "Annex", [3, 3, 1]),
        row("Theatre", "Bed", [2, 2, 6]),
    ]);
    assert_eq!(edited.info.unwrap().version, load(&mut stub, "fresh", rows).await.unwrap().version);
    assert_eq!(cost(&mut stub, "Lab", "Annex").await.unwrap(), 1);
}

#[tokio::test]
async fn an_edit_may_split_a_tree_and_says_how_many_there_were() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let split = message!(Edit { remove_stations: names(&["Pharmacy"]) });
    let edited = edit(&mut stub, split).await.unwrap();
    assert_eq!((edited.previous_tree_count, edited.info.unwrap().tree_count), (1, 2));
}

#[tokio::test]
async fn a_refused_edit_names_the_list_and_the_position_and_changes_nothing() {
    let server = Server::start(&["--max-stations", "6"]);
    let mut stub = server.named_stub().await;
    let version = load(&mut stub, "", town()).await.unwrap().version;
    let new = |name: &str| row(name, "Lab", [1, 1, 1]);
    let all = town().into_iter().map(|row| row.station).collect();
    for (request, words) in [
        (message!(Edit { add_tubes: vec![tube("Stores", "Theatre", 1)] }), "add_tubes[0]"),
        (message!(Edit { remove_stations: names(&["Lab", "Lob"]) }), "remove_stations[1]"),
        (message!(Edit { remove_tubes: vec![tube("Stores", "Theatre", 0)] }), "remove_tubes[0]"),
        (message!(Edit { add_stations: vec![new("Stores")] }), "add_stations[0]"),
        (message!(Edit { remove_stations: all }), "remove_stations[4]"),
    ] {
        assert_refused(edit(&mut stub, request).await, Code::InvalidArgument, words);
    }
    let too_many = message!(Edit { add_stations: vec![new("a"), new("b")] });
    assert_refused(edit(&mut stub, too_many).await, Code::ResourceExhausted, "--max-stations");
    let stale = message!(Edit { expected_version: version + 1, add_stations: vec![new("a")] });
    assert_refused(edit(&mut stub, stale).await, Code::Aborted, "read it again");
    let elsewhere = message!(Edit { name: "other".into(), add_stations: vec![new("a")] });
    assert_refused(edit(&mut stub, elsewhere).await, Code::NotFound, "other");
    assert_eq!(server.stub().await.get("").await.unwrap().version, version);
}

#[tokio::test]
async fn a_load_with_an_expected_version_replaces_only_that_version() {
    let disk = Disk::new();
    let ahead = disk.serve(&["--refresh", "1h"]);
    let behind = disk.serve(&["--refresh", "1h"]);
    let alone = Server::start(&[]);
    for (writer, loader) in [(&ahead, &behind), (&alone, &alone)] {
        let mut writer = writer.named_stub().await;
        let mut loader = loader.named_stub().await;
        let mut load_if = async |expected| {
            let whole = message!(named::LoadNetworkRequest {
                stations: town(),
                expected_version: expected
            });
            let loaded = loader.load_network(whole).await.map(drop);
            let piece = message!(named::UploadNetworkRequest {
                station_count: 5,
                stations: town(),
                expected_version: expected,
            });
            (loaded, loader.upload_network(tokio_stream::once(piece)).await.map(drop))
        };
        assert_refused(load_if(7).await.0, Code::Aborted, "not loaded");
        let exported = load(&mut writer, "", town()).await.unwrap().version;
        let (loaded, uploaded) = load_if(exported).await;
        loaded.and(uploaded).unwrap();

        update(&mut writer, vec![row("Stores", "", [1, 0, 0])]).await.unwrap();
        let (loaded, uploaded) = load_if(exported).await;
        assert_refused(loaded, Code::Aborted, "read it again");
        assert_refused(uploaded, Code::Aborted, "read it again");
        assert_eq!(cost(&mut writer, "Stores", "Lab").await.unwrap(), 1);
    }
}

#[tokio::test]
async fn allow_missing_skips_and_counts_the_rows_of_what_was_removed() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let rows = vec![
        row("Annex", "", [1, 0, 0]),
        row("Stores", "", [1, 0, 0]),
        row("Stores", "Theatre", [0, 0, 3]),
    ];
    assert_refused(update(&mut stub, rows.clone()).await, Code::InvalidArgument, "stations[0]");
    let request = message!(named::UpdateCostsRequest { stations: rows, allow_missing: true });
    assert_eq!(stub.update_costs(request).await.unwrap().into_inner().skipped_count, 2);
    assert_eq!(cost(&mut stub, "Stores", "Lab").await.unwrap(), 1);
}
