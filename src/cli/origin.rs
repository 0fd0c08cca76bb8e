//! Words a server's refusal of a write, and its notices, with the user's lines and flags.

use std::fmt;

use anyhow::anyhow;

use super::messages::report;
use super::output::{counted, printable};
use crate::client::{Error, Notice, split_at_quotes};

/// Where the user wrote an item of a request's list.
pub enum Origin<'a> {
    Line { file: &'a str, line: u64 },
    Flag { flag: &'static str, values: &'a [String] },
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { file, line } => write!(f, "{file}: line {line}"),
            Self::Flag { flag, values } => {
                f.write_str(flag)?;
                for value in *values {
                    if value.is_empty() || value.contains(' ') {
                        write!(f, " {value:?}")?;
                    } else {
                        write!(f, " {}", printable(value))?;
                    }
                }
                Ok(())
            }
        }
    }
}

/// Puts origins in place of positions such as `stations[7]`. `origin` takes a list and a position.
pub fn reworded<'a>(
    error: Error,
    origin: impl Fn(&str, usize) -> Option<Origin<'a>>,
) -> anyhow::Error {
    let Some(refusal) = error.refusal() else { return error.into() };
    match refusal.place().and_then(|(list, position)| origin(list, position)) {
        Some(at_fault) => anyhow!(sentence(&at_fault, refusal.detail(), &origin)),
        None => error.into(),
    }
}

/// Prints a write's notices on stderr, each with the origin of the first row that it concerns.
pub fn report_notices<'a>(notices: &[Notice], origin: impl Fn(&str, usize) -> Option<Origin<'a>>) {
    for Notice { message, row_count, field, position, .. } in notices {
        let detail = message.strip_prefix(&format!("{field}[{position}]"));
        let message = match origin(field, *position as usize).zip(detail) {
            Some((first, detail)) => sentence(&first, detail, &origin),
            None => message.clone(),
        };
        if *row_count > 1 {
            let others = counted(u64::from(row_count - 1), "more row");
            report(format_args!("{message} (likewise {others})"));
        } else {
            report(message);
        }
    }
}

/// `detail` is a message about `subject`, without its leading place.
fn sentence<'a>(
    subject: &Origin,
    detail: &str,
    origin: &impl Fn(&str, usize) -> Option<Origin<'a>>,
) -> String {
    let mention = |word: &str| {
        let (list, rest) = word.split_once('[')?;
        let (position, rest) = rest.split_once(']')?;
        match (origin(list, position.parse().ok()?)?, subject) {
            (Origin::Line { file, line }, Origin::Line { file: same, .. }) if file == *same => {
                Some(format!("line {line}{rest}"))
            }
            (other, _) => Some(format!("{other}{rest}")),
        }
    };
    // Every second part is a user's name, which stays as it is.
    let mut parts = Vec::from_iter(split_at_quotes(detail).map(str::to_owned));
    for part in parts.iter_mut().step_by(2) {
        let words = part.split_inclusive(' ');
        *part = words.map(|word| mention(word).unwrap_or(word.to_owned())).collect();
    }
    let detail = parts.join("\"");
    if let Some(about_field) = detail.strip_prefix('.') {
        format!("{subject}: the {about_field}")
    } else if let Some(sentence) = detail.strip_prefix(": ") {
        format!("{subject}: {sentence}")
    } else {
        format!("{subject}: this{detail}")
    }
}
