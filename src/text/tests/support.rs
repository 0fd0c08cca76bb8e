use std::io::Cursor;
use std::sync::{Arc, Mutex};

use crate::text::schema::Schema;
use crate::text::*;

pub fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input { bytes: Box::new(Cursor::new(bytes.as_ref().to_vec())), options: ReadOptions::default() }
}

/// `flags` are as on the command line. `ROLE=COLUMN` needs no `--column`, and the others no dashes,
/// and any other word is a code page.
pub fn flagged(bytes: impl AsRef<[u8]>, flags: &str) -> Input {
    let mut input = input(bytes);
    let options = &mut input.options;
    let mut words = flags.split_whitespace().map(|word| word.trim_matches(['-', '\'']));
    while let Some(flag) = words.next() {
        let mut value = || words.next().unwrap();
        match flag {
            "column" => {}
            "header" | "no-header" => options.has_header = Some(flag == "header"),
            "allow-missing" => options.allows_missing = true,
            "delimiter" => options.dialect.delimiter = Some(value().parse().unwrap()),
            "decimal" => options.dialect.decimal = Some(value().parse().unwrap()),
            "comment" => options.dialect.comment = Some(value().to_owned()),
            "skip-lines" => options.dialect.skip_lines = value().parse().unwrap(),
            _ if flag.contains('=') => options.columns.push(flag.parse().unwrap()),
            _ => options.encoding = encoding_rs::Encoding::for_label(flag.as_bytes()),
        }
    }
    input
}

/// The first flags that a refusal says to add.
pub fn advice(refusal: &str) -> Option<&str> {
    let flags = &refusal[refusal.find("add --")? + "add ".len()..];
    flags.split(';').next().filter(|flags| !flags.contains("NUMBER"))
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
    schemas: &[&'static Schema],
    stations: StationKind,
    mut take: impl FnMut(&Row) -> Result<T, Error>,
) -> Result<Vec<T>, String> {
    let read = || {
        let (mut table, mut rows) = (TableReader::open(input, schemas, stations)?, Vec::new());
        while let Some(row) = table.next_row()? {
            rows.push(take(&row)?);
        }
        Ok(rows)
    };
    read().map_err(|error: Error| error.to_string())
}

pub fn pairs_from(input: Input) -> Result<Vec<[u32; 2]>, String> {
    rows(input, &[&PAIRS], StationKind::Numbered, |row| {
        Ok([row.number(ColumnRole::Source)?, row.number(ColumnRole::Destination)?])
    })
}

pub fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 2]>, String> {
    pairs_from(input(bytes))
}

/// Each pair as `source>destination`, between `|`.
pub fn named_pairs(input: Input) -> Result<String, String> {
    let pair = |row: &Row| {
        Ok(format!("{}>{}", row.name(ColumnRole::Source)?, row.name(ColumnRole::Destination)?))
    };
    rows(input, &[&PAIRS], StationKind::Named, pair).map(|pairs| pairs.join("|"))
}

pub fn prices_from(input: Input) -> Result<Vec<[u32; 3]>, String> {
    rows(input, &[&PRICES], StationKind::Numbered, |row| {
        let price = |role| row.price(role).map(Option::unwrap_or_default);
        Ok([
            row.number(ColumnRole::Station)?,
            price(ColumnRole::LowCost)?,
            price(ColumnRole::BaseCost)?,
        ])
    })
}

pub fn prices(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 3]>, String> {
    prices_from(input(bytes))
}

pub fn stations_from(input: Input) -> Result<Vec<u32>, String> {
    let mut stations = Vec::new();
    rows(input, &[&STATIONS], StationKind::Numbered, |row| row.all_stations(&mut stations))?;
    Ok(stations)
}

/// As `import` reads: each row as `station^parent` or `source>destination`, with any `:length`.
pub fn tubes_from(input: Input) -> Result<String, String> {
    let tube = |row: &Row| {
        let ends = match row.text(ColumnRole::Station) {
            "" => format!("{}>{}", row.text(ColumnRole::Source), row.text(ColumnRole::Destination)),
            station => format!("{station}^{}", row.text(ColumnRole::Parent)),
        };
        Ok(row.decimal(ColumnRole::Length)?.map_or(ends.clone(), |it| format!("{ends}:{it}")))
    };
    rows(input, &[&PARENT_TABLE, &TUBE_LIST], StationKind::Named, tube).map(|all| all.join(" "))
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
