//! How a file is punctuated: as the flags say, or else as each line suggests.

use std::str::FromStr;

use super::cells::Cells;
use super::line::{self, Delimiter};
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
                && line::trim(line).contains(' ')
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

    pub(in crate::text) fn without_comment<'a>(&self, line: &'a str) -> &'a str {
        if self.has_hash_comments() { line::without_comment(line) } else { line }
    }

    /// Whether the line is a comment even where a station may be called `#1`.
    pub(in crate::text) fn is_clear_comment(&self, line: &str) -> bool {
        line::is_separator_hint(line) || (self.has_hash_comments() && line::is_clear_comment(line))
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
