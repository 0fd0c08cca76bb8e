//! `Traffic`. The unit tests hold its method to `Route`; these follow it over the wire.

use std::collections::HashMap;

use multihop::proto::named::*;
use tonic::Status;

use crate::support::tables::*;
use crate::support::{Calls, Code, Server, assert_refused, cheap_line, eventually, raw};

const TRAFFIC: &str = "/multihop.named.v1.Multihop/Traffic";

fn parcels(sources: &[&str], destinations: &[&str], counts: &[u64]) -> TrafficRequest {
    message!(TrafficRequest {
        sources: names(sources),
        destinations: names(destinations),
        counts: counts.into(),
    })
}

/// All the responses as one.
async fn traffic(
    server: &Server,
    requests: Vec<TrafficRequest>,
) -> Result<TrafficResponse, Status> {
    let call = server.named_stub().await.traffic(tokio_stream::iter(requests)).await;
    let mut responses = collect(call).await?;
    let stations = responses.iter_mut().flat_map(|it| std::mem::take(&mut it.stations)).collect();
    assert!(responses.iter().all(|it| *it == responses[0]));
    let mut whole = responses.swap_remove(0);
    whole.stations = stations;
    Ok(whole)
}

fn revenue(response: &TrafficResponse) -> u64 {
    response.stations.iter().map(|row| row.station_revenue + row.tube_revenue).sum()
}

#[tokio::test]
async fn the_rows_are_the_sums_of_the_shots_of_routes_by_name_and_by_id() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let rows = directed_forest(500, 200);
    let version = load(&mut stub, "", rows.clone()).await.unwrap().version;
    let (mut sources, destinations) = random_pairs(&rows, 3000);
    sources[2001] = "Moon".into();
    let count = |pair: u32| u64::from(pair % 4);

    let request = message!(RoutesRequest {
        sources: sources.clone(),
        destinations: destinations.clone(),
        allow_missing: true,
        with_via: true,
    });
    let routes = collect(stub.routes(request).await).await.unwrap();
    let table = download(&mut stub).await;
    let by_name: HashMap<_, _> = table.iter().map(|row| (&row.station, row)).collect();
    let mut sums: HashMap<&String, StationTraffic> = HashMap::new();
    let mut via = routes.iter().flat_map(|it| &it.via);
    for part in &routes {
        for (shot, source) in part.sources.iter().enumerate() {
            let parcels = count(part.pairs[shot]);
            let is_high = part.powers[shot] == Power::High as i32;
            let sum = sums.entry(source).or_default();
            if is_high {
                sum.high_power_shots += parcels;
                sum.station_revenue += parcels * u64::from(by_name[source].high_power_base_cost);
            } else {
                sum.low_power_shots += parcels;
                sum.station_revenue += parcels * u64::from(by_name[source].low_power_cost);
            }
            let flown_over = via.by_ref().take(part.tubes[shot] as usize - 1);
            let mut from = source;
            for to in flown_over.chain([&part.destinations[shot]]) {
                let is_upward = by_name[from].parent == *to;
                let tube = by_name[if is_upward { from } else { to }];
                let sum = sums.entry(&tube.station).or_default();
                *(if is_upward { &mut sum.to_parent } else { &mut sum.from_parent }) += parcels;
                let is_reverse = !is_upward && tube.reverse_step_cost != 0;
                let step =
                    if is_reverse { tube.reverse_step_cost } else { tube.high_power_step_cost };
                sum.tube_revenue += if is_high { parcels * u64::from(step) } else { 0 };
                from = to;
            }
        }
    }
    let mut expected = message!(TrafficResponse {
        version: version,
        no_route_count: routes.iter().flat_map(|it| &it.no_route_pairs).copied().map(count).sum(),
        unknown_station_count: 1,
    });
    expected.parcel_count = (0..3000).map(count).sum::<u64>() - expected.no_route_count - 1;
    for row in &table {
        let mut sum = sums.remove(&row.station).unwrap_or_default();
        if sum != StationTraffic::default() {
            sum.station = row.station.clone();
            sum.parent = row.parent.clone();
            expected.stations.push(sum);
        }
    }

    let mut find = async |stations: &[String]| {
        let request =
            message!(FindStationsRequest { stations: stations.into(), allow_missing: true });
        stub.find_stations(request).await.unwrap().into_inner()
    };
    let source_ids = find(&sources).await.ids;
    let found = find(&destinations).await;
    let mut requests = vec![message!(TrafficRequest { allow_missing: true })];
    for start in (0..3000).step_by(500) {
        let pairs = start..start + 500;
        let counts = pairs.clone().map(|pair| count(pair as u32)).collect();
        let mut request = message!(TrafficRequest { counts: counts });
        if start % 1000 == 0 {
            request.sources = sources[pairs.clone()].into();
            request.destinations = destinations[pairs].into();
        } else {
            request.source_ids = source_ids[pairs.clone()].into();
            request.destination_ids = found.ids[pairs].into();
            request.numbering = found.numbering;
        }
        requests.push(request);
    }
    assert!(traffic(&server, requests).await.unwrap() == expected);
}

