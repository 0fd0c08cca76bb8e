//! A file, and what the user has said about it.

use std::fmt::Display;
use std::io::Read;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::layout::ColumnChoice;

pub(crate) type Bytes = Box<dyn Read + Send>;

pub(crate) struct Input {
    pub bytes: Bytes,
    pub options: Options,
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    /// `--encoding`. A byte-order mark outranks it.
    pub encoding: Option<&'static Encoding>,
    /// `--sheet`: the name of a workbook's sheet, or its number from 1.
    pub sheet: Option<String>,
    /// `--column`.
    pub columns: Vec<ColumnChoice>,
    /// `--header` or `--no-header`.
    pub has_header: Option<bool>,
    /// A person at a terminal types no titles, and wants to hear of a mistake at once.
    pub is_typed: bool,
    /// Every cell is wanted, not only those that have a role.
    pub keeps_columns: bool,
    pub notices: Notices,
}

/// Where a reader tells what it assumed or left out. By default, nowhere.
#[derive(Clone)]
pub(crate) struct Notices(Arc<dyn Fn(String) + Send + Sync>);

impl Notices {
    pub fn to(listener: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self(Arc::new(listener))
    }

    pub fn tell(&self, message: impl Display) {
        self.0(message.to_string());
    }

    pub fn tell_at(&self, line: u64, message: impl Display) {
        self.tell(format_args!("line {line}: {message}"));
    }
}

impl Default for Notices {
    fn default() -> Self {
        Self::to(drop)
    }
}

/// A notice that could apply to every row, and is given for the first.
pub(super) struct Once(Option<Notices>);

impl Once {
    pub fn new(notices: &Notices) -> Self {
        Self(Some(notices.clone()))
    }

    pub fn tell_at(&mut self, line: u64, message: impl Display) {
        if let Some(notices) = self.0.take() {
            notices.tell_at(line, message);
        }
    }
}
