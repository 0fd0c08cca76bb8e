//! Tells a network table from the grader format, and both from a table that needs `import`.

use super::decode::{Lines, Text};
use super::detect::title::is_title;
use super::error::Error;
use super::grader::{self, Task};
use super::input::Input;
use super::line_index::LineIndex;
use super::schema::{ColumnRole, NETWORK, NETWORK_COLUMNS, StationKind};
use super::split::{Cells, is_blank, number, without_attributes};
use super::table::TableReader;
use crate::engine::{self, Network, NetworkBuilder, Station};

const IMPORT: &str = "`multihop import FILE > network.csv`";

/// Reads a network table, or a grader-format file without its queries.
pub(crate) fn read_network(input: Input) -> Result<Network, Error> {
    let mut text = Text::new(input)?;
    let sample = text.samples()?;
    if open_table(sample()).is_ok() {
        return read_table(open_table(text)?);
    }
    grader::read_network(text).map_err(|error| match is_table(sample()) {
        true => Error::whole_file(format_args!(
            "this is a table, but not a network table, which has the columns {}; turn it into one with {IMPORT}",
            NETWORK_COLUMNS.join(", ")
        )),
        false => error,
    })
}

pub(crate) fn read_task(input: Input) -> Result<Task, Error> {
    let mut text = Text::new(input)?;
    let sample = text.samples()?;
    grader::read_task(text).map_err(|error| {
        let query = "`multihop query PAIRS --network network.csv`";
        let remedy = match () {
            () if open_table(sample()).is_ok() => {
                format!("it is a network table already, which needs no `multihop import`, so ask it with {query}")
            }
            () if is_table(sample()) => format!("make a network of it with {IMPORT}, and ask that with {query}"),
            () => return error,
        };
        Error::whole_file(format_args!("this is a table, and not the grader format; {remedy}"))
    })
}

fn open_table(text: Text) -> Result<TableReader, Error> {
    TableReader::of_text(text, &[&NETWORK], StationKind::Named)
}

fn read_table(mut table: TableReader) -> Result<Network, Error> {
    let (mut builder, mut lines) = (NetworkBuilder::new(), LineIndex::default());
    while let Some(row) = table.next_row()? {
        lines.push(row.line());
        let price = |role| row.price(role).map(Option::unwrap_or_default);
        let station = Station {
            station: row.name(ColumnRole::Station)?,
            parent: row.text(ColumnRole::Parent),
            low_power_cost: price(ColumnRole::LowCost)?,
            high_power_base_cost: price(ColumnRole::BaseCost)?,
            high_power_step_cost: price(ColumnRole::StepCost)?,
        };
        builder.push(station).map_err(|error| locate(&error, &lines))?;
    }
    builder.build().map_err(|error| {
        let located = locate(&error, &lines);
        match () {
            () if error.is_not_a_tree() => {
                located.with_note("`multihop import` can break loops, with --spanning-tree")
            }
            () if error.is_unknown_parent() => {
                located.with_note("`multihop import` takes NA or -1 for no parent")
            }
            () => located,
        }
    })
}

fn locate(error: &engine::Error, lines: &LineIndex) -> Error {
    Error::whole_file(error.describe(|row| format!("line {}", lines.line_of(row))))
}

/// Whether, below any titles, the lines have about the same number of cells. The grader format's do
/// not.
fn is_table(sample: Text) -> bool {
    let dialect = sample.options.dialect.clone();
    let Ok(mut lines) = Lines::new(sample, usize::MAX, false) else { return false };
    let mut rows = Vec::new();
    while rows.len() < 60 && lines.advance().unwrap_or(false) {
        let mut line = String::new();
        if !dialect.is_declared_comment(lines.bytes()) && lines.append_text(&mut line).is_ok() {
            let text = without_attributes(dialect.without_comment(&line));
            rows.extend((!is_blank(text)).then(|| dialect.split(text)));
        }
    }
    let Some(width) = rows.last().map(Cells::len).filter(|&width| width > 1) else { return false };
    let is_above_table = |row: &&Cells| row.len().abs_diff(width) > 1 && is_title(row, 3);
    let rows: Vec<_> = rows.iter().skip_while(is_above_table).collect();

    // `N Q C`, N costs twice, and a tube. A spreadsheet pads these lines to one width.
    let numbers = rows.iter().filter(|row| row.filled().all(number::is_number));
    let counts: Vec<_> = numbers.map(|row| row.filled().count()).collect();
    let is_like_grader =
        matches!(counts[..], [3, low, base, .., 2] if low.abs_diff(base) <= 1 || width == 2);
    // R's header is a cell short, and so may a root's row be.
    let odd_rows = rows.iter().filter(|row| row.len() != width).count();
    let has_header = is_title(rows[0], 3);
    let most_odd_rows = if has_header { 1 + rows.len() / 5 } else { 0 };
    !is_like_grader && odd_rows <= most_odd_rows && rows.len() >= if has_header { 2 } else { 4 }
}
