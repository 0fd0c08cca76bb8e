use std::io::Cursor;
use std::sync::{Arc, Mutex};

use crate::text::layout::Layout;
use crate::text::*;

pub fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input { bytes: Box::new(Cursor::new(bytes.as_ref().to_vec())), options: Options::default() }
}

/// `flags` are `ROLE=COLUMN`, `header`, `no-header` or a code page, between spaces.
pub fn flagged(bytes: impl AsRef<[u8]>, flags: &str) -> Input {
    let mut input = input(bytes);
    for flag in flags.split_whitespace() {
        match flag {
            "header" | "no-header" => input.options.has_header = Some(flag == "header"),
            _ if flag.contains('=') => input.options.columns.push(flag.parse().unwrap()),
            _ => input.options.encoding = encoding_rs::Encoding::for_label(flag.as_bytes()),
        }
    }
    input
}

/// What `read` gives, and the notices on the way.
pub fn noticing<T>(mut input: Input, read: impl FnOnce(Input) -> T) -> (T, String) {
    let told = Arc::new(Mutex::new(String::new()));
    let log = Arc::clone(&told);
    input.options.notices = Notices::to(move |notice| *log.lock().unwrap() += &(notice + "\n"));
    let result = read(input);
    (result, told.lock().unwrap().clone())
}

pub fn rows<T>(
    input: Input,
    layouts: &[&'static Layout],
    stations: Stations,
    mut take: impl FnMut(&Row) -> Result<T, Error>,
) -> Result<Vec<T>, String> {
    let read = || {
        let (mut table, mut rows) = (Table::open(input, layouts, stations)?, Vec::new());
        while let Some(row) = table.next_row()? {
            rows.push(take(&row)?);
        }
        Ok(rows)
    };
    read().map_err(|error: Error| error.to_string())
}

pub fn pairs_from(input: Input) -> Result<Vec<[u32; 2]>, String> {
    rows(input, &[&PAIRS], Stations::Numbered, |row| {
        Ok([row.number(Role::Source)?, row.number(Role::Destination)?])
    })
}

pub fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 2]>, String> {
    pairs_from(input(bytes))
}

/// Each pair as `source>destination`, between `|`.
pub fn named_pairs(input: Input) -> Result<String, String> {
    let pair =
        |row: &Row| Ok(format!("{}>{}", row.name(Role::Source)?, row.name(Role::Destination)?));
    rows(input, &[&PAIRS], Stations::Named, pair).map(|pairs| pairs.join("|"))
}

pub fn prices_from(input: Input) -> Result<Vec<[u32; 3]>, String> {
    rows(input, &[&PRICES], Stations::Numbered, |row| {
        let price = |role| row.price(role).map(Option::unwrap_or_default);
        Ok([row.number(Role::Station)?, price(Role::LowCost)?, price(Role::BaseCost)?])
    })
}

pub fn prices(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 3]>, String> {
    prices_from(input(bytes))
}

pub fn stations_from(input: Input) -> Result<Vec<u32>, String> {
    let mut stations = Vec::new();
    rows(input, &[&STATIONS], Stations::Numbered, |row| row.all_stations(&mut stations))?;
    Ok(stations)
}

/// The network's version and the queries.
pub fn task(input: Input) -> Result<(u64, Vec<u32>, Vec<u32>), String> {
    let task = read_task(input).map_err(|error| error.to_string())?;
    Ok((task.network.version(), task.sources, task.destinations))
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, String>, start: &str) {
    assert!(
        result.as_ref().is_err_and(|message| message.starts_with(start)),
        "{result:?} should start {start:?}"
    );
}

#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "{text:?} should have {words:?}");
}
