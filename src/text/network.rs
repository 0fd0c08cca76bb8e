//! Tells a network table from the grader format, and both from a table that needs `import`.

use super::decode::{Lines, Text};
use super::detect::title::is_title;
use super::error::Error;
use super::grader::{self, Task};
use super::input::Input;
use super::line_index::LineIndex;
use super::schema::{ColumnRole, NETWORK, StationKind, listed};
use super::split::{Cells, is_blank, number, without_attributes};
use super::table::TableReader;
use crate::engine::{self, Network, NetworkBuilder, StationRow};

const IMPORT: &str = "`multihop import FILE > network.csv`";

/// A file of either format. A table's rows are still to be read.
pub(crate) enum NetworkFile {
    Table(Box<NetworkRows>),
    Grader(Box<Network>),
}

/// Reads a network table as far as its header, or a grader-format file without its queries.
pub(crate) fn open_network(input: Input) -> Result<NetworkFile, Error> {
    let mut text = Text::new(input, Some("load_table"))?;
    let sample = text.samples()?;
    if open_table(sample()).is_ok() {
        return Ok(NetworkFile::Table(NetworkRows::open(text)?.into()));
    }
    match grader::read_network(text) {
        Err(_) if is_empty(sample()) => {
            Err(Error::whole_file("it has no rows; write a network in it"))
        }
        Err(_) if is_table(sample()) => Err(Error::whole_file(format_args!(
            "this is a table, but not a network table, which has the columns {}; turn it into one with {IMPORT}",
            listed(NETWORK.required())
        ))),
        network => Ok(NetworkFile::Grader(network?.into())),
    }
}

/// Reads a network table as far as its header, where the grader format will not do.
pub(crate) fn open_network_table(input: Input) -> Result<NetworkRows, Error> {
    let mut text = Text::new(input, None)?;
    let sample = text.samples()?;
    if open_table(sample()).is_ok() {
        return NetworkRows::open(text);
    }
    let problem = if is_table(sample()) {
        "this is a table, but not a network table"
    } else if grader::read_network(text).is_ok() {
        "it is in the grader format"
    } else {
        "it holds no table"
    };
    Err(Error::whole_file(format_args!(
        "{problem}; write a row for each station under the header {}, as `multihop export` and `multihop import` do",
        listed(NETWORK.required())
    )))
}

/// Reads and checks a whole network, in either format.
pub(crate) fn read_network(input: Input) -> Result<Network, Error> {
    let mut rows: Box<NetworkRows> = match open_network(input)? {
        NetworkFile::Table(rows) => rows,
        NetworkFile::Grader(network) => return Ok(*network),
    };
    let mut builder = NetworkBuilder::new();
    while let Some(row) = rows.next_row()? {
        builder.push_row(row).map_err(|error| rows.locate(&error))?;
    }
    builder.build().map_err(|error| rows.locate(&error))
}

pub(crate) fn read_task(input: Input) -> Result<Task, Error> {
    let mut text = Text::new(input, None)?;
    let sample = text.samples()?;
    grader::read_task(text).map_err(|error| {
        let query = "`multihop query PAIRS --network network.csv`";
        let remedy = if open_table(sample()).is_ok() {
            format!("it is a network table already, which needs no `multihop import`, so ask it with {query}")
        } else if is_table(sample()) {
            format!("make a network of it with {IMPORT}, and ask that with {query}")
        } else {
            return error;
        };
        Error::whole_file(format_args!("this is a table, and not the grader format; {remedy}"))
    })
}

fn open_table(text: Text) -> Result<TableReader, Error> {
    TableReader::of_text(text, &[&NETWORK], StationKind::Named)
}

fn is_empty(sample: Text) -> bool {
    std::io::read_to_string(sample.bytes).is_ok_and(|text| is_blank(&text))
}

/// The rows of a network table, which are not checked against each other.
pub(crate) struct NetworkRows {
    table: TableReader,
    /// The line of each row so far.
    pub lines: LineIndex,
}

impl NetworkRows {
    fn open(text: Text) -> Result<Self, Error> {
        let notices = text.options.notices.clone();
        let table = open_table(text)?;
        if let Some(unread) = table.unread_columns().describe() {
            notices.tell(unread);
        }
        Ok(Self { table, lines: LineIndex::default() })
    }

    /// A blank price is 0.
    pub fn next_row(&mut self) -> Result<Option<StationRow<'_>>, Error> {
        let Some(row) = self.table.next_row()? else { return Ok(None) };
        self.lines.push(row.line());
        let price = |role| row.price(role).map(Option::unwrap_or_default);
        Ok(Some(StationRow {
            station: row.name(ColumnRole::Station)?,
            parent: row.text(ColumnRole::Parent),
            low_power_cost: price(ColumnRole::LowCost)?,
            high_power_base_cost: price(ColumnRole::BaseCost)?,
            high_power_step_cost: price(ColumnRole::StepCost)?,
            reverse_step_cost: price(ColumnRole::ReverseStepCost)?,
            open_directions: row.open_directions()?,
        }))
    }

    /// Words the engine's refusal of these rows with their lines, in place of their positions.
    pub fn locate(&self, error: &engine::Error) -> Error {
        let line = |row| format!("line {}", self.lines.line_of(row));
        let located = Error::whole_file(error.describe(line));
        if error.is_not_a_tree() {
            located.with_note("`multihop import` can break loops, with --spanning-tree")
        } else if error.is_unknown_parent() {
            located.with_note("`multihop import` takes NA or -1 for no parent")
        } else {
            located
        }
    }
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
            if !is_blank(text) {
                rows.push(dialect.split(text));
            }
        }
    }
    let Some(width @ 2..) = rows.last().map(Cells::len) else { return false };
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
