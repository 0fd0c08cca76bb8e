//! Results on stdout, as text, CSV or JSON.

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use bytesize::ByteSize;

use super::files::Blocking;
use crate::proto::NetworkInfo;
use crate::text;

pub type Stdout = BufWriter<Blocking<StdoutLock<'static>>>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(1 << 16, Blocking(io::stdout().lock()))
}

pub fn write_number(out: &mut Stdout, number: u64) -> io::Result<()> {
    out.write_all(itoa::Buffer::new().format(number).as_bytes())
}

pub fn write_cost_line(out: &mut Stdout, cost: u64) -> io::Result<()> {
    write_number(out, cost)?;
    out.write_all(b"\n")
}

/// Writes the numbers with `quote` around each and `separator` between.
pub fn write_numbers(
    out: &mut Stdout,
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
    /// As `Text`.
    Word(&'a str),
    /// `null` in JSON.
    Blank,
}

/// Prints records as they come.
pub struct Table {
    pub out: Stdout,
    format: Format,
    /// Each column's name, as a JSON string and a colon.
    keys: Vec<String>,
    has_rows: bool,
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
        let mut table =
            Self { out: stdout(), format, keys: keys.collect(), has_rows: false, is_terminal };
        match format {
            Format::Text => {}
            Format::Csv => table.record(header)?,
            Format::Json => write!(table.out, "[")?,
        }
        Ok(table)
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
        let is_json = self.format == Format::Json;
        if is_json {
            let is_first = !std::mem::replace(&mut self.has_rows, true);
            self.out.write_all(if is_first { b"\n{" } else { b",\n{" })?;
        }
        for (position, cell) in cells.into_iter().enumerate() {
            if position > 0 {
                self.out.write_all(b",")?;
            }
            if is_json {
                self.out.write_all(self.keys[position].as_bytes())?;
                write_json(&mut self.out, cell)?;
            } else {
                self.write_csv(cell)?;
            }
        }
        self.out.write_all(if is_json { b"}" } else { b"\n" })
    }

    fn write_csv(&mut self, cell: Cell) -> io::Result<()> {
        let out = &mut self.out;
        match cell {
            Cell::Number(number) | Cell::Wide(number) => write_number(out, number),
            Cell::WideList(numbers) => write_numbers(out, numbers, "", ","),
            Cell::Text(text) if self.is_terminal => text::write_cell(out, &printable(text)),
            Cell::Text(text) | Cell::Word(text) => text::write_cell(out, text),
            Cell::Blank => Ok(()),
        }
    }

    /// Not called after a failure, so that partial JSON does not pass for whole.
    pub fn finish(mut self) -> io::Result<()> {
        if self.format == Format::Json {
            self.out.write_all(b"\n]\n")?;
        }
        self.out.flush()
    }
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
        Cell::Text(text) | Cell::Word(text) => Ok(serde_json::to_writer(out, text)?),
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
