//! Writes CSV cells with a guard against formula injection, a leading `'`, and removes it again.

use std::io::{self, Write};

use super::line::trim;

/// Writes `text` so that our readers give it back unchanged, and a spreadsheet shows it as text.
pub(crate) fn write_cell(out: &mut impl Write, text: &str) -> io::Result<()> {
    if needs_guard(text) {
        write_verbatim(out, &format!("'{text}"))
    } else {
        write_verbatim(out, text)
    }
}

/// Quotes whatever could be taken for a separator, a comment or padding.
pub(crate) fn write_verbatim(out: &mut impl Write, text: &str) -> io::Result<()> {
    if text.bytes().any(needs_quotes) || trim(text).len() < text.len() {
        write!(out, "\"{}\"", text.replace('"', "\"\""))
    } else {
        out.write_all(text.as_bytes())
    }
}

#[inline]
pub(in crate::text) fn needs_quotes(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'"' | b'#' | ..b' ')
}

/// Whether a cell with no byte that [`needs_quotes`] is read and written as it stands.
#[inline]
pub(in crate::text) fn is_plain_cell(cell: &str) -> bool {
    let bytes = cell.as_bytes();
    let has_ordinary_ends = bytes.first().is_some_and(u8::is_ascii_alphanumeric)
        && bytes.last().is_some_and(u8::is_ascii_graphic);
    has_ordinary_ends || (trim(cell).len() == cell.len() && !needs_guard(cell))
}

#[inline]
pub(super) fn without_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

/// Looks past apostrophes, so that `'=x` gains one too and is told from a guarded `=x`.
fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    let is_number = |digits: &str| {
        digits.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && digits.replace(',', ".").parse::<f64>().is_ok()
    };
    match text.strip_prefix('-') {
        Some(rest) => !rest.is_empty() && !is_number(rest),
        None => text.starts_with(['=', '+', '@', '＝', '＋', '－', '＠']),
    }
}
