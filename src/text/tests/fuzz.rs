//! Gives any bytes to every reader.

use std::io::Cursor;

use crate::text::error::Error;
use crate::text::input::{Input, Notices, ReadOptions};
use crate::text::network::{read_network, read_task};
use crate::text::schema::{
    ColumnRole, PAIRS, PARENT_TABLE, PRICES, STATIONS, Schema, StationKind, TUBE_LIST,
};
use crate::text::split::number::DecimalMark;
use crate::text::split::{CsvDialect, Delimiter, write_cell};
use crate::text::table::TableReader;

/// Panics if a reader does, if a message could drive a terminal, or if text does not survive CSV.
/// The first byte picks the flags.
pub fn fuzz(data: &[u8]) {
    let Some((&flags, file)) = data.split_first() else { return };
    let choices: [&[&str]; 4] = [&[], &[], &["source=2", "destination=1"], &["station=to"]];
    let input = || {
        let options = ReadOptions {
            dialect: dialect(flags),
            columns: choices[usize::from(flags & 3)].iter().flat_map(|it| it.parse()).collect(),
            has_header: [None, None, Some(true), Some(false)][usize::from(flags >> 2 & 3)],
            is_interactive: flags & 48 == 48,
            keeps_columns: flags & 64 != 0,
            allows_missing: flags & 48 == 16,
            sheet: None,
            notices: Notices::to(assert_printable),
            ..ReadOptions::default()
        };
        Input { bytes: Box::new(Cursor::new(file.to_vec())), options }
    };
    let stations = StationKind::of(flags & 128 != 0);
    let schemas: [&[&Schema]; 4] =
        [&[&PAIRS], &[&PRICES], &[&STATIONS], &[&PARENT_TABLE, &TUBE_LIST]];
    let tables = schemas.map(|schemas| read_table(input(), schemas, stations).err());
    let networks = [read_network(input()).err(), read_task(input()).err()];
    for error in tables.into_iter().chain(networks).flatten() {
        assert_printable(error.to_string());
    }
    if let Ok(text) = std::str::from_utf8(file) {
        assert_survives(text);
    }
}

/// Mostly none, since the guesses have the most to go wrong.
fn dialect(flags: u8) -> CsvDialect {
    let plain = CsvDialect::default();
    match flags % 13 {
        9 => CsvDialect { delimiter: Some(Delimiter::Mark(b'|')), ..plain },
        10 => CsvDialect { comment: Some("%".to_owned()), skip_lines: 1, ..plain },
        11 => CsvDialect { decimal: Some(DecimalMark::Comma), ..plain },
        12 => CsvDialect { decimal: Some(DecimalMark::Point), ..plain },
        _ => plain,
    }
}

fn read_table(
    input: Input,
    schemas: &[&'static Schema],
    stations: StationKind,
) -> Result<(), Error> {
    let mut table = TableReader::open(input, schemas, stations)?;
    let roles: Vec<ColumnRole> = table.columns().map(|(role, _)| role).collect();
    while let Some(row) = table.next_row()? {
        let numbers =
            roles.iter().flat_map(|&role| [row.decimal(role).err(), row.price(role).err()]);
        for error in numbers.chain([row.open_directions().err()]).flatten() {
            assert_printable(error.to_string());
        }
    }
    Ok(())
}

fn assert_printable(message: String) {
    assert!(!message.contains(char::is_control), "{message:?}");
}

fn assert_survives(name: &str) {
    if name.is_empty() || name.len() > 256 || name.contains(char::is_control) {
        return;
    }
    let mut csv = b"station,parent,low\n".to_vec();
    for end in [&b","[..], b",1\n"] {
        write_cell(&mut csv, name).expect("a Vec takes any write");
        csv.extend(end);
    }
    let input = Input { bytes: Box::new(Cursor::new(csv)), options: ReadOptions::default() };
    let mut table =
        TableReader::open(input, &[&PARENT_TABLE], StationKind::Named).expect("a table");
    let row = table.next_row().expect("no error").expect("a row");
    assert_eq!([row.text(ColumnRole::Station), row.text(ColumnRole::Parent)], [name; 2]);
}
