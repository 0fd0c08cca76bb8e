//! A file or stdin, with its name on its notices and on what goes wrong.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Context;

use super::blocking::Blocking;
use super::flags::{EncodingFlag, TableFlags};
use crate::Network;
use crate::cli::progress::{self, Progress};
use crate::cli::report;
use crate::text::{self, Bytes, Input, Notices, Options};

pub struct Source {
    pub name: String,
    /// Known for a regular file.
    pub length: Option<u64>,
    pub is_terminal: bool,
    bytes: Bytes,
    options: Options,
}

impl Source {
    /// No path, or `-`, is stdin.
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let options = Options::default();
        let Some(path) = path.filter(|&path| path != "-") else {
            let (name, is_terminal) = ("stdin".to_owned(), io::stdin().is_terminal());
            let bytes = Box::new(Blocking(io::stdin()));
            return Ok(Self { name, length: None, is_terminal, bytes, options });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let length = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        Ok(Self { name, length, is_terminal: file.is_terminal(), bytes: Box::new(file), options })
    }

    pub fn with(mut self, flags: &TableFlags) -> Self {
        flags.apply(&mut self.options);
        self
    }

    pub fn encoded(mut self, flag: &EncodingFlag) -> Self {
        flag.apply(&mut self.options);
        self
    }

    /// Reads it all with one of the `text` readers, showing progress.
    pub fn parse<T>(self, read: impl FnOnce(Input) -> Result<T, text::Error>) -> anyhow::Result<T> {
        let progress = if self.is_terminal {
            report("reading from the terminal; end with Ctrl-D");
            Progress::hidden()
        } else {
            progress::bytes("reading", self.length)
        };
        let name = self.name.clone();
        read(self.into_input(&progress)).context(name)
    }

    pub fn into_input(self, progress: &Progress) -> Input {
        let (name, bar) = (self.name, indicatif::ProgressBar::clone(progress));
        let notices =
            Notices::to(move |notice| bar.suspend(|| report(format_args!("{name}: {notice}"))));
        let options = Options { notices, ..self.options };
        Input { bytes: Box::new(progress.wrap_read(self.bytes)), options }
    }
}

/// Reads a network table or a grader-format file, whichever it is.
pub fn read_network(path: &Path, encoding: &EncodingFlag) -> anyhow::Result<Network> {
    Source::open(Some(path))?.encoded(encoding).parse(text::read_network)
}

/// Reads a small text file, in UTF-8 or with any byte-order mark.
pub fn read_text(flag: &str, path: &Path) -> anyhow::Result<String> {
    let bytes =
        std::fs::read(path).with_context(|| format!("cannot read {flag} {}", path.display()))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
