//! Holds the readers and writers of this folder to prost's own.

use std::any::Any;
use std::fmt::Debug;

use prost::Message;

use super::views::{self, Dialect, Ends, Entries, Stations};
use super::{MatrixResponse, QueryRequest, QueryResponse, lists, named};

/// Panics unless every reader takes `data` for what prost does.
pub fn fuzz(data: &[u8]) {
    check_lists::<QueryRequest>(data);
    check_lists::<QueryResponse>(data);
    check_lists::<MatrixResponse>(data);
    check_lists::<named::QueryResponse>(data);
    check_lists::<named::MatrixResponse>(data);
    assert_eq!(view_of_query(data), QueryRequest::decode(data).ok());
    assert_eq!(view_of_nearest(data), named::NearestRequest::decode(data).ok());
    assert_eq!(view_of_station(data), named::Station::decode(data).ok());
    // prost allows a row one level of groups less than a whole message.
    if data.len() < 200 {
        assert_eq!(view_of_upload(data), named::UploadNetworkRequest::decode(data).ok());
    }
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

fn view_of_query(data: &[u8]) -> Option<QueryRequest> {
    let Ends { name, sources, destinations, numbers: [id] } =
        Ends::read(data, Dialect::Numbered).ok()?;
    let [sources, destinations] = [sources, destinations].map(|list| match list {
        Stations::Numbers(numbers) => numbers.iter().copied().map(u32::from_le_bytes).collect(),
        Stations::Names(_) => panic!("numbers were asked for"),
    });
    Some(QueryRequest { name: name.to_owned(), sources, destinations, id })
}

fn view_of_nearest(data: &[u8]) -> Option<named::NearestRequest> {
    let Ends { name, sources, destinations, numbers: [count, max_cost, exclude_self] } =
        Ends::read(data, Dialect::Named).ok()?;
    let texts = |list| match list {
        Stations::Names(names) => names.map(|name| String::from_utf8(name.into()).ok()).collect(),
        Stations::Numbers(_) => None,
    };
    Some(named::NearestRequest {
        name: name.to_owned(),
        sources: texts(sources)?,
        destinations: texts(destinations)?,
        count: count as u32,
        max_cost,
        exclude_self: exclude_self != 0,
    })
}

fn view_of_station(data: &[u8]) -> Option<named::Station> {
    let row = views::station(data).ok()?;
    Some(named::Station {
        station: row.station.to_owned(),
        parent: row.parent.to_owned(),
        low_power_cost: row.low_power_cost,
        high_power_base_cost: row.high_power_base_cost,
        high_power_step_cost: row.high_power_step_cost,
    })
}

fn view_of_upload(data: &[u8]) -> Option<named::UploadNetworkRequest> {
    let (rest, rows) = Entries::split(data, 3).ok()?;
    let stations = rows.map(view_of_station).collect::<Option<_>>()?;
    Some(named::UploadNetworkRequest { stations, ..rest })
}

#[test]
fn messages_in_several_runs_damaged_and_cut_anywhere_are_read_as_prost_does() {
    let (name, costs) = ("town".to_owned(), vec![0, 1 << 53, u64::MAX]);
    let names = vec!["Lab".to_owned(), String::new(), "Café".to_owned()];
    let row = named::Station { station: name.clone(), low_power_cost: 300, ..Default::default() };
    let (sources, destinations) = (vec![0, 1, u32::MAX], vec![7, 8]);
    let samples = [
        QueryRequest { name: name.clone(), sources, destinations, id: u64::MAX }.encode_to_vec(),
        QueryResponse { costs: costs.clone(), version: 5, id: 9, error: None }.encode_to_vec(),
        MatrixResponse { first_row: 4, costs, version: 5 }.encode_to_vec(),
        named::QueryRequest { sources: names.clone(), destinations: names, ..Default::default() }
            .encode_to_vec(),
        row.encode_to_vec(),
        named::UploadNetworkRequest {
            name,
            station_count: 2,
            stations: vec![row; 2],
            tubes: vec![],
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
