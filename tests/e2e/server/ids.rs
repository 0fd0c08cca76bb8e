//! `FindStations`, and queries by id.

use tonic::Status;

use crate::support::named::{FindStationsResponse, QueryRequest, QueryResponse};
use crate::support::tables::*;
use crate::support::*;

async fn find(stub: &mut NamedStub, stations: &[&str]) -> Result<FindStationsResponse, Status> {
    let request = message!(named::FindStationsRequest { stations: names(stations) });
    Ok(stub.find_stations(request).await?.into_inner())
}

fn there_and_back(found: &FindStationsResponse) -> QueryRequest {
    message!(QueryRequest {
        source_ids: found.ids.clone(),
        destination_ids: found.ids.iter().rev().copied().collect(),
        numbering: found.numbering,
    })
}

async fn ask(stub: &mut NamedStub, requests: Vec<QueryRequest>) -> Vec<QueryResponse> {
    collect(stub.query(tokio_stream::iter(requests)).await).await.unwrap()
}

#[tokio::test]
async fn ids_outlive_an_update_but_not_another_order_of_the_same_rows() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let version = load(&mut stub, "", town()).await.unwrap().version;
    let found = find(&mut stub, &["Stores", "Ward 3, east"]).await.unwrap();
    assert_eq!((found.version, found.numbered), (version, false));
    assert_eq!(ask(&mut stub, vec![there_and_back(&found)]).await[0].costs, [16, 21]);
    update(&mut stub, vec![row("Theatre", "", [1, 0, 0])]).await.unwrap();
    assert_eq!(ask(&mut stub, vec![there_and_back(&found)]).await[0].costs[0], 15);

    let reversed = town().into_iter().rev().collect();
    assert_eq!(load(&mut stub, "", reversed).await.unwrap().version, version);
    let again = find(&mut stub, &["Stores", "Ward 3, east"]).await.unwrap();
    // Small messages that arrive together are priced together, and each must still be checked.
    let requests = [&again, &found, &again].map(there_and_back);
    let answers = ask(&mut stub, requests.into()).await;
    let stale = answers[1].error.as_ref().unwrap();
    assert_eq!((stale.code, &*stale.reason), (Code::Aborted as i32, "STALE_NUMBERING"));
    assert_eq!([&answers[0].costs, &answers[2].costs], [&[16, 21]; 2]);
}

#[tokio::test]
async fn each_station_comes_with_its_tree_and_an_unknown_one_with_a_marker() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", [town(), vec![row("Island", "", [1, 1, 0])]].concat()).await.unwrap();
    let stations = ["Lab", "Nowhere", "Island", "Stores"];
    assert_refused(find(&mut stub, &stations).await, Code::InvalidArgument, "stations[1]");

    let request =
        message!(named::FindStationsRequest { stations: names(&stations), allow_missing: true });
    let found = stub.find_stations(request).await.unwrap().into_inner();
    assert_eq!((found.ids[1], &found.trees[..]), (u32::MAX, &[0, u32::MAX, 1, 0][..]));
    let mut request = there_and_back(&found);
    request.allow_missing = true;
    let unknown = multihop::UNKNOWN_STATION;
    assert_eq!(ask(&mut stub, vec![request]).await[0].costs, [9, unknown, unknown, 2]);
}

#[tokio::test]
async fn bad_ids_are_refused_and_the_stream_carries_on() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let sound = there_and_back(&find(&mut stub, &["Stores", "Lab"]).await.unwrap());
    let spoilers: [(fn(&mut QueryRequest), _); 4] = [
        (|it| it.numbering = 0, "numbering is 0"),
        (|it| it.sources = names(&["Lab"]), "both names and ids"),
        (|it| it.source_ids[1] = 5, "sources[1]"),
        (|it| it.destination_ids.clear(), "destinations"),
    ];
    for (spoil, words) in spoilers {
        let mut spoilt = sound.clone();
        spoil(&mut spoilt);
        let answers = ask(&mut stub, vec![spoilt, sound.clone()]).await;
        assert_contains(&answers[0].error.as_ref().unwrap().message, words);
        assert_eq!(answers[1].costs, [2, 9]);
    }
}
