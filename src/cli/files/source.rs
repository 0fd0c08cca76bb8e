//! An input file or stdin, whose name is prefixed to its notices and errors.

use std::fs::File;
use std::io::IsTerminal;
use std::path::Path;

use anyhow::Context;

use super::flags::{FileFlags, TableFlags};
use super::idle;
use crate::cli::blocking::Blocking;
use crate::cli::messages::report;
use crate::cli::progress::{self, Progress};
use crate::text::{self, Bytes, Input, Notices, ReadOptions};

pub struct Source {
    pub name: String,
    /// Known for a regular file.
    pub length: Option<u64>,
    pub is_terminal: bool,
    /// Where its notices go, which at first is stderr.
    pub tell: fn(String),
    bytes: Bytes,
    options: ReadOptions,
}

impl Source {
    /// No path, or `-`, is stdin.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let (name, file) = match path.filter(|&path| path != "-") {
            Some(path) => (path.display().to_string(), File::open(path)),
            None => ("stdin".to_owned(), idle::stdin()),
        };
        let file = file.with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        let is_idle = length.is_none().then(|| idle::check(&file)).transpose()?;
        let options = ReadOptions { is_idle, ..ReadOptions::default() };
        let is_terminal = file.is_terminal();
        let bytes = Box::new(Blocking(file));
        Ok(Self { name, length, is_terminal, bytes, options, tell: report })
    }

    pub fn with(mut self, flags: &TableFlags) -> Self {
        flags.apply(&mut self.options);
        self
    }

    pub fn with_file_flags(mut self, flags: &FileFlags) -> Self {
        flags.apply(&mut self.options);
        self
    }

    /// Reads it all with one of the `text` readers, showing progress.
    pub fn parse<T>(
        mut self,
        read: impl FnOnce(Input) -> Result<T, text::Error>,
    ) -> anyhow::Result<T> {
        let progress = if self.is_terminal {
            (self.tell)("reading from the terminal; end with Ctrl-D".to_owned());
            Progress::hidden()
        } else {
            progress::bytes("reading", self.length)
        };
        // No output is due before the end of the input, so wait for a slow writer.
        self.options.is_idle = None;
        let name = self.name.clone();
        read(self.into_input(&progress)).context(name)
    }

    /// For answering row by row. If a pipe's writer pauses, the layout is guessed from the lines
    /// received so far.
    pub fn into_input(self, progress: &Progress) -> Input {
        let Self { name, tell, .. } = self;
        let bar = indicatif::ProgressBar::clone(progress);
        let notices = Notices::to(move |notice| bar.suspend(|| tell(format!("{name}: {notice}"))));
        let options = ReadOptions { notices, ..self.options };
        Input { bytes: Box::new(progress.wrap_read(self.bytes)), options }
    }
}

/// Reads a small text file, in UTF-8 or with any byte-order mark.
pub fn read_text(flag: &str, path: &Path) -> anyhow::Result<String> {
    let bytes =
        std::fs::read(path).with_context(|| format!("cannot read {flag} {}", path.display()))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
