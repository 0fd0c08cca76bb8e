//! Gives any bytes to every reader.

use std::io::Cursor;

use super::error::Error;
use super::input::{Input, Notices, Options};
use super::layout::{Layout, PAIRS, PARENT_TABLE, PRICES, Role, STATIONS, Stations, TUBE_LIST};
use super::network::{read_network, read_task};
use super::split::write_cell;
use super::table::Table;

/// Panics if a reader does, if a message could drive a terminal, or if text does not survive CSV.
/// The first byte picks the flags.
pub fn fuzz(data: &[u8]) {
    let Some((&flags, file)) = data.split_first() else { return };
    let choices: [&[&str]; 4] = [&[], &[], &["source=2", "destination=1"], &["station=to"]];
    let input = || {
        let options = Options {
            columns: choices[usize::from(flags & 3)].iter().flat_map(|it| it.parse()).collect(),
            has_header: [None, None, Some(true), Some(false)][usize::from(flags >> 2 & 3)],
            is_typed: flags & 48 == 48,
            keeps_columns: flags & 64 != 0,
            encoding: None,
            sheet: None,
            notices: Notices::to(assert_printable),
        };
        Input { bytes: Box::new(Cursor::new(file.to_vec())), options }
    };
    let stations = Stations::of(flags & 128 != 0);
    let layouts: [&[&Layout]; 4] =
        [&[&PAIRS], &[&PRICES], &[&STATIONS], &[&PARENT_TABLE, &TUBE_LIST]];
    let tables = layouts.map(|layouts| read_table(input(), layouts, stations).err());
    let networks = [read_network(input()).err(), read_task(input()).err()];
    for error in tables.into_iter().chain(networks).flatten() {
        assert_printable(error.to_string());
    }
    if let Ok(text) = std::str::from_utf8(file) {
        assert_survives(text);
    }
}

fn read_table(input: Input, layouts: &[&'static Layout], stations: Stations) -> Result<(), Error> {
    let mut table = Table::open(input, layouts, stations)?;
    let roles: Vec<Role> = table.columns().map(|(role, _)| role).collect();
    while let Some(row) = table.next_row()? {
        for &role in &roles {
            for error in [row.decimal(role).err(), row.price(role).err()].into_iter().flatten() {
                assert_printable(error.to_string());
            }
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
    let input = Input { bytes: Box::new(Cursor::new(csv)), options: Options::default() };
    let mut table = Table::open(input, &[&PARENT_TABLE], Stations::Named).expect("a table");
    let row = table.next_row().expect("no error").expect("a row");
    assert_eq!([row.text(Role::Station), row.text(Role::Parent)], [name; 2]);
}
