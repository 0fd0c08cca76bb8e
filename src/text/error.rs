use std::fmt::Display;

/// Why a file was refused: the line, then the token and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Error {
    message: String,
    concerns_one_line: bool,
}

impl Error {
    pub fn at(line: u64, message: impl Display) -> Self {
        Self { message: at_line(line, message), concerns_one_line: true }
    }

    pub fn whole_file(message: impl Display) -> Self {
        Self { message: message.to_string(), concerns_one_line: false }
    }

    /// Whether reading can go on with the next line.
    pub fn concerns_one_line(&self) -> bool {
        self.concerns_one_line
    }

    pub(super) fn with_note(self, note: impl Display) -> Self {
        Self { message: format!("{self} ({note})"), ..self }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::whole_file(error)
    }
}

/// Text from a file, short and safe to print.
pub(crate) fn quoted(text: &str) -> String {
    const MOST: usize = 60;
    let mut shown = String::new();
    for character in text.trim().chars().take(MOST) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    let cut = if text.trim().chars().nth(MOST).is_some() { "..." } else { "" };
    format!("`{shown}{cut}`")
}

pub(super) fn at_line(line: u64, message: impl Display) -> String {
    format!("line {line}: {message}")
}

/// The first `most` items with commas between, and a count of the rest.
pub(crate) fn first_few(mut items: impl Iterator<Item = String>, most: usize) -> String {
    let shown = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}
