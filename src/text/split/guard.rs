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

fn needs_quotes(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'"' | b'#' | ..b' ')
}

/// [`needs_quotes`] for eight bytes at once (SWAR). The lowest set bit is in the first that does.
#[inline]
fn bytes_needing_quotes(bytes: [u8; 8]) -> u64 {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let below = |word: u64, limit: u8| word.wrapping_sub(each(limit)) & !word & each(0x80);
    let word = u64::from_le_bytes(bytes);
    // `"` and `#` differ only in their lowest bit.
    below(word, b' ')
        | below(word ^ each(b','), 1)
        | below(word ^ each(b';'), 1)
        | below(word ^ each(b'"'), 2)
}

/// The length of the cell that opens `bytes`, if it is read and written as it stands. It ends at the
/// first byte that would need quotes. The last few bytes are not searched.
#[inline(always)]
pub(in crate::text) fn plain_cell_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    loop {
        let found = bytes_needing_quotes(*bytes[length..].first_chunk()?);
        if found != 0 {
            length += found.trailing_zeros() as usize / 8;
            break;
        }
        length += 8;
    }
    let is_plain = match &bytes[..length] {
        [first, .., last] if first.is_ascii_alphanumeric() && last.is_ascii_graphic() => true,
        cell => str::from_utf8(cell).is_ok_and(|cell| trim(cell) == cell && !needs_guard(cell)),
    };
    is_plain.then_some(length)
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