#[tokio::test]
async fn a_refusal_counts_its_position_over_the_whole_call() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", [town(), vec![row("Isle", "", [1, 1, 0])]].concat()).await.unwrap();
    let sound = parcels(&["Lab"; 3], &["Stores"; 3], &[]);
    let after_three = async |request| traffic(&server, vec![sound.clone(), request]).await;

    let unknown = after_three(parcels(&["Lab", "Theater"], &["Lab"; 2], &[])).await.unwrap_err();
    assert_eq!(details(&unknown), "UNKNOWN_STATION sources 4");
    assert!(unknown.message().starts_with("sources[4]") && unknown.message().contains("Theatre"));
    let cut_off = after_three(parcels(&["Lab"], &["Isle"], &[])).await.unwrap_err();
    assert_eq!(details(&cut_off), "NO_ROUTE destinations 3");

    let invalid = Code::InvalidArgument;
    assert_refused(after_three(parcels(&["Lab"], &[], &[])).await, invalid, "destinations has 0");
    assert_refused(
        after_three(parcels(&["Lab"], &["Lab"], &[1, 1])).await,
        invalid,
        "counts has 2",
    );
    for count in [3_999_999_998, u64::MAX] {
        let too_many = after_three(parcels(&["Lab"], &["Stores"], &[count])).await.unwrap_err();
        assert!(too_many.message().contains("counts[3]"), "{too_many}");
    }
    let renamed = message!(TrafficRequest { name: "other".into() });
    assert_refused(after_three(renamed).await, invalid, "set it once");
    let stale =
        message!(TrafficRequest { source_ids: vec![0], destination_ids: vec![1], numbering: 5 });
    assert_refused(after_three(stale).await, Code::Aborted, "FindStations");

    let most = after_three(parcels(&["Lab"], &["Stores"], &[3_999_999_997])).await.unwrap();
    assert_eq!(revenue(&most), 9 * 4_000_000_000);
    let none = traffic(&server, vec![TrafficRequest::default()]).await.unwrap();
    assert!(none.version != 0 && none.stations.is_empty());
    assert_refused(traffic(&server, Vec::new()).await, invalid, "no message");
}

#[tokio::test]
async fn beside_a_feed_it_keeps_the_version_of_its_first_message_and_a_pin_gives_the_same() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", town()).await.unwrap();
    let pin =
        stub.pin_network(PinNetworkRequest::default()).await.unwrap().into_inner().info.unwrap();
    let request = parcels(&["Stores"], &["Ward 3, east"], &[10]);
    let mut call = raw::Connection::open(&server).await.call(TRAFFIC, &[]).await;
    call.send(&request);
    eventually("it is read", async || server.metric("pairs_total") == 1).await;

    let _feed = feed(server.named_stub().await, &town());
    let has_changed = async || cost(&mut stub, "Theatre", "Ward 3, east").await.unwrap() > 2;
    eventually("prices change", has_changed).await;
    call.send(&request);
    call.close();
    let response: TrafficResponse = call.receive().await.unwrap().unwrap();
    assert_eq!((response.version, revenue(&response)), (pin.version, 20 * 16));

    let named = message!(TrafficRequest { name: pin.name });
    let requests = vec![named.clone(), request.clone(), named, request];
    assert_eq!(traffic(&server, requests).await.unwrap(), response);
}

#[tokio::test]
async fn it_counts_in_the_budget_until_its_caller_leaves_and_spares_another_network() {
    let server = Server::start(&["--max-memory", "96MiB"]);
    let stub = server.stub().await;
    stub.load("other", cheap_line(10)).await.unwrap();
    stub.load("", cheap_line(100_000)).await.unwrap();
    let connection = raw::Connection::open(&server).await;
    let request = parcels(&["0"], &["99999"], &[]);

    let mut open = Vec::new();
    let refusal = loop {
        let mut call = connection.call(TRAFFIC, &[]).await;
        call.send(&request);
        let is_read = async || server.metric("pairs_total") > open.len() as u64;
        tokio::select! {
            ending = call.ending() => break ending,
            () = eventually("it is read", is_read) => {}
        }
        open.push(call);
    };
    assert_refused(refusal, Code::ResourceExhausted, "the traffic");
    assert!(!open.is_empty());
    assert_eq!(stub.cost("other", 0, 9).await.unwrap(), 9);
    // However many are tried, the open calls leave room for networks.
    stub.load("other", cheap_line(100_000)).await.unwrap();

    open.iter_mut().for_each(raw::Call::cancel);
    eventually("there is room again", async || {
        let response = traffic(&server, vec![request.clone()]).await;
        response.is_ok_and(|response| response.stations.len() == 100_000)
    })
    .await;
}

#[tokio::test]
async fn a_stream_of_more_bytes_than_the_server_has_is_summed() {
    const PAIRS: usize = 50_000;
    const MESSAGES: usize = 100;
    let server = Server::start(&["--max-memory", "24MiB"]);
    server.stub().await.load("", cheap_line(100)).await.unwrap();
    let found = server.named_stub().await.find_stations(FindStationsRequest::default()).await;
    let request = message!(TrafficRequest {
        source_ids: vec![0; PAIRS],
        destination_ids: vec![3; PAIRS],
        numbering: found.unwrap().into_inner().numbering,
    });
    let response = traffic(&server, vec![request; MESSAGES]).await.unwrap();
    assert_eq!(revenue(&response), (3 * PAIRS * MESSAGES) as u64);
}

#[tokio::test]
async fn a_silent_caller_is_ended_as_an_uploader_is() {
    let server = Server::start(&["--stall-timeout", "200ms"]);
    server.stub().await.load("", cheap_line(2)).await.unwrap();
    let mut call = raw::Connection::open(&server).await.call(TRAFFIC, &[]).await;
    call.send(&parcels(&["0"], &["1"], &[]));
    assert_refused(call.ending().await, Code::DeadlineExceeded, "--stall-timeout");
}
