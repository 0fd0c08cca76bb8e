//! Results on stdout, as text, CSV or JSON.

use std::io::{self, BufWriter, StdoutLock, Write};

use bytesize::ByteSize;

use crate::proto::NetworkInfo;

pub type Stdout = BufWriter<StdoutLock<'static>>;

pub fn stdout() -> Stdout {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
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
    /// Needs no escaping: a network's name or a fixed word.
    Word(&'a str),
}

/// Prints records as they come.
pub struct Table {
    pub out: Stdout,
    format: Format,
    columns: &'static [&'static str],
    has_rows: bool,
}

impl Table {
    pub fn new(format: Format, columns: &'static [&'static str]) -> io::Result<Self> {
        Self::with_csv_header(format, columns, &columns.join(","))
    }

    pub fn with_csv_header(
        format: Format,
        columns: &'static [&'static str],
        header: &str,
    ) -> io::Result<Self> {
        let mut out = stdout();
        match format {
            Format::Text => {}
            Format::Csv => writeln!(out, "{header}")?,
            Format::Json => write!(out, "[")?,
        }
        Ok(Self { out, format, columns, has_rows: false })
    }

    /// `as_text` prints the record in the text format, which is each command's own.
    pub fn row(
        &mut self,
        cells: &[Cell],
        as_text: impl FnOnce(&mut Stdout) -> io::Result<()>,
    ) -> io::Result<()> {
        let out = &mut self.out;
        let (start, quote, end) = match (self.format, std::mem::replace(&mut self.has_rows, true)) {
            (Format::Text, _) => return as_text(out),
            (Format::Csv, _) => ("", "", "\n"),
            (Format::Json, false) => ("\n{", "\"", "}"),
            (Format::Json, true) => (",\n{", "\"", "}"),
        };
        let is_json = self.format == Format::Json;
        for (position, (cell, column)) in cells.iter().zip(self.columns).enumerate() {
            out.write_all(if position == 0 { start } else { "," }.as_bytes())?;
            if is_json {
                write!(out, "\"{column}\":")?;
            }
            match *cell {
                Cell::Number(number) => write_number(out, number)?,
                Cell::Wide(number) => write_numbers(out, &[number], quote, "")?,
                Cell::Word(word) => write!(out, "{quote}{word}{quote}")?,
                Cell::WideList(numbers) => {
                    out.write_all(if is_json { b"[" } else { b"" })?;
                    write_numbers(out, numbers, quote, ",")?;
                    out.write_all(if is_json { b"]" } else { b"" })?;
                }
            }
        }
        out.write_all(end.as_bytes())
    }

    /// Not called after a failure, so that partial JSON does not pass for whole.
    pub fn finish(mut self) -> io::Result<()> {
        if self.format == Format::Json {
            self.out.write_all(b"\n]\n")?;
        }
        self.out.flush()
    }
}

pub fn print_networks(format: Format, networks: &[NetworkInfo]) -> io::Result<()> {
    let mut table = Table::new(format, &["name", "version", "station_count", "table_bytes"])?;
    for NetworkInfo { name, version, station_count, table_bytes } in networks {
        let cells = [
            Cell::Word(name),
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
