//! Opens a path or stdin, and puts its name on what goes wrong.

mod blocking;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Context;

pub use self::blocking::Blocking;
use super::progress::{self, Progress};
use crate::text::{self, Input};

pub struct Source {
    pub name: String,
    pub input: Input,
    /// Known for a regular file.
    pub length: Option<u64>,
    pub is_terminal: bool,
}

impl Source {
    /// No path, or `-`, is stdin.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = path.filter(|&path| path != "-") else {
            let stdin = io::stdin();
            return Ok(Self {
                name: "stdin".to_owned(),
                is_terminal: stdin.is_terminal(),
                input: Box::new(Blocking(stdin)),
                length: None,
            });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        Ok(Self { name, is_terminal: file.is_terminal(), input: Box::new(file), length })
    }

    /// Reads it all with one of the `text` readers, showing progress.
    pub fn parse<T>(self, read: impl FnOnce(Input) -> Result<T, text::Error>) -> anyhow::Result<T> {
        let progress = if self.is_terminal {
            super::report("reading from the terminal; end with Ctrl-D");
            Progress::hidden()
        } else {
            progress::bytes("reading", self.length)
        };
        read(Box::new(progress.wrap_read(self.input))).context(self.name)
    }
}

/// Reads a small text file, in UTF-8 or with any byte-order mark.
pub fn read_text(flag: &str, path: &Path) -> anyhow::Result<String> {
    let bytes =
        std::fs::read(path).with_context(|| format!("cannot read {flag} {}", path.display()))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
