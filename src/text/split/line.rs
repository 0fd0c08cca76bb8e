//! What can be told of a line before it is split: its separator, its comment, its padding.

use calamine::CellErrorType;

/// What separates a line's cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Mark(u8),
    #[default]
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
        if has(';') {
            Self::Mark(b';')
        } else if has('\t') && !(has(',') && are_tabs_padding()) {
            Self::Mark(b'\t')
        } else if has(',') {
            Self::Mark(b',')
        } else {
            Self::Spaces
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
pub(super) fn unquoted(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut is_open = false;
    let mut is_within_word = false;
    line.char_indices().filter(move |&(_, character)| {
        if character == '"' && (is_open || !is_within_word) {
            is_open = !is_open;
            is_within_word = false;
            return false;
        }
        is_within_word = !is_space(character) && !matches!(character, ',' | ';');
        !is_open
    })
}

/// What Google Sheets shows for a failed formula. It also stands for any error of an unknown name.
pub(in crate::text) const OTHER_ERROR: &str = "#ERROR!";
/// Stands for a workbook's formula that was never calculated.
pub(in crate::text) const UNCALCULATED: &str = "#UNCALCULATED!";

/// Whether the first word of `text` is what a spreadsheet shows for a failed formula.
pub(in crate::text) fn is_formula_error(text: &str) -> bool {
    let word = || text.split(|c: char| !c.is_ascii_alphanumeric() && !"#/_!?".contains(c)).next();
    let is_error = |word: &str| {
        [OTHER_ERROR, UNCALCULATED].contains(&word) || word.parse::<CellErrorType>().is_ok()
    };
    text.starts_with('#') && word().is_some_and(is_error)
}

#[inline]
pub(in crate::text) fn opens_comment(text: &str) -> bool {
    text.starts_with('#') && !is_formula_error(text)
}

/// The line without the `{'weight': 3}` that networkx ends it with.
pub(in crate::text) fn without_attributes(line: &str) -> &str {
    match line.find("{'").or(line.find("{}")) {
        Some(start) if trim(line).ends_with('}') => {
            line[..start].strip_suffix([' ', '\t', ',', ';']).unwrap_or(line)
        }
        _ => line,
    }
}

/// Whether the line holds nothing but padding and empty cells.
pub(in crate::text) fn is_blank(line: &str) -> bool {
    line.chars().all(|character| is_space(character) || matches!(character, ',' | ';' | '"'))
}
