//! Checks the readers and writers of this folder against prost's own. `tests/fuzz` runs it too.

use std::any::Any;
use std::fmt::Debug;

use bytes::Bytes;
use prost::Message;
use tonic::Status;

use super::codec::Decode;
use super::views::{self, Raw, RawStations, RepeatedField, StationsView};
use super::{MatrixResponse, QueryRequest, QueryResponse, lists, named};

/// Panics unless every reader takes `data` for what prost does.
pub fn fuzz(data: &[u8]) {
    check_lists::<QueryRequest>(data);
    check_lists::<QueryResponse>(data);
    check_lists::<MatrixResponse>(data);
    check_lists::<named::QueryRequest>(data);
    check_lists::<named::FindStationsResponse>(data);
    check_lists::<named::QueryResponse>(data);
    check_lists::<named::QueryBatchResponse>(data);
    check_lists::<named::TrafficRequest>(data);
    check_lists::<named::MatrixResponse>(data);
    assert_eq!(view_of_query(data), QueryRequest::decode(data).ok());
    assert_eq!(view_of_nearest(data), named::NearestRequest::decode(data).ok());
    check_ids(data);
    let rename = named::Rename::decode(data).ok().map(|it| [it.old_name, it.new_name]);
    assert_eq!(views::rename(data).ok().map(|names| names.map(String::from)), rename);
    check_rows(view_of_station(data), named::Station::decode(data).ok(), || {
        views::station(data).err()
    });
    // prost allows a row one level of groups less than a whole message.
    if data.len() < 200 {
        let upload = raw::<named::UploadNetworkRequest>(data);
        let load = raw::<named::LoadNetworkRequest>(data);
        let refusal = || first_refusal(upload.lists().ok()?.1);
        check_rows(view_of_upload(data), named::UploadNetworkRequest::decode(data).ok(), refusal);
        let refusal = || first_refusal(load.lists().ok()?.1);
        check_rows(view_of_load(data), named::LoadNetworkRequest::decode(data).ok(), refusal);
    }
}

/// prost keeps an unknown value of an enum, where a view refuses it.
fn check_rows<M: Debug + PartialEq>(
    viewed: Option<M>,
    decoded: Option<M>,
    refusal: impl Fn() -> Option<Status>,
) {
    if !refusal().is_some_and(|status| status.message().contains("the enum's")) {
        assert_eq!(viewed, decoded);
    }
}

fn first_refusal([mut rows, mut tubes]: [RepeatedField<'_>; 2]) -> Option<Status> {
    rows.find_map(|row| views::station(row).err())
        .or_else(|| tubes.find_map(|it| views::tube(it).err()))
}

fn check_ids(data: &[u8]) {
    let Ok(query) = named::QueryRequest::decode(data) else { return };
    let message = raw::<named::QueryRequest>(data);
    let view = message.view().expect("prost has read it");
    let ids = [view.sources, view.destinations].map(|list| match list {
        RawStations::Numbers(numbers) => numbers.iter().copied().map(u32::from_le_bytes).collect(),
        RawStations::Names(_) => Vec::new(),
    });
    let has_ids = ids.iter().any(|ids| !ids.is_empty());
    assert_eq!(
        view.has_names_and_ids,
        has_ids && query.sources.len() + query.destinations.len() > 0
    );
    assert_eq!(
        (ids, view.fields.numbering),
        ([query.source_ids, query.destination_ids], query.numbering)
    );
}

fn check_lists<M: Message + Default + Any + Clone + Debug + PartialEq>(data: &[u8]) {
    let expected = M::decode(data).ok();
    assert_eq!(lists::decode(data).ok(), expected);
    if let Some(message) = expected {
        let mut bytes = Vec::new();
        let rest = lists::encode_lists(message.clone(), &mut bytes);
        bytes.extend(rest.encode_to_vec());
        assert_eq!(M::decode(&bytes[..]), Ok(message));
    }
}

fn raw<M: 'static>(data: &[u8]) -> Raw<M> {
    Raw::decode_from(Bytes::copy_from_slice(data)).expect("it is not read yet")
}

fn view_of_query(data: &[u8]) -> Option<QueryRequest> {
    let message = raw::<QueryRequest>(data);
    let StationsView { fields, sources, destinations, .. } = message.view().ok()?;
    let [sources, destinations] = [sources, destinations].map(|list| match list {
        RawStations::Numbers(numbers) => numbers.iter().copied().map(u32::from_le_bytes).collect(),
        RawStations::Names(_) => panic!("this request has numbers"),
    });
    Some(QueryRequest { sources, destinations, ..fields })
}

