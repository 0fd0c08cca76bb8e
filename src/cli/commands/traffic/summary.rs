//! Traffic for a person: the totals, the busiest tubes and the stations that earn most.

use std::cmp::Reverse;
use std::io::{self, Write};

use crate::cli::messages::grouped;
use crate::cli::output::{self, printable};
use crate::proto::named::{StationTraffic, TrafficResponse};

const MAX_ROWS: usize = 10;

/// The parcels that cross a station's tube to its parent, either way.
pub fn load_of(row: &StationTraffic) -> u64 {
    row.to_parent + row.from_parent
}

pub fn print(traffic: &TrafficResponse) -> io::Result<()> {
    let rows = &traffic.stations;
    // Each row's values fit in 63 bits, but their sums need not.
    let total = |value: fn(&StationTraffic) -> u64| rows.iter().map(value).map(u128::from).sum();
    let at_stations: u128 = total(|row| row.station_revenue);
    let on_tubes: u128 = total(|row| row.tube_revenue);
    let low_shots: u128 = total(|row| row.low_power_shots);
    let high_shots: u128 = total(|row| row.high_power_shots);

    let mut out = output::stdout();
    writeln!(out, "Parcels: {}", grouped(traffic.parcel_count))?;
    write!(out, "Revenue: {}", grouped(at_stations + on_tubes))?;
    writeln!(out, " ({} at stations, {} on tubes)", grouped(at_stations), grouped(on_tubes))?;
    write!(out, "Shots:   {}", grouped(low_shots + high_shots))?;
    writeln!(out, " ({} at low power, {} at high)", grouped(low_shots), grouped(high_shots))?;

    let tubes = highest(rows, load_of).map(|row| {
        let tube = format!("{} - {}", printable(&row.parent), printable(&row.station));
        ([load_of(row), row.from_parent, row.to_parent, row.tube_revenue], tube)
    });
    print_table(&mut out, ["parcels", "out", "back", "revenue"], "busiest tubes", tubes)?;
    let stations = highest(rows, |row| row.station_revenue).map(|row| {
        let numbers = [row.station_revenue, row.low_power_shots, row.high_power_shots];
        (numbers, printable(&row.station).into_owned())
    });
    print_table(&mut out, ["revenue", "low", "high"], "stations that earn most", stations)?;
    out.flush()
}

/// The few rows with the highest value above 0. Ties go to the earlier row.
fn highest(
    rows: &[StationTraffic],
    value: fn(&StationTraffic) -> u64,
) -> impl Iterator<Item = &StationTraffic> {
    let mut rows = Vec::from_iter(rows.iter().filter(|row| value(row) > 0));
    rows.sort_by_cached_key(|row| Reverse(value(row)));
    rows.into_iter().take(MAX_ROWS)
}

/// The names come last, so that the numbers line up whatever a name's width on the screen.
fn print_table<const COLUMNS: usize>(
    out: &mut impl Write,
    headers: [&str; COLUMNS],
    title: &str,
    rows: impl Iterator<Item = ([u64; COLUMNS], String)>,
) -> io::Result<()> {
    let mut lines = vec![(headers.map(str::to_owned), title.to_owned())];
    lines.extend(rows.map(|(numbers, name)| (numbers.map(grouped), name)));
    if lines.len() == 1 {
        return Ok(());
    }
    writeln!(out)?;
    for (cells, name) in &lines {
        for (column, cell) in cells.iter().enumerate() {
            let width = lines.iter().map(|(cells, _)| cells[column].len()).fold(0, usize::max);
            write!(out, "{cell:>width$}  ")?;
        }
        writeln!(out, "{name}")?;
    }
    Ok(())
}
