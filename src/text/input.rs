//! A file, and what the user has said about it.

use std::fmt::Display;
use std::io::Read;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::error::at_line;
use super::schema::ColumnChoice;
use super::split::CsvDialect;

pub(crate) type Bytes = Box<dyn Read + Send>;

/// Waits briefly for more input, and returns `true` if none came.
pub(crate) type IdleCheck = Arc<dyn Fn() -> bool + Send + Sync>;

pub(crate) struct Input {
    pub bytes: Bytes,
    pub options: ReadOptions,
}

#[derive(Clone, Default)]
pub(crate) struct ReadOptions {
    /// `--encoding`. A byte-order mark outranks it.
    pub encoding: Option<&'static Encoding>,
    /// `--sheet`: the name of a workbook's sheet, or its number from 1.
    pub sheet: Option<String>,
    /// Set by the reader if the file turns out to be a workbook.
    pub is_sheet: bool,
    pub dialect: CsvDialect,
    /// `--column`.
    pub columns: Vec<ColumnChoice>,
    /// `--header` or `--no-header`.
    pub has_header: Option<bool>,
    /// The input is a terminal. No titles are expected, and a mistake is reported at once.
    pub is_interactive: bool,
    /// Set for a pipe or terminal whose writer may wait for each row's answer before it writes
    /// the next. Without it, the result depends on the bytes alone.
    pub is_idle: Option<IdleCheck>,
    /// A row whose station is blank, absent or mistyped is still a row. Asking it for that
    /// station fails.
    pub allows_missing: bool,
    /// Every cell is wanted, not only those that have a role.
    pub keeps_columns: bool,
    pub notices: Notices,
}

/// Where a reader reports what it assumed or left out. The default discards the notices.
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
        self.0(at_line(line, message));
    }
}

impl Default for Notices {
    fn default() -> Self {
        Self::to(drop)
    }
}

/// A notice that could apply to every row, and is given for the first.
pub(crate) struct FirstNotice(Option<Notices>);

impl FirstNotice {
    pub fn new(notices: &Notices) -> Self {
        Self(Some(notices.clone()))
    }

    pub fn tell(&mut self, message: impl Display) {
        if let Some(notices) = self.0.take() {
            notices.tell(message);
        }
    }

    pub fn tell_at(&mut self, line: u64, message: impl Display) {
        if let Some(notices) = self.0.take() {
            notices.tell_at(line, message);
        }
    }
}
