//! What a command tells a person.

use std::fmt::Display;
use std::io::{self, Write};

use super::blocking::Blocking;

/// Prints a line on stderr. Unlike `eprintln!`, it does not panic if stderr is closed.
pub fn report(message: impl Display) {
    let _ = writeln!(Blocking(io::stderr()), "{message}");
}

/// A usage error that the command finds after clap has parsed the arguments. The exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// 1234567 as 1,234,567.
pub fn grouped(number: impl Into<u128>) -> String {
    match number.into() {
        number @ ..1000 => number.to_string(),
        number => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
