//! Loading, updating and downloading a network table.

use tonic::Status;

use crate::support::tables::*;
use crate::support::*;

async fn upload(
    stub: &mut NamedStub,
    station_count: usize,
    rows: &[named::Station],
) -> Result<named::NetworkInfo, Status> {
    let first = message!(named::UploadNetworkRequest { station_count: station_count as u32 });
    let rest = rows.chunks(1000);
    let rest = rest.map(|rows| message!(named::UploadNetworkRequest { stations: rows.to_vec() }));
    let pieces = Vec::from_iter([first].into_iter().chain(rest));
    Ok(stub.upload_network(tokio_stream::iter(pieces)).await?.into_inner().info.unwrap())
}

async fn update(stub: &mut NamedStub, rows: Vec<named::Station>, step: u32) -> Result<u64, Status> {
    let request =
        message!(named::UpdateCostsRequest { stations: rows, high_power_step_cost: step });
    Ok(stub.update_costs(request).await?.into_inner().info.unwrap().version)
}

#[tokio::test]
async fn pieces_in_any_order_and_a_download_give_the_network_that_one_message_does() {
    let server = Server::start(&[]);
    let mut rows = random_table(10_000, 256);
    let mut stub = server.named_stub().await;
    let whole = load(&mut stub, "", rows.clone()).await.unwrap();
    let call = stub.download_network(named::DownloadNetworkRequest::default()).await;
    let pieces = collect(call).await.unwrap();
    assert!(
        pieces.iter().all(|piece| (piece.version, piece.station_count) == (whole.version, 10_000))
    );
    assert!(pieces.into_iter().flat_map(|piece| piece.stations).eq(rows.clone()));

    rows.reverse();
    assert_eq!(upload(&mut stub, 10_000, &rows).await.unwrap().version, whole.version);
}

#[tokio::test]
async fn a_table_of_the_numbers_from_zero_is_a_numbered_network() {
    let server = Server::start(&[]);
    let rows = vec![row("1", "0", [1, 1, multihop::MAX_COST]), row("0", "", [1, 1, 0])];
    let version = load(&mut server.named_stub().await, "", rows).await.unwrap().version;
    let stub = server.stub().await;
    assert_eq!(stub.cost("", 0, 1).await.unwrap(), 1);
    assert_eq!(stub.load("twin", cheap_line(2)).await.unwrap().version, version);
}

#[tokio::test]
async fn a_bad_table_is_refused_by_its_row_and_publishes_nothing() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    for (extra, words) in [
        (row("Lab", "Stores", [1, 1, 1]), "stations[5]"),
        (row("Morgue", "Cellar", [1, 1, 1]), "Cellar"),
        (row("Morgue", "Lab", [0, 1, 1]), "stations[5]"),
        (row("Mor\ngue", "Lab", [1, 1, 1]), "stations[5]"),
    ] {
        let rows = [town(), vec![extra]].concat();
        assert_refused(upload(&mut stub, 6, &rows).await, Code::InvalidArgument, words);
        assert_refused(load(&mut stub, "", rows).await, Code::InvalidArgument, words);
    }
    for (declared, words) in [(0, "station_count is 0"), (4, "runs past"), (6, "ended short")] {
        assert_refused(upload(&mut stub, declared, &town()).await, Code::InvalidArgument, words);
    }
    assert_refused(load(&mut stub, "", vec![]).await, Code::InvalidArgument, "no stations");
    assert!(server.stub().await.names().await.unwrap().is_empty());
}

#[tokio::test]
async fn names_count_against_the_memory_as_they_arrive() {
    let server = Server::start(&["--max-memory", "16MiB"]);
    let mut stub = server.named_stub().await;
    let long_names = upload(&mut stub, 25_000, &random_table(25_000, 256)).await;
    assert_refused(long_names, Code::ResourceExhausted, "--max-memory");
    upload(&mut stub, 25_000, &random_table(25_000, 6)).await.unwrap();
}

#[tokio::test]
async fn an_update_by_name_gives_the_network_that_a_load_would_or_changes_nothing() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let mut rows = town();
    load(&mut stub, "", town()).await.unwrap();
    let changes = vec![row("theatre", "", [1, 0, 0]), row("Lab", "Pharmacy", [0, 0, 7])];
    let version = update(&mut stub, changes, 0).await.unwrap();
    rows[3].low_power_cost = 1;
    rows[2].high_power_step_cost = 7;
    assert_eq!(load(&mut stub, "twin", rows).await.unwrap().version, version);

    for (bad, step, words) in [
        (row("Theater", "", [1, 0, 0]), 0, "stations[1]"),
        (row("Lab", "Theatre", [0, 0, 1]), 0, "stations[1]"),
        (row("Lab", "", [0, 0, 1]), 0, "parent"),
        (row("Stores", "", [4, 0, 0]), 0, "second time"),
        (row("Lab", "", [4, 0, 0]), 3, "high_power_step_cost"),
    ] {
        let changes = vec![row("Stores", "", [3, 0, 0]), bad];
        assert_refused(update(&mut stub, changes, step).await, Code::InvalidArgument, words);
    }
    assert_eq!(server.stub().await.get("").await.unwrap().version, version);
}

#[tokio::test]
async fn a_refusal_with_many_long_names_keeps_its_place_and_remedy_and_fits_in_headers() {
    let server = Server::start(&[]);
    let name = |station: usize| format!("{}{:04}", "駅".repeat(84), station % 500);
    let ring = (0..500).map(|station| row(&name(station), &name(station + 1), [1, 1, 1]));
    let rows = [town(), ring.collect()].concat();
    let refusal = load(&mut server.named_stub().await, "", rows).await.unwrap_err();
    let message = refusal.message();
    assert!(message.starts_with("stations[5]") && message.contains("another parent"), "{message}");
    assert!(message.len() < 2500);
}
