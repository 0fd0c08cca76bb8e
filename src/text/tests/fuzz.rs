//! Gives any bytes to every reader.

use std::io::Cursor;

use crate::text::error::Error;
use crate::text::input::{Input, Notices, ReadOptions};
use crate::text::network::{read_network, read_task};
use crate::text::schema::{
    COUNTED_PAIRS, ColumnRole, PAIRS, PARENT_TABLE, PRICES, STATIONS, Schema, StationKind,
    TUBE_LIST,
};
use crate::text::split::number::DecimalMark;
use crate::text::split::{CsvDialect, Delimiter, write_cell};
use crate::text::table::{Step, TableReader};

/// Panics if a reader does, if a message could drive a terminal, if the fast path differs from the
/// full rules, or if text does not survive CSV.
/// The first byte picks the flags.
pub fn fuzz(data: &[u8]) {
    let Some((&flags, file)) = data.split_first() else { return };
    let choices: [&[&str]; 7] = [
        &[],
        &[],
        &["source=2", "destination=1"],
        &["station=to"],
        &["count=3"],
        &["one_way=3", "closed=3"],
        &["two_way=3", "open_directions=4"],
    ];
    let input = || {
        let options = ReadOptions {
            dialect: dialect(flags),
            columns: choices[usize::from(flags % 7)].iter().flat_map(|it| it.parse()).collect(),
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
    let schemas: [&[&Schema]; 5] =
        [&[&PAIRS], &[&COUNTED_PAIRS], &[&PRICES], &[&STATIONS], &[&PARENT_TABLE, &TUBE_LIST]];
    let tables = schemas.map(|schemas| read_table(input(), schemas, stations).err());
    let networks = [read_network(input()).err(), read_task(input()).err()];
    for error in tables.into_iter().chain(networks).flatten() {
        assert_printable(error.to_string());
    }
    assert_plain_rows_agree(input, stations);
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
    let unread = table.unread_columns();
    let hints = [unread.describe(), unread.length_hint(), unread.count_hint()];
    hints.into_iter().flatten().for_each(assert_printable);
    while let Some(row) = table.next_row()? {
        let numbers =
            roles.iter().flat_map(|&role| [row.decimal(role).err(), row.price(role).err()]);
        let others = [
            row.open_directions().err(),
            row.one_way().err(),
            row.is_two_way().err(),
            row.is_closed().err(),
            row.count().err(),
        ];
        for error in numbers.chain(others).flatten() {
            assert_printable(error.to_string());
        }
    }
    Ok(())
}

/// Reads a list with and without the fast path, and returns how many rows that took.
pub(super) fn assert_plain_rows_agree(input: impl Fn() -> Input, kind: StationKind) -> usize {
    let open = || TableReader::open(input(), &[&COUNTED_PAIRS], kind);
    let (Ok(mut fast), Ok(mut careful)) = (open(), open()) else { return 0 };
    let mut plain_rows = 0;
    loop {
        let Some(pair) = fast.next_plain_pair() else {
            let [fast, careful] = [&mut fast, &mut careful]
                .map(|table| table.step().map_err(|error| error.to_string()));
            assert!(fast == careful);
            if matches!(fast, Ok(Step::End) | Err(_)) {
                return plain_rows;
            }
            continue;
        };
        plain_rows += 1;
        assert!(matches!(careful.step(), Ok(Step::Row)), "{:?}", pair.text);
        let row = careful.row();
        assert_eq!((pair.line, pair.count), (row.line(), row.count().expect("a count")));
        let ends = [ColumnRole::Source, ColumnRole::Destination];
        match pair.numbers {
            Some(numbers) => {
                assert_eq!(numbers, ends.map(|end| row.number(end).expect("a number")))
            }
            None => assert_eq!([pair.source, pair.destination], ends.map(|end| row.text(end))),
        }
        if input().options.keeps_columns {
            let mut written = Vec::new();
            for cell in row.cells() {
                write_cell(&mut written, cell).expect("a Vec takes any write");
                written.push(pair.delimiter);
            }
            assert_eq!(written, [pair.text.as_bytes(), &[pair.delimiter]].concat());
        }
    }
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
