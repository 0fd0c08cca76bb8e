//! Formats that are not read, and are named in the refusal.

use crate::text::error::Error;

const SYNTAX_BYTES: usize = 4096;

/// `python_method` is the method of the Python client that does what the command would.
pub(super) fn check_signature(start: &[u8], python_method: Option<&str>) -> Result<(), Error> {
    let what = match start {
        [b'P', b'K', 3, 4, ..] if start.get(30..38) == Some(b"mimetype") => {
            "an OpenDocument file such as .ods; save it as CSV or .xlsx"
        }
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            "an .xls or encrypted workbook; save it as CSV, or as .xlsx without a password"
        }
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed twice; decompress it first",
        [0xFD, b'7', b'z', b'X', b'Z', ..] | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            "compressed with xz or bzip2; decompress it first"
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => match python_method {
            Some(method) => &format!(
                "Parquet; save it as CSV, or read it with pyarrow and give the table to the Python client's {method}"
            ),
            None => "Parquet; save it as CSV",
        },
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "UTF-32; save it as UTF-8",
        _ => return Ok(()),
    };
    Err(Error::whole_file(format_args!("the file is {what}")))
}

/// Whether [`check_syntax`] should see more of the text than `start`.
pub(super) fn needs_more(start: &[u8]) -> bool {
    let first = start.trim_ascii_start().first();
    start.len() < SYNTAX_BYTES && first.is_none_or(|byte| b"{[<(".contains(byte))
}

/// A bracket alone proves nothing, since `[Pipes]`, `<NA>` and `(0, 1)` start tables too.
pub(super) fn check_syntax(start: &[u8]) -> Result<(), Error> {
    let text = String::from_utf8_lossy(&start[..start.len().min(SYNTAX_BYTES)]);
    let text = text.trim();
    let format = match text.as_bytes() {
        [b'{' | b'[', ..] if is_json(text) => "JSON",
        [b'<', b'?' | b'!', ..] => "XML",
        [b'<', ..] if ["</", "\"/>", "'/>", " />"].iter().any(|end| text.contains(end)) => "XML",
        [b'(', ..] if is_newick(text, start.len() >= SYNTAX_BYTES) => "a Newick tree",
        _ => return Ok(()),
    };
    Err(Error::whole_file(format_args!(
        "the file is {format}, and not a table; save its rows as CSV (if it is a table, add --delimiter)"
    )))
}

/// Whether `text` is values with several parts, of which the last may be cut short.
fn is_json(text: &str) -> bool {
    let values = serde_json::Deserializer::from_str(text).into_iter::<serde_json::Value>();
    text.contains([',', ':']) && values.filter_map(Result::err).all(|error| error.is_eof())
}

/// Whether the first bracket holds a list, and only a label and `;` follow it on its line.
fn is_newick(text: &str, is_cut: bool) -> bool {
    let mut depth = 0;
    let mut ends = text.bytes().map(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth
    });
    let Some(end) = ends.position(|depth| depth == 0) else { return is_cut };
    let label = text[end..].lines().next().and_then(|rest| rest.trim_end().strip_suffix(';'));
    text[..end].contains(',') && label.is_some_and(|label| !label.contains([',', ';', '(']))
}
