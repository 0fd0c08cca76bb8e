//! A file or stdin, with its name on its notices and on what goes wrong.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Context;

use super::flags::{EncodingFlag, TableFlags};
use crate::cli::blocking::Blocking;
use crate::cli::messages::report;
use crate::cli::progress::{self, Progress};
use crate::text::{self, Bytes, Input, Notices, Options};

pub struct Source {
    pub name: String,
    /// Known for a regular file.
    pub length: Option<u64>,
    pub is_terminal: bool,
    bytes: Bytes,
    options: Options,
    tell: fn(String),
}

impl Source {
    /// No path, or `-`, is stdin.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let (options, tell) = (Options::default(), report);
        let Some(path) = path.filter(|&path| path != "-") else {
            let (name, is_terminal) = ("stdin".to_owned(), io::stdin().is_terminal());
            let bytes = Box::new(Blocking(io::stdin()));
            return Ok(Self { name, length: None, is_terminal, bytes, options, tell });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        let is_terminal = file.is_terminal();
        Ok(Self { name, length, is_terminal, bytes: Box::new(file), options, tell })
    }

    pub fn with(mut self, flags: &TableFlags) -> Self {
        flags.apply(&mut self.options);
        self
    }

    pub fn encoded(mut self, flag: &EncodingFlag) -> Self {
        flag.apply(&mut self.options);
        self
    }

    /// Sends its notices to `tell` in place of stderr.
    pub fn telling(self, tell: fn(String)) -> Self {
        Self { tell, ..self }
    }

    /// Reads it all with one of the `text` readers, showing progress.
    pub fn parse<T>(self, read: impl FnOnce(Input) -> Result<T, text::Error>) -> anyhow::Result<T> {
        let progress = if self.is_terminal {
            (self.tell)("reading from the terminal; end with Ctrl-D".to_owned());
            Progress::hidden()
        } else {
            progress::bytes("reading", self.length)
        };
        let name = self.name.clone();
        read(self.into_input(&progress)).context(name)
    }

    pub fn into_input(self, progress: &Progress) -> Input {
        let (name, tell, bar) = (self.name, self.tell, indicatif::ProgressBar::clone(progress));
        let notices = Notices::to(move |notice| bar.suspend(|| tell(format!("{name}: {notice}"))));
        let options = Options { notices, ..self.options };
        Input { bytes: Box::new(progress.wrap_read(self.bytes)), options }
    }
}

/// Reads a small text file, in UTF-8 or with any byte-order mark.
pub fn read_text(flag: &str, path: &Path) -> anyhow::Result<String> {
    let bytes =
        std::fs::read(path).with_context(|| format!("cannot read {flag} {}", path.display()))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
