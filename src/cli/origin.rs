//! Words a server's refusal of a write with the user's lines and flags.

use std::fmt;

use anyhow::anyhow;

use super::output::printable;
use crate::client::{Error, split_at_quotes};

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
                values.iter().try_for_each(|value| match value.is_empty() || value.contains(' ') {
                    true => write!(f, " {value:?}"),
                    false => write!(f, " {}", printable(value)),
                })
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
    let place = refusal.field.as_deref().zip(refusal.position);
    let Some(at_fault) = place.and_then(|(list, position)| origin(list, position)) else {
        return error.into();
    };
    let mention = |word: &str| {
        let (list, rest) = word.split_once('[')?;
        let (position, rest) = rest.split_once(']')?;
        Some(match (origin(list, position.parse().ok()?)?, &at_fault) {
            (Origin::Line { file, line }, Origin::Line { file: same, .. }) if file == *same => {
                format!("line {line}{rest}")
            }
            (other, _) => format!("{other}{rest}"),
        })
    };
    let reword = |(index, part): (usize, &str)| {
        let is_name = index % 2 == 1;
        let word = |word: &str| mention(word).filter(|_| !is_name).unwrap_or(word.to_owned());
        part.split_inclusive(' ').map(word).collect::<String>()
    };
    let detail =
        Vec::from_iter(split_at_quotes(refusal.detail()).enumerate().map(reword)).join("\"");
    match (detail.strip_prefix('.'), detail.strip_prefix(": ")) {
        (Some(about_field), _) => anyhow!("{at_fault}: the {about_field}"),
        (_, Some(sentence)) => anyhow!("{at_fault}: {sentence}"),
        _ => anyhow!("{at_fault}: this{detail}"),
    }
}
