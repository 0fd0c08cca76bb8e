use std::fmt::{self, Display};

/// Why a file was refused: the line, then the token and the cause.
#[derive(Debug)]
pub(crate) struct Error {
    line: Option<u64>,
    message: String,
}

impl Error {
    pub fn at(line: u64, message: impl Display) -> Self {
        Self { line: Some(line), message: message.to_string() }
    }

    pub fn whole_file(message: impl Display) -> Self {
        Self { line: None, message: message.to_string() }
    }

    /// Whether reading can go on with the next line.
    pub fn concerns_one_line(&self) -> bool {
        self.line.is_some()
    }

    pub(super) fn with_note(mut self, note: impl Display) -> Self {
        self.message = format!("{} ({note})", self.message);
        self
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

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
