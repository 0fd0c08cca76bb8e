//! What can be told of a line before it is split: its separator, its comment, its padding.

/// What separates a line's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Mark(u8),
    Spaces,
}

impl Delimiter {
    pub const MARKS: [u8; 3] = [b';', b',', b'\t'];
    /// For one name a line: a control character, which no name may contain.
    pub const NONE: Self = Self::Mark(0x1F);

    /// Semicolons and tabs outrank commas, which may then be decimal marks or part of a name.
    pub fn of(line: &str) -> Self {
        let has = |mark| line.contains(mark) && unquoted(line).any(|(_, found)| found == mark);
        let are_tabs_padding = || {
            let is_within_number = |three: &[u8]| {
                three[1] == b',' && three[0].is_ascii_digit() && three[2].is_ascii_digit()
            };
            let is_by_comma = |piece: &str| piece.starts_with(',') || piece.ends_with(',');
            !trim(line).contains('\t')
                || (line.split('\t').map(trim).any(is_by_comma)
                    && !line.as_bytes().windows(3).any(is_within_number))
        };
        match () {
            () if has(';') => Self::Mark(b';'),
            () if has('\t') && !(has(',') && are_tabs_padding()) => Self::Mark(b'\t'),
            () if has(',') => Self::Mark(b','),
            () => Self::Spaces,
        }
    }
}

#[inline]
pub(super) fn is_space(character: char) -> bool {
    // A byte-order mark left by joining files, a zero-width space, and the DOS end-of-file mark.
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}' | '\u{1A}')
}

#[inline]
pub(in crate::text) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// The characters outside quotes. A quote opens only at the start of a word, so that the one in
/// `12" tube` is plain text.
fn unquoted(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut is_open, mut is_within_word) = (false, false);
    line.char_indices().filter(move |&(_, character)| {
        if character == '"' && (is_open || !is_within_word) {
            (is_open, is_within_word) = (!is_open, false);
            return false;
        }
        is_within_word = !is_space(character) && !matches!(character, ',' | ';');
        !is_open
    })
}

/// Whether `text` starts with what a spreadsheet shows for a failed formula.
pub(in crate::text) fn is_formula_error(text: &str) -> bool {
    let errors = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error))
}

#[inline]
pub(in crate::text) fn opens_comment(text: &str) -> bool {
    text.starts_with('#') && !is_formula_error(text)
}

/// The line up to its `#` comment. A spreadsheet may have quoted a comment that fills a line.
pub(super) fn without_comment(line: &str) -> &str {
    if !line.contains('#') {
        return line;
    }
    let cell = trim(line).strip_prefix('"').filter(|cell| opens_comment(cell));
    let is_alone = |cell: &str| {
        cell.replace("\"\"", "").split_once('"').is_none_or(|(_, rest)| is_blank(rest))
    };
    if cell.is_some_and(is_alone) {
        return "";
    }
    let comment = unquoted(line).find(|&(start, _)| opens_comment(&line[start..]));
    comment.map_or(line, |(start, _)| &line[..start])
}

/// The line without the `{'weight': 3}` that networkx ends it with.
pub(in crate::text) fn without_attributes(line: &str) -> &str {
    let start = trim(line).ends_with('}').then(|| line.find("{'").or(line.find("{}"))).flatten();
    start.and_then(|start| line[..start].strip_suffix([' ', '\t', ',', ';'])).unwrap_or(line)
}

/// Whether the line holds nothing but padding and empty cells.
pub(in crate::text) fn is_blank(line: &str) -> bool {
    line.chars().all(|character| is_space(character) || matches!(character, ',' | ';' | '"'))
}

/// Whether a line that starts with `#` can only be a comment: `# note`, not `#1,Lab`.
pub(super) fn is_clear_comment(line: &str) -> bool {
    let line = trim(line);
    let is_spaced = |rest: &str| rest.chars().next().is_none_or(|c| is_space(c) || c == '#');
    // A spreadsheet quotes a comment that has a comma, and pads it with empty cells.
    let is_padded = line.starts_with("\"# ") && line.ends_with([',', ';']);
    line.strip_prefix('#').is_some_and(is_spaced) || (is_padded && without_comment(line).is_empty())
}

/// `sep=;`, which tells Excel a file's delimiter.
pub(super) fn is_separator_hint(line: &str) -> bool {
    trim(line).strip_prefix("sep=").is_some_and(|mark| mark.len() == 1)
}
