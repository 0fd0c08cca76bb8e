//! One line to its cells and numbers.

use super::number::{self, BadToken, Cause};

/// What separates a line's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Mark(char),
    Spaces,
}

impl Delimiter {
    /// Semicolons and tabs outrank commas, which may then be decimal or thousands marks.
    pub fn of(line: &str) -> Self {
        let has = |mark| unquoted(line).any(|(_, character)| character == mark);
        let comma_within_word = || {
            let is_within = |three: &[u8]| {
                three[1] == b',' && three[0].is_ascii_digit() && three[2].is_ascii_digit()
            };
            line.as_bytes().windows(3).any(is_within)
        };
        match () {
            () if has(';') => Self::Mark(';'),
            () if trim(line).contains('\t') && has('\t') && (!has(',') || comma_within_word()) => {
                Self::Mark('\t')
            }
            () if has(',') => Self::Mark(','),
            () if has('\t') => Self::Mark('\t'),
            () => Self::Spaces,
        }
    }

    /// The cells, without padding or quotes. Only a mark can delimit an empty one.
    pub fn split(self, line: &str) -> Vec<&str> {
        let is_delimiter = |character| match self {
            Self::Mark(mark) => character == mark,
            Self::Spaces => is_space(character),
        };
        let mut cells = Vec::new();
        let mut start = 0;
        let cuts = unquoted(line).filter(|&(_, character)| is_delimiter(character));
        for (end, character) in cuts.chain([(line.len(), ' ')]) {
            let cell = trim(&line[start..end]);
            if self != Self::Spaces || !cell.is_empty() {
                let inside = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
                cells.push(inside.map_or(cell, trim));
            }
            start = end + character.len_utf8();
        }
        cells
    }
}

fn is_space(character: char) -> bool {
    // A byte-order mark left by joining files, a zero-width space, and the DOS end-of-file mark.
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}' | '\u{1A}')
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Follows quoting, character by character. A quote opens only at the start of a cell, so that
/// the one in `12" tube` is plain text.
#[derive(Default)]
struct Quoting {
    is_open: bool,
    within_word: bool,
}

impl Quoting {
    /// Whether `character` stands outside quotes.
    fn feed(&mut self, character: char) -> bool {
        if character == '"' && (self.is_open || !self.within_word) {
            // Leaving `within_word` unset lets a doubled quote reopen at once.
            *self = Self { is_open: !self.is_open, within_word: false };
            return false;
        }
        self.within_word = !is_space(character) && !matches!(character, ',' | ';');
        !self.is_open
    }
}

fn unquoted(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut quoting = Quoting::default();
    line.char_indices().filter(move |&(_, character)| quoting.feed(character))
}

/// Whether a quoted cell runs on past the end of this line.
pub(super) fn ends_within_quotes(line: &str) -> bool {
    let mut quoting = Quoting::default();
    line.chars().for_each(|character| _ = quoting.feed(character));
    quoting.is_open
}

/// Whether `text` starts with what a spreadsheet shows for a failed formula.
pub(super) fn is_formula_error(text: &str) -> bool {
    let errors = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error))
}

/// The line up to its `#` comment. A spreadsheet may have quoted a comment that fills a line.
pub(super) fn without_comment(line: &str) -> &str {
    let opens_comment = |text: &str| text.starts_with('#') && !is_formula_error(text);
    if trim(line).strip_prefix('"').is_some_and(opens_comment) {
        return "";
    }
    let comment = unquoted(line).find(|&(start, _)| opens_comment(&line[start..]));
    comment.map_or(line, |(start, _)| &line[..start])
}

/// Whether the line holds nothing but padding and empty cells.
pub(super) fn is_blank(line: &str) -> bool {
    line.chars().all(|character| is_space(character) || matches!(character, ',' | ';' | '"'))
}

/// Every word of every cell.
pub(super) fn words(line: &str) -> Vec<&str> {
    Delimiter::of(line).split(line).into_iter().flat_map(words_of_cell).collect()
}

fn words_of_cell(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(is_space).filter(|word| !word.is_empty())
}

/// Appends every number of a line without a comment. On an error, those before it are appended.
pub(super) fn read_numbers(line: &str, numbers: &mut Vec<u32>) -> Result<(), BadToken> {
    let delimiter = Delimiter::of(line);
    let cells = delimiter.split(line);
    if delimiter == Delimiter::Mark(',') {
        if let Some(token) = split_thousands(line) {
            return Err(Cause::Grouped.of(token));
        }
        let has_inner_comma = |word: &&str| word.trim_matches(',').contains(',');
        if cells.iter().any(|cell| cell.contains(is_space))
            && let Some(word) = words_of_cell(line).find(has_inner_comma)
        {
            // In `about 4,5` the fault is the word, not the comma.
            for word in words(line) {
                number::parse(word)?;
            }
            return Err(if number::is_grouped(word) {
                Cause::Grouped
            } else {
                Cause::MixedSeparators
            }
            .of(word));
        }
    }
    for cell in cells {
        if matches!(delimiter, Delimiter::Mark(',' | ';')) && number::is_grouped(cell) {
            return Err(Cause::Grouped.of(cell));
        }
        for word in words_of_cell(cell) {
            numbers.push(number::parse(word)?);
        }
    }
    Ok(())
}

/// Finds `1,000` in a comma-separated line. As two values, the second would not start with 0.
pub(super) fn split_thousands(line: &str) -> Option<&str> {
    let is_part_of_word = |character: char| character.is_alphanumeric() || character == '.';
    line.match_indices(",0").find_map(|(comma, _)| {
        let start = line[..comma].trim_end_matches(is_part_of_word).len();
        let end = line.len() - line[comma + 1..].trim_start_matches(is_part_of_word).len();
        number::is_grouped(&line[start..end]).then(|| &line[start..end])
    })
}

/// The fast path: appends the numbers of a line that is only digits, between blanks or between
/// single commas. Returns that delimiter, or `None` if the line needs the full rules.
#[inline]
pub(super) fn read_plain_numbers(line: &[u8], numbers: &mut Vec<u32>) -> Option<Delimiter> {
    let (mut position, mut commas, mut has_blanks) = (0, 0, false);
    while let Some(&byte) = line.get(position) {
        match byte {
            b' ' | b'\t' => has_blanks = true,
            b',' => commas += 1,
            b'0'..=b'9' => {
                let (start, mut value) = (position, 0_u64);
                while let Some(digit @ b'0'..=b'9') = line.get(position) {
                    value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
                    position += 1;
                }
                let length = position - start;
                if length > 10 || (byte == b'0' && length > 1) {
                    return None;
                }
                numbers.push(u32::try_from(value).ok()?);
                continue;
            }
            _ => return None,
        }
        position += 1;
    }
    match commas {
        0 => Some(Delimiter::Spaces),
        _ => (!has_blanks && commas + 1 == numbers.len()).then_some(Delimiter::Mark(',')),
    }
}
