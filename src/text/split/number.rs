//! One token to one whole number, exactly or not at all.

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

/// Whether `cell` is a number of any kind, whole or not.
pub(in crate::text) fn is_number(cell: &str) -> bool {
    parse_signed(cell) != Err(Cause::NotANumber)
}

/// Whether `cell` is blank, or what R, pandas or a database writes for a blank.
pub(crate) fn is_missing(cell: &str) -> bool {
    let cell = trim(cell);
    ["", "NA", "NaN", "NULL", "None", "<NA>"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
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
    let (digits, length) = (whole.bytes().chain(decimals.bytes()), whole.len() + decimals.len());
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

/// `12` of `12.0`, which is how pandas writes whole numbers in a column that has blanks.
pub(crate) fn whole(name: &str) -> Option<&str> {
    let (number, zeros) = name.split_once('.')?;
    let digits = number.strip_prefix('-').unwrap_or(number);
    let is_made_of = |text: &str, test: fn(u8) -> bool| !text.is_empty() && text.bytes().all(test);
    (is_made_of(digits, |byte| byte.is_ascii_digit()) && is_made_of(zeros, |byte| byte == b'0'))
        .then_some(number)
}
