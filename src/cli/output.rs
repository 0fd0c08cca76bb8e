//! Results on stdout, as text, CSV or JSON.

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use bytesize::ByteSize;
use clap::builder::BoolishValueParser;

use super::blocking::Blocking;
use crate::client::{NO_ROUTE, UNKNOWN_STATION};
use crate::proto::NetworkInfo;
use crate::text;

pub type Stdout = BufWriter<Blocking<StdoutLock<'static>>>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(1 << 16, Blocking(io::stdout().lock()))
}

#[inline]
fn write_number(out: &mut impl Write, number: u64) -> io::Result<()> {
    out.write_all(itoa::Buffer::new().format(number).as_bytes())
}

#[inline]
fn write_quoted_number(out: &mut impl Write, number: u64) -> io::Result<()> {
    out.write_all(b"\"")?;
    write_number(out, number)?;
    out.write_all(b"\"")
}

/// Whether `cost` is a marker for a pair with no answer.
#[inline]
pub fn is_missing(cost: u64) -> bool {
    matches!(cost, NO_ROUTE | UNKNOWN_STATION)
}

#[inline]
fn write_cost(out: &mut impl Write, cost: u64, format: Format) -> io::Result<()> {
    match (format, is_missing(cost)) {
        (Format::Text | Format::Csv, false) => write_number(out, cost),
        (Format::Json, false) => write_quoted_number(out, cost),
        (Format::Text, true) => out.write_all(b"NA"),
        (Format::Csv, true) => Ok(()),
        (Format::Json, true) => out.write_all(b"null"),
    }
}

#[inline]
pub fn write_cost_line(out: &mut Stdout, cost: u64) -> io::Result<()> {
    write_cost(out, cost, Format::Text)?;
    out.write_all(b"\n")
}

#[inline]
pub fn write_costs(out: &mut impl Write, costs: &[u64], format: Format) -> io::Result<()> {
    let separator = if format == Format::Text { b" " } else { b"," };
    for (position, &cost) in costs.iter().enumerate() {
        if position > 0 {
            out.write_all(separator)?;
        }
        write_cost(out, cost, format)?;
    }
    Ok(())
}

/// Escapes the characters of a user's text that could control a terminal or reorder its line.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let shown = |c: char| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(shown).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people, and for the grader's output
    Text,
    /// With a header line
    Csv,
    /// One array of objects. Costs and versions are strings, since they pass 2^53
    Json,
}

#[derive(clap::Args, Clone, Copy)]
pub struct GuardFlag {
    /// In CSV, put no ' before text that a spreadsheet would run, such as +15550100
    #[arg(long, env = "MULTIHOP_NO_FORMULA_GUARD", value_parser = BoolishValueParser::new())]
    no_formula_guard: bool,
}

#[derive(clap::Args, Clone, Copy)]
pub struct OutputFlags {
    /// How to print results
    #[arg(long, env = "MULTIHOP_FORMAT", default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub guard: GuardFlag,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Number(u64),
    /// A number that a double might round, and so a string in JSON.
    LargeNumber(u64),
    /// A large number or, if it is a marker for a missing cost, a blank.
    Cost(u64),
    /// In CSV, one cell for each.
    Costs(&'a [u64]),
    /// In CSV it is quoted and guarded as needed.
    Text(&'a str),
    /// An array in JSON. In CSV it is one cell, with commas between the items, as `--sources` takes.
    List(&'a [Cell<'a>]),
    /// `null` in JSON.
    Blank,
}

/// Prints records as they come.
pub struct RecordWriter {
    pub out: Stdout,
    format: Format,
    csv: CsvStyle,
    /// Each column's name, as a JSON string and a colon.
    keys: Vec<String>,
    /// What goes before the next record. The header waits here, so that a failure prints nothing.
    pending: Vec<u8>,
}

#[derive(Clone, Copy)]
struct CsvStyle {
    guard: GuardFlag,
    is_terminal: bool,
}

impl RecordWriter {
    pub fn new(flags: OutputFlags, columns: &[&str]) -> io::Result<Self> {
        Self::with_csv_header(flags, columns, columns.iter().map(|name| Cell::Text(name)))
    }

    pub fn with_csv_header<'a>(
        OutputFlags { format, guard }: OutputFlags,
        columns: &[&str],
        header: impl IntoIterator<Item = Cell<'a>>,
    ) -> io::Result<Self> {
        let keys = columns.iter().map(|&name| format!("{}:", serde_json::Value::from(name)));
        let csv = CsvStyle { guard, is_terminal: io::stdout().is_terminal() };
        let mut pending = Vec::new();
        match format {
            Format::Text => {}
            Format::Csv => csv.write_record(&mut pending, header)?,
            Format::Json => pending.push(b'['),
        }
        Ok(Self { out: stdout(), format, csv, keys: keys.collect(), pending })
    }

