//! One record's cells, in buffers that the next record uses again.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::guard::without_guard;
use super::line::{Delimiter, is_space, trim};

#[derive(Default)]
pub(in crate::text) struct Cells {
    text: String,
    cells: Vec<CellRange>,
    pub delimiter: Delimiter,
    pub quotes: Quotes,
    /// The parser for quoted cells, with the delimiter that it was built for.
    parser: Option<(u8, Box<Reader>)>,
    unescaped: Vec<u8>,
}

struct CellRange {
    start: usize,
    end: usize,
    is_quoted: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::text) enum Quotes {
    #[default]
    Closed,
    /// The last cell runs on past the end of the text.
    Open,
    /// A cell runs over a line break and does not end at a quote, so its opening quote was stray.
    Stray,
}

impl Cells {
    pub fn of(record: &str, delimiter: Delimiter) -> Self {
        let mut cells = Self::default();
        cells.split(record, delimiter);
        cells
    }

    /// Cells lose their quotes, the padding outside them, and the guard against formulas. Splitting
    /// at spaces gives no empty cells, unless they are quoted.
    pub fn split(&mut self, record: &str, delimiter: Delimiter) {
        self.clear();
        self.delimiter = delimiter;
        self.quotes = Quotes::Closed;
        let is_odd_space = |c: char| is_space(c) && c != ' ' && c != '\n';
        match delimiter {
            Delimiter::Mark(mark) => self.split_at(record, mark),
            Delimiter::Spaces if record.contains(is_odd_space) => {
                self.split_at(trim(&record.replace(is_odd_space, " ")), b' ');
            }
            Delimiter::Spaces if trim(record).is_empty() => {}
            Delimiter::Spaces => self.split_at(trim(record), b' '),
        }
    }

    fn split_at(&mut self, record: &str, mark: u8) {
        let is_padding = |c: char| is_space(c) && (mark == b' ' || c != char::from(mark));
        // Most cells need no change, and are ranges of this one copy.
        self.text.push_str(record);
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && !matches!(byte, b'"' | b'\'');
        let mut start = 0;
        while let Some(rest) = record.as_bytes().get(start..) {
            let mut end = start + memchr::memchr(mark, rest).unwrap_or(rest.len());
            let cell = &rest[..end - start];
            if cell.first().is_some_and(is_plain) && cell.last().is_some_and(is_plain) {
                self.cells.push(CellRange { start, end, is_quoted: false });
            } else {
                let text = record[start..].trim_start_matches(is_padding);
                end = record.len() - text.len() + self.push_first(text, mark);
            }
            start = end + 1;
        }
    }

    /// Takes the cell that opens `text`, and returns its length as written.
    fn push_first(&mut self, text: &str, mark: u8) -> usize {
        if !text.starts_with('"') {
            let length = text.bytes().position(|byte| byte == mark).unwrap_or(text.len());
            self.push(text[..length].trim_end_matches(is_space));
            return length;
        }
        let mut parser = match self.parser.take() {
            Some((built_for, parser)) if built_for == mark => parser,
            // Records are cut already, so the terminator is a byte that UTF-8 never has.
            _ => ReaderBuilder::new()
                .delimiter(mark)
                .terminator(Terminator::Any(0xFF))
                .build()
                .into(),
        };
        parser.reset();
        if self.unescaped.len() <= text.len() {
            self.unescaped.resize(text.len() + 1, 0);
        }
        let (result, read, written) = parser.read_field(text.as_bytes(), &mut self.unescaped);
        let is_last = result == ReadFieldResult::InputEmpty;
        let is_open =
            is_last && parser.read_field(&[mark], &mut [0]).0 == ReadFieldResult::InputEmpty;
        self.parser = Some((mark, parser));

        // csv-core accepts any input, so a cell counts as quoted only if quoting its text again
        // would give what was written.
        let length = read - usize::from(!is_last);
        let as_written = text[..length].trim_end_matches(is_space);
        let inside = &self.unescaped[..written - (length - as_written.len())];
        let inner_quotes = inside.iter().filter(|&&byte| byte == b'"').count();
        let is_proper =
            as_written.ends_with('"') && as_written.len() == inside.len() + inner_quotes + 2;
        match std::str::from_utf8(inside) {
            Ok(inside) if is_proper && !is_open => {
                let start = self.text.len();
                self.text.push_str(without_guard(inside));
                self.cells.push(CellRange { start, end: self.text.len(), is_quoted: true });
            }
            _ => {
                if is_open && self.quotes == Quotes::Closed {
                    self.quotes = Quotes::Open;
                } else if as_written.contains('\n') {
                    self.quotes = Quotes::Stray;
                }
                self.push(as_written);
            }
        }
        length
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }

    #[inline]
    pub fn push(&mut self, cell: &str) {
        let start = self.text.len();
        self.text.push_str(without_guard(cell));
        self.cells.push(CellRange { start, end: self.text.len(), is_quoted: false });
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// How many cells there are, but for empty ones at the end.
    #[inline]
    pub fn trimmed_len(&self) -> usize {
        self.cells.iter().rposition(|cell| cell.start < cell.end).map_or(0, |last| last + 1)
    }

    /// Whether it has `width` cells once some, all or none of the empty ones at its end are
    /// dropped.
    pub fn has_width(&self, width: usize) -> bool {
        (self.trimmed_len()..=self.len()).contains(&width)
    }

    /// Empty past the last cell.
    #[inline]
    pub fn get(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| &self.text[cell.start..cell.end])
    }

    pub fn is_quoted(&self, position: usize) -> bool {
        self.cells.get(position).is_some_and(|cell| cell.is_quoted)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &self.text[cell.start..cell.end])
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|cell| !cell.is_empty())
    }

    /// Every word of every cell.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.iter().flat_map(|cell| cell.split(is_space)).filter(|word| !word.is_empty())
    }
}

/// The items of a list in an argument, which is written as a line of CSV.
pub(crate) fn split_at_commas(list: &str) -> Vec<String> {
    Cells::of(list, Delimiter::Mark(b',')).iter().map(str::to_owned).collect()
}
