//! Tells a title above the data from a first row with a typing mistake in it.

use crate::text::split::{Cells, is_formula_error, number};

/// More lines of text than this mean the wrong kind of file, not a title.
pub(in crate::text) const MAX_TITLE_LINES: usize = 30;

/// What to add to an error about a line that might have been meant as a title.
pub(in crate::text) const REMEDY: &str = "if this line is a title, start it with #";

/// Whether a line above the data is text, given that a data row has `row_length` values. When in
/// doubt it is data, because a title that is read as a row gives an error, while a row that is
/// skipped as a title is silently lost.
pub(in crate::text) fn is_title(line: &Cells, row_length: usize) -> bool {
    let words: Vec<_> = line.words().collect();
    let values = words.iter().filter(|word| looks_like_value(word)).count();
    let starts_with_value = words.first().is_some_and(|word| looks_like_value(word));
    match (values, words.len() - values) {
        _ if line.iter().any(is_formula_error) => false,
        (0, _) => true,
        (_, texts) if texts > values => !(starts_with_value && words.len() == row_length),
        _ => !starts_with_value && words.len() < row_length,
    }
}

fn looks_like_value(word: &str) -> bool {
    // Non-ASCII digits count too, but not the fractions and superscripts of Latin-1.
    let is_digit = |c: char| c.is_ascii_digit() || (c > '\u{FF}' && c.is_numeric());
    let digits = word.chars().filter(|&c| is_digit(c)).count();
    let is_date_or_time = number::is_date_or_time(word.trim_matches(|c| !is_digit(c)));
    // R calls columns `V1` and `V2`.
    let is_label = word.starts_with(|c: char| c.is_ascii_alphabetic() && !"OolI".contains(c));
    (2 * digits >= word.chars().count() && !is_label && !is_date_or_time)
        || word.chars().all(|c| is_digit(c) || "OolI?".contains(c))
        || number::is_missing(word)
        || word.parse::<f64>().is_ok()
        || is_formula_error(word)
}
