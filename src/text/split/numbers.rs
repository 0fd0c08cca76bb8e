//! A line that is all numbers, separated in any way.

use super::cells::Cells;
use super::line::{Delimiter, is_space};
use super::number::{self, BadToken, Cause};

/// Appends every number of a line without a comment, which `cells` has split. On an error, those
/// before it are appended.
pub(in crate::text) fn read_numbers(
    line: &str,
    cells: &Cells,
    numbers: &mut Vec<u32>,
) -> Result<(), BadToken> {
    if cells.delimiter == Delimiter::Mark(b',') {
        if let Some(token) = split_thousands(line) {
            return Err(Cause::Grouped.of(token));
        }
        let has_inner_comma = |word: &&str| word.trim_matches(',').contains(',');
        if cells.iter().any(|cell| cell.trim_matches(is_space).contains(is_space))
            && let Some(word) = line.split(is_space).find(has_inner_comma)
        {
            // In `about 4,5` the error is the word, not the comma.
            cells.words().try_for_each(|word| number::parse(word).map(drop))?;
            let is_grouped = number::is_grouped(word);
            return Err(if is_grouped { Cause::Grouped } else { Cause::MixedSeparators }.of(word));
        }
    }
    let is_one_value_a_cell = matches!(cells.delimiter, Delimiter::Mark(b',' | b';'));
    for cell in cells.iter().map(|cell| cell.trim_matches(is_space)) {
        if is_one_value_a_cell && number::is_grouped(cell) {
            return Err(Cause::Grouped.of(cell));
        }
        for word in cell.split(is_space).filter(|word| !word.is_empty()) {
            numbers.push(number::parse(word)?);
        }
    }
    Ok(())
}

/// Finds `1,000` in a comma-separated line. As two values, the second would not start with 0.
pub(in crate::text) fn split_thousands(line: &str) -> Option<&str> {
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
pub(in crate::text) fn read_plain_numbers(
    line: &[u8],
    numbers: &mut Vec<u32>,
) -> Option<Delimiter> {
    let mut position = 0;
    let mut commas = 0;
    let mut has_spaces = false;
    let mut has_tabs = false;
    while let Some(&byte) = line.get(position) {
        match byte {
            b' ' => has_spaces = true,
            b'\t' => has_tabs = true,
            b',' => commas += 1,
            b'0'..=b'9' => {
                let start = position;
                let (value, digits) = leading_digits(&line[position..]);
                let mut value = u64::from(value);
                position += digits;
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
        // Between tabs, a space may group thousands.
        0 => (!(has_spaces && has_tabs)).then_some(Delimiter::Spaces),
        _ => (!has_spaces && !has_tabs && commas + 1 == numbers.len())
            .then_some(Delimiter::Mark(b',')),
    }
}

/// The fastest path: the two stations of a line such as `12 345` that opens `bytes`, and its
/// length with its end.
#[inline(always)]
pub(in crate::text) fn read_bare_pair(bytes: &[u8]) -> Option<([u32; 2], usize)> {
    let (first, [b' ' | b',' | b'\t', rest @ ..]) = leading_station(bytes)? else { return None };
    match leading_station(rest)? {
        (second, [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) => {
            Some(([first, second], bytes.len() - rest.len()))
        }
        _ => None,
    }
}

#[inline]
fn leading_station(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (station, length) = leading_digits(bytes);
    (length == 1 || (length > 1 && bytes[0] != b'0')).then(|| (station, &bytes[length..]))
}

/// The value and the number of the digits that open `bytes`, up to eight, or none if there are not
/// eight bytes. They are parsed in one `u64` (SWAR), since a loop would mispredict their number.
#[inline]
fn leading_digits(bytes: &[u8]) -> (u32, usize) {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let digits =
        bytes.first_chunk().map_or(0, |&word| u64::from_le_bytes(word)) ^ (0x30 * EACH_BYTE);
    let above_nine = (digits | digits.wrapping_add(6 * EACH_BYTE)) & (0xF0 * EACH_BYTE);
    let length = above_nine.trailing_zeros() / 8;
    let ones = digits.unbounded_shl(64 - 8 * length);
    let twos = (ones * 10 + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    ((fours.wrapping_mul(10_000) + (fours >> 32)) as u32, length as usize)
}
