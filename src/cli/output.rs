//! Results on stdout, as text, CSV or JSON.

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use bytesize::ByteSize;

use super::blocking::Blocking;
use crate::proto::NetworkInfo;
use crate::text;

pub type Stdout = BufWriter<Blocking<StdoutLock<'static>>>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(1 << 16, Blocking(io::stdout().lock()))
}

#[inline]
pub fn write_number(out: &mut impl Write, number: u64) -> io::Result<()> {
    out.write_all(itoa::Buffer::new().format(number).as_bytes())
}

#[inline]
pub fn write_cost_line(out: &mut Stdout, cost: u64) -> io::Result<()> {
    write_number(out, cost)?;
    out.write_all(b"\n")
}

/// Writes the numbers with `quote` around each and `separator` between.
pub fn write_numbers(
    out: &mut impl Write,
    numbers: &[u64],
    quote: &str,
    separator: &str,
) -> io::Result<()> {
    for (position, &number) in numbers.iter().enumerate() {
        out.write_all(if position > 0 { separator.as_bytes() } else { b"" })?;
        out.write_all(quote.as_bytes())?;
        write_number(out, number)?;
        out.write_all(quote.as_bytes())?;
    }
    Ok(())
}

/// Somebody's text, with whatever could drive a terminal or reorder its line escaped.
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

#[derive(clap::Args)]
pub struct FormatFlag {
    /// How to print results
    #[arg(long, env = "MULTIHOP_FORMAT", default_value = "text")]
    pub format: Format,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Number(u64),
    /// A number that a double might round.
    Wide(u64),
    /// In CSV, one cell for each.
    WideList(&'a [u64]),
    /// Any text. In CSV it is quoted and guarded as needed.
    Text(&'a str),
    /// `null` in JSON.
    Blank,
}

/// Prints records as they come.
pub struct Table {
    pub out: Stdout,
    format: Format,
    /// Each column's name, as a JSON string and a colon.
    keys: Vec<String>,
    /// What goes before the next record: at first, the header, so that a failure prints none.
    lead: Vec<u8>,
    is_terminal: bool,
}

impl Table {
    pub fn new(format: Format, columns: &[&str]) -> io::Result<Self> {
        Self::with_csv_header(format, columns, columns.iter().map(|name| Cell::Text(name)))
    }

    pub fn with_csv_header<'a>(
        format: Format,
        columns: &[&str],
        header: impl IntoIterator<Item = Cell<'a>>,
    ) -> io::Result<Self> {
        let keys = columns.iter().map(|&name| format!("{}:", serde_json::Value::from(name)));
        let is_terminal = io::stdout().is_terminal();
        let mut lead = Vec::new();
        match format {
            Format::Text => {}
            Format::Csv => write_csv(&mut lead, header, is_terminal)?,
            Format::Json => lead.push(b'['),
        }
        Ok(Self { out: stdout(), format, keys: keys.collect(), lead, is_terminal })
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
        self.out.write_all(&self.lead)?;
        self.lead.clear();
        if self.format != Format::Json {
            return write_csv(&mut self.out, cells, self.is_terminal);
        }
        self.lead.push(b',');
        for (position, (cell, key)) in cells.into_iter().zip(&self.keys).enumerate() {
            self.out.write_all(if position == 0 { b"\n{" } else { b"," })?;
            self.out.write_all(key.as_bytes())?;
            write_json(&mut self.out, cell)?;
        }
        self.out.write_all(b"}")
    }

    /// Not called after a failure, so that partial JSON does not pass for whole.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(match (self.format, &self.lead[..]) {
            (Format::Json, b"[") => b"[\n]\n",
            (Format::Json, _) => b"\n]\n",
            (_, header) => header,
        })?;
        self.out.flush()
    }
}

fn write_csv<'a>(
    out: &mut impl Write,
    cells: impl IntoIterator<Item = Cell<'a>>,
    is_terminal: bool,
) -> io::Result<()> {
    for (position, cell) in cells.into_iter().enumerate() {
        if position > 0 {
            out.write_all(b",")?;
        }
        match cell {
            Cell::Number(number) | Cell::Wide(number) => write_number(out, number)?,
            Cell::WideList(numbers) => write_numbers(out, numbers, "", ",")?,
            Cell::Text(text) if is_terminal => text::write_cell(out, &printable(text))?,
            Cell::Text(text) => text::write_cell(out, text)?,
            Cell::Blank => {}
        }
    }
    out.write_all(b"\n")
}

fn write_json(out: &mut Stdout, cell: Cell) -> io::Result<()> {
    match cell {
        Cell::Number(number) => write_number(out, number),
        Cell::Wide(number) => write_numbers(out, &[number], "\"", ""),
        Cell::WideList(numbers) => {
            out.write_all(b"[")?;
            write_numbers(out, numbers, "\"", ",")?;
            out.write_all(b"]")
        }
        Cell::Text(text) => Ok(serde_json::to_writer(out, text)?),
        Cell::Blank => out.write_all(b"null"),
    }
}

pub fn print_networks(format: Format, networks: &[NetworkInfo]) -> io::Result<()> {
    let mut table = Table::new(format, &["name", "version", "station_count", "table_bytes"])?;
    for NetworkInfo { name, version, station_count, table_bytes } in networks {
        let cells = [
            Cell::Text(name),
            Cell::Wide(*version),
            Cell::Number((*station_count).into()),
            Cell::Number(*table_bytes),
        ];
        table.row(&cells, |out| {
            writeln!(
                out,
                "{name}: {}, version {version}, {}",
                counted((*station_count).into(), "station"),
                ByteSize(*table_bytes)
            )
        })?;
    }
    table.finish()
}

/// "1 tube", "2 tubes".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