    /// `as_text` prints the record in the text format, which is each command's own.
    #[inline]
    pub fn row(
        &mut self,
        cells: &[Cell],
        as_text: impl FnOnce(&mut Stdout) -> io::Result<()>,
    ) -> io::Result<()> {
        match self.format {
            Format::Text => as_text(&mut self.out),
            _ => self.record(cells.iter().copied()),
        }
    }

    /// A row that has no text format of its own, and is CSV unless JSON was asked for.
    pub fn record<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        self.out.write_all(&self.pending)?;
        self.pending.clear();
        if self.format != Format::Json {
            return self.csv.write_record(&mut self.out, cells);
        }
        self.pending.push(b',');
        for (position, (cell, key)) in cells.into_iter().zip(&self.keys).enumerate() {
            self.out.write_all(if position == 0 { b"\n{" } else { b"," })?;
            self.out.write_all(key.as_bytes())?;
            write_json(&mut self.out, cell)?;
        }
        self.out.write_all(b"}")
    }

    /// A record that starts with the cells of `plain_row`, none of which needs quotes or a guard.
    #[inline]
    pub fn record_after<'a>(
        &mut self,
        plain_row: &'a str,
        delimiter: u8,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        let can_copy = self.format != Format::Json && !self.csv.is_terminal && delimiter == b',';
        if !can_copy || !self.pending.is_empty() {
            return self
                .record(plain_row.split(char::from(delimiter)).map(Cell::Text).chain(cells));
        }
        self.out.write_all(plain_row.as_bytes())?;
        self.out.write_all(b",")?;
        self.csv.write_record(&mut self.out, cells)
    }

    /// Not called after a failure, so that partial JSON cannot be taken for a whole result.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(match (self.format, &self.pending[..]) {
            (Format::Json, b"[") => b"[\n]\n",
            (Format::Json, _) => b"\n]\n",
            (_, header) => header,
        })?;
        self.out.flush()
    }
}

impl CsvStyle {
    fn write_record<'a>(
        self,
        out: &mut impl Write,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        for (position, cell) in cells.into_iter().enumerate() {
            if position > 0 {
                out.write_all(b",")?;
            }
            match cell {
                Cell::Number(number) | Cell::LargeNumber(number) => write_number(out, number)?,
                Cell::Cost(cost) => write_cost(out, cost, Format::Csv)?,
                Cell::Costs(costs) => write_costs(out, costs, Format::Csv)?,
                Cell::Text(text) if self.is_terminal => self.write_text(out, &printable(text))?,
                Cell::Text(text) => self.write_text(out, text)?,
                Cell::List([]) | Cell::Blank => {}
                Cell::List(items) => {
                    let mut list = Vec::new();
                    let unguarded = Self { guard: GuardFlag { no_formula_guard: true }, ..self };
                    unguarded.write_record(&mut list, items.iter().copied())?;
                    list.pop();
                    self.write_text(out, &String::from_utf8_lossy(&list))?;
                }
            }
        }
        out.write_all(b"\n")
    }

    fn write_text(self, out: &mut impl Write, text: &str) -> io::Result<()> {
        if self.guard.no_formula_guard {
            text::write_verbatim(out, text)
        } else {
            text::write_cell(out, text)
        }
    }
}

fn write_json(out: &mut Stdout, cell: Cell) -> io::Result<()> {
    match cell {
        Cell::Number(number) => write_number(out, number),
        Cell::LargeNumber(number) => write_quoted_number(out, number),
        Cell::Cost(cost) => write_cost(out, cost, Format::Json),
        Cell::Costs(costs) => {
            out.write_all(b"[")?;
            write_costs(out, costs, Format::Json)?;
            out.write_all(b"]")
        }
        Cell::List(items) => {
            out.write_all(b"[")?;
            for (position, &item) in items.iter().enumerate() {
                out.write_all(if position > 0 { b"," } else { b"" })?;
                write_json(out, item)?;
            }
            out.write_all(b"]")
        }
        Cell::Text(text) => Ok(serde_json::to_writer(out, text)?),
        Cell::Blank => out.write_all(b"null"),
    }
}

pub fn print_networks(flags: OutputFlags, networks: &[NetworkInfo]) -> io::Result<()> {
    let mut writer =
        RecordWriter::new(flags, &["name", "version", "station_count", "table_bytes"])?;
    for NetworkInfo { name, version, station_count, table_bytes } in networks {
        let cells = [
            Cell::Text(name),
            Cell::LargeNumber(*version),
            Cell::Number((*station_count).into()),
            Cell::Number(*table_bytes),
        ];
        writer.row(&cells, |out| {
            let stations = counted((*station_count).into(), "station");
            write!(out, "{name}: {stations}, version {version}, ")?;
            match *table_bytes {
                0 => writeln!(out, "not in memory"),
                bytes => writeln!(out, "{}", ByteSize(bytes)),
            }
        })?;
    }
    writer.finish()
}

/// "1 tube", "2 tubes".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
