//! How a file is punctuated: as the flags say, or else as each line suggests.

use std::str::FromStr;

use super::cells::Cells;
use super::line::{Delimiter, is_blank, is_space, opens_comment, trim, unquoted};
use super::number::DecimalMark;

#[derive(Clone, Default)]
pub(crate) struct CsvDialect {
    /// `--delimiter`.
    pub delimiter: Option<Delimiter>,
    /// `--comment`. It replaces the rules for `#`.
    pub comment: Option<String>,
    /// `--skip-lines`.
    pub skip_lines: u64,
    /// `--decimal`.
    pub decimal: Option<DecimalMark>,
}

impl CsvDialect {
    pub(in crate::text) fn delimiter_of(&self, line: &str) -> Delimiter {
        let has_decimal_commas = || {
            self.decimal == Some(DecimalMark::Comma)
                && trim(line).contains(' ')
                && line.split(' ').filter(|word| word.contains(',')).all(super::number::is_number)
        };
        self.delimiter.unwrap_or_else(|| match Delimiter::of(line) {
            Delimiter::Mark(b',') if has_decimal_commas() => Delimiter::Spaces,
            guessed => guessed,
        })
    }

    pub(in crate::text) fn split(&self, line: &str) -> Cells {
        Cells::of(line, self.delimiter_of(line))
    }

    /// Whether the line starts with the text of `--comment`.
    #[inline]
    pub(in crate::text) fn is_declared_comment(&self, line: &[u8]) -> bool {
        self.comment.as_ref().is_some_and(|it| line.trim_ascii_start().starts_with(it.as_bytes()))
    }

    /// False if `--comment` has made `#` a character like any other.
    #[inline]
    pub(in crate::text) fn has_hash_comments(&self) -> bool {
        self.comment.is_none()
    }

    /// The line up to its `#` comment. A spreadsheet may have quoted a comment that fills a line.
    pub(in crate::text) fn without_comment<'a>(&self, line: &'a str) -> &'a str {
        if !self.has_hash_comments() || !line.contains('#') {
            return line;
        }
        let cell = trim(line).strip_prefix('"').filter(|cell| opens_comment(cell));
        let is_alone = |cell: &str| {
            cell.replace("\"\"", "").split_once('"').is_none_or(|(_, rest)| is_blank(rest))
        };
        let comment = unquoted(line).find(|&(start, _)| opens_comment(&line[start..]));
        if cell.is_some_and(is_alone) {
            ""
        } else {
            comment.map_or(line, |(start, _)| &line[..start])
        }
    }

    /// Whether the line is a comment even where a station may be called `#1`, as `# note` is. So is
    /// `sep=;`, which tells Excel a file's delimiter.
    pub(in crate::text) fn is_clear_comment(&self, line: &str) -> bool {
        let line = trim(line);
        let is_spaced = |rest: &str| rest.chars().next().is_none_or(|c| is_space(c) || c == '#');
        // A spreadsheet quotes a comment that has a comma, and pads it with empty cells.
        let is_padded = line.starts_with("\"# ") && line.ends_with([',', ';']);
        (self.has_hash_comments() && line.strip_prefix('#').is_some_and(is_spaced))
            || (is_padded && self.without_comment(line).is_empty())
            || line.strip_prefix("sep=").is_some_and(|mark| mark.len() == 1)
    }
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"tab" | b"\\t" | b"\t" => Ok(Self::Mark(b'\t')),
            b"space" | b" " => Ok(Self::Spaces),
            &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(Self::Mark(mark)),
            _ => Err("write one punctuation mark, such as ',' or '|', or the word tab or space"),
        }
    }
}
