mod lists;
mod networks;
mod properties;

use std::io::Cursor;

use super::{Input, PAIRS, PRICES, Rows, read_task};

fn input(bytes: impl AsRef<[u8]>) -> Input {
    Box::new(Cursor::new(bytes.as_ref().to_vec()))
}

fn pairs_from(input: Input) -> Result<Vec<[u32; 2]>, String> {
    let rows =
        Rows::new(input, &PAIRS).and_then(Rows::read_all).map_err(|error| error.to_string())?;
    Ok(rows.iter().map(|row| row.values).collect())
}

fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 2]>, String> {
    pairs_from(input(bytes))
}

fn prices(bytes: impl AsRef<[u8]>) -> Result<Vec<[u32; 3]>, String> {
    let rows = Rows::new(input(bytes), &PRICES)
        .and_then(Rows::read_all)
        .map_err(|error| error.to_string())?;
    Ok(rows.iter().map(|row| row.values).collect())
}

/// The network's version and the queries.
fn task(input: Input) -> Result<(u64, Vec<u32>, Vec<u32>), String> {
    let task = read_task(input).map_err(|error| error.to_string())?;
    Ok((task.network.version(), task.sources, task.destinations))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, String>, start: &str) {
    assert!(
        result.as_ref().is_err_and(|message| message.starts_with(start)),
        "{result:?} should start {start:?}"
    );
}
