//! Writes CSV cells with a guard against formula injection, a leading `'`, and removes it again.

use std::io::{self, Write};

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
    let is_special = |byte| matches!(byte, b',' | b';' | b'"' | b'#' | ..b' ');
    if text.bytes().any(is_special) || super::line::trim(text).len() < text.len() {
        write!(out, "\"{}\"", text.replace('"', "\"\""))
    } else {
        out.write_all(text.as_bytes())
    }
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