fn view_of_nearest(data: &[u8]) -> Option<named::NearestRequest> {
    let message = raw::<named::NearestRequest>(data);
    let StationsView { fields, sources, destinations, .. } = message.view().ok()?;
    let texts = |list| match list {
        RawStations::Names(names) => {
            names.map(|name| String::from_utf8(name.into()).ok()).collect::<Option<_>>()
        }
        RawStations::Numbers(_) => panic!("this request has names"),
    };
    Some(named::NearestRequest {
        sources: texts(sources)?,
        destinations: texts(destinations)?,
        ..fields
    })
}

fn view_of_station(data: &[u8]) -> Option<named::Station> {
    views::station(data).ok().map(named::Station::from)
}

fn view_of_table(
    [rows, tubes]: [RepeatedField<'_>; 2],
) -> Option<(Vec<named::Station>, Vec<named::Tube>)> {
    let tubes = tubes.map(|tube| views::tube(tube).ok().map(named::Tube::from));
    Some((rows.map(view_of_station).collect::<Option<_>>()?, tubes.collect::<Option<_>>()?))
}

fn view_of_upload(data: &[u8]) -> Option<named::UploadNetworkRequest> {
    let message = raw::<named::UploadNetworkRequest>(data);
    let (fields, table) = message.lists().ok()?;
    let (stations, tubes) = view_of_table(table)?;
    Some(named::UploadNetworkRequest { stations, tubes, ..fields })
}

fn view_of_load(data: &[u8]) -> Option<named::LoadNetworkRequest> {
    let message = raw::<named::LoadNetworkRequest>(data);
    let (fields, table) = message.lists().ok()?;
    let (stations, tubes) = view_of_table(table)?;
    Some(named::LoadNetworkRequest { stations, tubes, ..fields })
}

#[test]
fn messages_in_several_runs_damaged_and_cut_anywhere_are_read_as_prost_does() {
    let name = "town".to_owned();
    let costs = vec![0, 1 << 53, u64::MAX];
    let names = vec!["Lab".to_owned(), String::new(), "Café".to_owned(), "n".repeat(130)];
    let tube = named::Tube {
        source: "Lab".into(),
        high_power_step_cost: 4,
        reverse_step_cost: 5,
        open_directions: 2,
        ..Default::default()
    };
    let tubes = vec![tube; 2];
    let row = named::Station { station: name.clone(), low_power_cost: 300, ..Default::default() };
    let sources = vec![0, 1, u32::MAX];
    let destinations = vec![7, 8];
    let samples = [
        QueryRequest { name: name.clone(), sources, destinations, id: u64::MAX }.encode_to_vec(),
        QueryResponse { costs: costs.clone(), version: 5, id: 9, error: None }.encode_to_vec(),
        MatrixResponse { first_row: 4, costs, version: 5 }.encode_to_vec(),
        named::QueryRequest { sources: names.clone(), destinations: names, ..Default::default() }
            .encode_to_vec(),
        named::QueryRequest {
            source_ids: vec![3, 4],
            destination_ids: vec![5],
            numbering: 6,
            ..Default::default()
        }
        .encode_to_vec(),
        named::Station { reverse_step_cost: 7, open_directions: 3, ..row.clone() }.encode_to_vec(),
        named::LoadNetworkRequest {
            expected_version: 9,
            name: name.clone(),
            stations: vec![row.clone()],
            tubes: tubes.clone(),
        }
        .encode_to_vec(),
        named::UploadNetworkRequest {
            name,
            station_count: 2,
            stations: vec![row; 2],
            tubes,
            expected_version: 9,
        }
        .encode_to_vec(),
        // An unpacked source, and an unknown group that holds another.
        vec![0x15, 1, 0, 0, 0, 0x4b, 0x08, 1, 0x53, 0x54, 0x4c],
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..30_000 {
        let mut sample = || samples[rng.usize(..samples.len())].clone();
        let mut bytes = [sample(), sample()].concat();
        let length = bytes.len();
        for _ in 0..rng.usize(..3) {
            bytes[rng.usize(..length)] = if rng.bool() { rng.u8(..48) } else { rng.u8(..) };
        }
        bytes.truncate(rng.usize(..3 * length));
        fuzz(&bytes);
    }
}
