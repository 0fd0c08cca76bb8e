//! One token to one whole number, exactly or not at all.

use std::str::FromStr;

use super::line::trim;
use crate::text::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(in crate::text) enum Cause {
    #[error("is not a number; write a whole number in the digits 0-9")]
    NotANumber,
    #[error("is ambiguous as one number; write it without a thousands separator or decimals")]
    Grouped,
    #[error("is a fraction; every value is a whole number")]
    Fraction,
    #[error("is negative; stations are numbered from 0 and costs start at 1")]
    Negative,
    #[error(
        "is too large; a network has at most 10000000 stations and a cost is at most 1000000000"
    )]
    Overflow,
    #[error("has a comma, but spaces separate this line; use one kind of separator")]
    MixedSeparators,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} {cause}", quoted(.token))]
pub(in crate::text) struct BadToken {
    token: String,
    pub cause: Cause,
}

impl Cause {
    pub fn of(self, token: &str) -> BadToken {
        BadToken { token: token.to_owned(), cause: self }
    }
}

/// Takes `4`, `+4`, `4.0`, `4,0` and `4e0`. No floating point is involved.
#[inline]
pub(in crate::text) fn parse(token: &str) -> Result<u32, BadToken> {
    token.parse().or_else(|_| parse_signed(token).map_err(|cause| cause.of(token)))
}

/// The value of a cell that no flag or other cell can change: up to nine digits, with no 0 before
/// them.
#[inline]
pub(in crate::text) fn plain(cell: &str) -> Option<u32> {
    let is_plain = matches!(cell.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) && cell.len() <= 9;
    if is_plain { cell.parse().ok() } else { None }
}

/// Whether `cell` is a number of any kind, whole or not.
pub(crate) fn is_number(cell: &str) -> bool {
    parse_signed(cell) != Err(Cause::NotANumber)
}

/// Whether `cell` is blank, or what R, pandas or a database writes for a blank.
pub(crate) fn is_missing(cell: &str) -> bool {
    is_one_of(trim(cell), &["", "NA", "N/A", "NaN", "NULL", "None", "<NA>", "\\N"])
}

/// The truth value that `cell` spells, as spreadsheets, databases and people do.
pub(in crate::text) fn truth(cell: &str) -> Option<bool> {
    let cell = bare(cell);
    if is_one_of(cell, &["true", "t", "yes", "y"]) || parse_signed(cell) == Ok(1) {
        Some(true)
    } else if is_one_of(cell, &["false", "f", "no", "n"]) || parse_signed(cell) == Ok(0) {
        Some(false)
    } else {
        None
    }
}

#[inline]
pub(in crate::text) fn is_one_of(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// `2026-03-02`, `2/3/26`, `02.03.2026`, `2-Mar-2026` or `09:30`, and whatever follows it.
pub(in crate::text) fn is_date_or_time(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or(cell);
    // The digits of each part, of which the name of a month counts as two.
    let digits = |part: &str| match part.len() {
        3 if part.bytes().all(|byte| byte.is_ascii_alphabetic()) => 2,
        length => length * usize::from(is_digits(part)),
    };
    let has_form = |mark| match start.split(mark).map(digits).collect::<Vec<_>>()[..] {
        [2, 2] | [1 | 2, 2, 2] if mark == ':' => true,
        [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 2] if mark == '/' => true,
        [4, 2, 2] | [1 | 2, 1 | 2, 4] => mark != ':',
        _ => false,
    };
    start.starts_with(|c: char| c.is_ascii_digit())
        && ['-', '/', '.', ':'].into_iter().any(has_form)
}

/// Spreadsheets put `'` or `=` before a number that they hold as text.
pub(in crate::text) fn bare(token: &str) -> &str {
    trim(token).trim_start_matches(['\'', '=']).trim_matches(['"', '\''])
}

fn parse_signed(token: &str) -> Result<u32, Cause> {
    let bare = bare(token);
    match bare.strip_prefix(['-', '\u{2212}']).map(parse_unsigned) {
        None => parse_unsigned(bare.strip_prefix('+').unwrap_or(bare)),
        Some(zero_or_junk @ (Ok(0) | Err(Cause::NotANumber))) => zero_or_junk,
        Some(_) => Err(Cause::Negative),
    }
}

fn parse_unsigned(text: &str) -> Result<u32, Cause> {
    if is_grouped(text) {
        return Err(Cause::Grouped);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().map_err(|_| Cause::NotANumber)?;
    let digits = whole.bytes().chain(decimals.bytes());
    let length = whole.len() + decimals.len();
    if length == 0 || !digits.clone().all(|digit| digit.is_ascii_digit()) {
        return Err(Cause::NotANumber);
    }
    let significant = length - digits.clone().rev().take_while(|&digit| digit == b'0').count();
    if significant == 0 {
        return Ok(0);
    }
    let zeros = i64::from(exponent) + whole.len() as i64 - significant as i64;
    let scale = u32::try_from(zeros).map_err(|_| Cause::Fraction)?;
    let append = |value: u32, digit: u8| value.checked_mul(10)?.checked_add((digit - b'0').into());
    let value = digits.take(significant).try_fold(0, append).zip(10_u32.checked_pow(scale));
    value.and_then(|(value, scale)| value.checked_mul(scale)).ok_or(Cause::Overflow)
}

/// Whether `text` reads as digits in thousands: `1,000`, `1.000`, `12 345 678`, `1'000.00`.
pub(in crate::text) fn is_grouped(text: &str) -> bool {
    let mut groups =
        text.split(|c: char| matches!(c, '.' | ',' | '\'' | '\u{2019}') || c.is_whitespace());
    groups
        .next()
        .is_some_and(|first| is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
        && groups.next().is_some_and(|second| is_digits(second) && second.len() == 3)
        && groups.all(is_digits)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that `cell` can only be using for decimals: the point of `0.3`, but not of `1.250`.
    pub(in crate::text) fn shown_by(cell: &str) -> Option<Self> {
        let is_clear = is_number(cell) && !is_grouped(bare(cell));
        [Self::Point, Self::Comma].into_iter().find(|mark| is_clear && cell.contains(mark.symbol()))
    }

    pub(in crate::text) fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    /// The mark that groups thousands where this one starts the decimals.
    pub(in crate::text) fn thousands_mark(self) -> char {
        if self == Self::Point { ',' } else { '.' }
    }

    /// Spells `cell` so that it can be read only one way: with a decimal comma, `1234.50000` for
    /// `1.234,5`, and `1.2500000` for `1,250`. The added zeros keep decimals from looking like
    /// thousands. `None` if it has the other mark anywhere but between thousands.
    pub(in crate::text) fn normalize(self, cell: &str) -> Option<String> {
        let (whole, decimals) = bare(cell).split_once(self.symbol()).unwrap_or((bare(cell), ""));
        let mut plain = whole.to_owned();
        let mut thousands = whole.split(|c: char| !c.is_ascii_digit()).skip(1);
        if is_grouped(whole) && thousands.all(|group| group.len() == 3) {
            plain.retain(|character| character.is_ascii_digit());
        }
        if plain.contains(['.', ',']) || decimals.contains(['.', ',']) {
            return None;
        }
        if !decimals.is_empty() {
            plain.extend([".", decimals, if is_digits(decimals) { "0000" } else { "" }]);
        }
        Some(plain)
    }
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "." | "point" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err("write . or , or the word point or comma"),
        }
    }
}
