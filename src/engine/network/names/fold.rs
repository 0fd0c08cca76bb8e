//! Normalizes names, so that different spellings of one name compare equal.

use unicode_normalization::UnicodeNormalization;

use crate::engine::limits::MAX_NAME_BYTES;

/// Longer text is not folded, which bounds the work for one name. It allows for a name that takes
/// more bytes in another letter case or normal form.
pub(super) const LONGEST_SPELLING: usize = 4 * MAX_NAME_BYTES;

/// The name trimmed, case-folded and in Unicode NFD. A [`whole_number`] is written in plain digits.
/// `folded` is the buffer to write into.
pub(crate) fn fold<'a>(name: &str, folded: &'a mut String) -> &'a str {
    folded.clear();
    append_folded(name, folded);
    folded
}

#[inline]
pub(super) fn append_folded(name: &str, folded: &mut String) {
    let name = name.trim();
    let start = folded.len();
    if let Some(number) = whole_number(name) {
        folded.push_str(itoa::Buffer::new().format(number));
    } else if name.is_ascii() {
        folded.push_str(name);
        folded[start..].make_ascii_lowercase();
    } else {
        // Passing through upper case makes `ß` equal to `ss`, and `ς` to `σ`.
        let capitals = name.nfd().flat_map(char::to_lowercase).flat_map(char::to_uppercase);
        folded.extend(capitals.flat_map(char::to_lowercase).nfd());
    }
}

/// Whether the name is sure to fold to its own ASCII lower case, and to have no leading zero. This
/// is quick to see, and true of most names.
#[inline]
pub(super) fn folds_by_case_alone(name: &[u8]) -> bool {
    // Folding trims spaces, and rewrites numbers such as `1.0` and `1e+05`.
    let may_be_respelt = match name.first() {
        None | Some(..=b' ' | b'0') => true,
        Some(b'-' | b'1'..=b'9') => name.iter().any(|byte| matches!(byte, b'.' | b'+')),
        Some(_) => false,
    };
    !may_be_respelt && name.last() > Some(&b' ') && name.is_ascii()
}

/// `2101` for `02101`, as a spreadsheet may show it. `None` for any other text.
#[inline]
pub(super) fn without_leading_zeros(text: &str) -> Option<&str> {
    let is_padded = text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_padded {
        return None;
    }
    let start = text.find(|digit| digit != '0').unwrap_or(text.len() - 1);
    Some(&text[start..])
}

/// The whole number that `text` spells the way that programs write floats: `101.0`, `1e+05` or
/// `1.2345678E7`. Plain digits give `None`, and so do `007.0` and `1E5`, which are more likely
/// codes than numbers.
#[inline]
pub(crate) fn whole_number(text: &str) -> Option<i64> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (integer, fraction) = match mantissa.split_once('.') {
        Some(parts) => parts,
        None if exponent.starts_with('+') => (mantissa, "0"),
        None => return None,
    };
    if !is_digits(integer) || !is_digits(fraction) || integer.len() > 1 && integer.starts_with('0')
    {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len() as u32)?;
    let append = |number: i64, digit| number.checked_mul(10)?.checked_add(i64::from(digit - b'0'));
    let digits = integer.bytes().chain(fraction.bytes()).try_fold(0, append)?;
    let number = digits.checked_mul(10_i64.checked_pow(zeros)?)?;
    Some(if unsigned.len() < text.len() { -number } else { number })
}
