//! A cell's value as text: what a spreadsheet shows, without its rounding or decoration.

use std::borrow::Cow;

use calamine::{DataRef, ExcelDateTime};

use super::LINE_BREAK;
use crate::text::split::{OTHER_ERROR, is_formula_error, trim};

/// From here on, a double cannot hold every whole number.
pub(super) const FIRST_INEXACT_INTEGER: f64 = (1_u64 << 53) as f64;

/// The number of days from 1900 to the end of 9999, where a spreadsheet's dates end.
const LAST_DAY: f64 = 2_958_466.0;

/// How other languages' names for the format `General` start. Their letters pass for a date's.
const GENERAL: [&str; 5] = ["G/", "Standa", "Estándar", "Geral", "Generale"];

/// `format` is the cell's number format, such as `00000` or `yyyy-mm-dd`.
pub(super) fn cell_text<'a>(value: &'a DataRef, format: &str) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => plain_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            plain_text(text)
        }
        DataRef::Bool(true) => "TRUE".into(),
        DataRef::Bool(false) => "FALSE".into(),
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number_text(*number, format).into(),
        DataRef::DateTime(time) => time_text(time, format).into(),
        DataRef::Error(error) => match error.to_string() {
            name if is_formula_error(&name) && !name.contains([',', '"', '\n', '\r']) => {
                name.into()
            }
            _ => OTHER_ERROR.into(),
        },
    }
}

/// Outer spaces go, as they do from an unquoted cell of a CSV file.
fn plain_text(text: &str) -> Cow<'_, str> {
    let text = trim(text);
    let one_line = || text.replace('\r', "").replace('\n', LINE_BREAK);
    if text.contains(['\r', '\n']) { one_line().into() } else { text.into() }
}

fn number_text(number: f64, format: &str) -> String {
    // A spreadsheet shows 15 digits, which hides the error in 100 * 1.1 = 110.00000000000001.
    let number = if number.fract() == 0.0 {
        number
    } else {
        format!("{number:.14e}").parse().unwrap_or(number)
    };
    if number.fract() == 0.0 && number.abs() < FIRST_INEXACT_INTEGER {
        let digits = itoa::Buffer::new().format(number as i64).to_owned();
        // A format such as `00000` is how postcodes and ids keep their leading zeros. Other kinds
        // of value have their formats after a `;`, and `_` adds space.
        let format = format.split([';', '_']).next().unwrap_or(format);
        let is_padded = number >= 0.0 && format.bytes().all(|byte| byte == b'0');
        let zeros = if is_padded { format.len().saturating_sub(digits.len()) } else { 0 };
        if zeros == 0 { digits } else { "0".repeat(zeros) + &digits }
    } else if (1e-9..1e21).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// In ISO 8601, whatever order and language the format shows it in.
fn time_text(time: &ExcelDateTime, format: &str) -> String {
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) || GENERAL.iter().any(|name| format.starts_with(name)) {
        return number_text(days, "");
    }
    let shows_clock = format.contains(':');
    if time.is_duration() || (days < 1.0 && shows_clock) {
        let milliseconds = (days * 86_400_000.0).round() as u64;
        return clock_text(milliseconds);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let seconds = (u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second);
    let date = format!("{year:04}-{month:02}-{day:02}");
    match seconds * 1000 + u64::from(millisecond) {
        0 if !shows_clock => date,
        milliseconds => format!("{date} {}", clock_text(milliseconds)),
    }
}

fn clock_text(milliseconds: u64) -> String {
    let seconds = milliseconds / 1000;
    let clock = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match milliseconds % 1000 {
        0 => clock,
        fraction => format!("{clock}.{fraction:03}"),
    }
}
