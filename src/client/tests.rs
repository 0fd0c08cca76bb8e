//! The hand-written encodings, read back by prost, and the reasons.

use prost::Message;
use tonic::Code;

use super::encode::{EncodedQuery, EncodedUpload, Encoding};
use super::reason::{NAMES, Reason};
use crate::proto::named::UploadNetworkRequest;
use crate::proto::{self, named};
use crate::{Names, StationRow};

#[test]
fn prost_reads_numbers_their_decimal_names_and_ids() {
    let numbers = Vec::from_iter((0..40).chain([u32::MAX]));
    let head = named::QueryRequest { name: "town".into(), id: u64::MAX, ..Default::default() };
    let encode = |encoding| EncodedQuery::new(&head, &numbers, &vec![7], encoding).bytes;
    let query = proto::QueryRequest::decode(encode(Encoding::Numbers)).unwrap();
    assert_eq!((&query.name[..], &query.sources, query.id), ("town", &numbers, u64::MAX));
    assert_eq!(query.destinations, [7]);

    let query = named::QueryRequest::decode(encode(Encoding::Names)).unwrap();
    assert_eq!(query.sources, Vec::from_iter(numbers.iter().map(u32::to_string)));

    let query = named::QueryRequest::decode(encode(Encoding::Ids)).unwrap();
    assert_eq!((&query.source_ids, &query.destination_ids[..]), (&numbers, &[7][..]));
}

#[test]
fn prost_reads_an_uploads_rows() {
    let long = "é".repeat(128);
    let mut child = StationRow::new(&long, 3, crate::MAX_COST).with_parent("root", 128);
    child.reverse_step_cost = 5;
    child.open_directions = Some(crate::OpenDirections::Reverse);
    let rows = [StationRow::new("root", 1, 2), child];
    let head = UploadNetworkRequest { station_count: 2, ..Default::default() };
    let mut piece = EncodedUpload::new(&head, 0);
    rows.into_iter().for_each(|row| piece.push(row));
    let expected = UploadNetworkRequest { stations: rows.map(Into::into).into(), ..head };
    assert_eq!(UploadNetworkRequest::decode(&piece.bytes[..]), Ok(expected));
}

#[test]
fn prost_reads_names_of_every_length() {
    let sources = Vec::from_iter((0..300).map(|length| "n".repeat(length)));
    let destinations = Vec::from_iter((0..40).rev().map(|length| "é".repeat(length)));
    let query = EncodedQuery::new(
        &named::QueryRequest::default(),
        &Names::from_iter(&sources),
        &Names::from_iter(&destinations),
        Encoding::Names,
    );
    let query = named::QueryRequest::decode(query.bytes).unwrap();
    assert!(query.sources == sources && query.destinations == destinations);
    assert!(!query.allow_missing);
}

#[test]
fn each_reason_has_its_own_name() {
    for (reason, name) in NAMES {
        assert_eq!((reason.as_str(), Reason::from_name(name)), (name, Some(reason)));
    }
}

#[test]
fn a_name_cannot_pass_for_the_servers_words() {
    for name in ["no route", "\" no route \"", "\\"] {
        let message = format!("sources[0] is {name:?}, but no station has that name");
        let reason = Reason::from_message(Code::InvalidArgument, &message);
        assert_eq!(reason, Some(Reason::UnknownStation), "{message}");
    }
}
