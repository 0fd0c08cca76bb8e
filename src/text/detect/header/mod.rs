//! Stage 3: picks the header. Each kind of station has a table of rules, and the first rule that
//! applies decides. If none does, there is no header.

mod named;
mod numbered;

use super::explain::Notice;
use super::facts::{self, LineFacts};
use super::reading::{HeaderReading, MAX_COLUMNS};
use super::request::ReadRequest;
use super::sample::Sample;
use crate::text::error::Error;
use crate::text::schema::StationKind;
use crate::text::split::Delimiter;

/// How a table starts. Lines are counted by their position in the sample.
pub(super) struct HeaderChoice {
    pub header: Option<HeaderReading>,
    /// How many lines are titles, comments or the header, and need not be read again.
    pub skipped: usize,
    pub first_row: Option<usize>,
    pub notice: Option<Notice>,
}

/// What a rule sees.
struct Preamble<'a> {
    request: &'a ReadRequest,
    lines: &'a [LineFacts<'a>],
    /// The first line that is not known to be a title or a comment.
    start: usize,
}

/// `None` if the rule does not apply.
type Verdict = Option<Result<HeaderChoice, Error>>;
type Rule = fn(&Preamble) -> Verdict;

pub(super) fn choose(lines: &[LineFacts], request: &ReadRequest) -> Result<HeaderChoice, Error> {
    if uses_bars(lines, request) {
        let message = "the cells seem to be separated by `|`; if so, add --delimiter '|'";
        return Err(Error::at(lines[0].record.line, message));
    }
    let is_too_wide =
        |line: &&LineFacts| !line.record.is_comment && line.cells.trimmed_len() > MAX_COLUMNS;
    if let Some(line) = lines.iter().find(is_too_wide)
        && request.row_length() != 1
        && request.numbered_columns().next().is_none()
    {
        let message = format!("a table may have at most {MAX_COLUMNS} columns; remove some");
        return Err(Error::at(line.record.line, message));
    }
    match request.kind {
        StationKind::Numbered => numbered::choose(lines, request),
        StationKind::Named => named::choose(lines, request),
    }
}

pub(super) fn has_first_row(sample: &Sample, request: &ReadRequest) -> bool {
    choose(&facts::of(sample, request), request).is_ok_and(|choice| choice.first_row.is_some())
}

/// Whether the sample has a data row, and not just a title that a header may yet follow. On a live
/// pipe, the writer may wait for that row's answer before it sends more.
pub(super) fn has_row_to_answer(sample: &Sample, request: &ReadRequest) -> bool {
    let lines = facts::of(sample, request);
    let Ok(HeaderChoice { header, first_row: Some(at), .. }) = choose(&lines, request) else {
        return false;
    };
    let row = &lines[at];
    let options = &request.options;
    let is_like_a_row = match request.kind {
        StationKind::Numbered if !options.allows_missing => {
            !row.values().iter().any(|cell| cell.contains(char::is_alphabetic)) || row.numbers > 1
        }
        _ => row.values().len() == request.row_length() || row.cells.len() == request.row_length(),
    };
    let is_by_number = request.numbered_columns().max().is_some_and(|last| last < row.cells.len());
    options.is_interactive || header.is_some() || is_like_a_row || is_by_number
}

/// Whether `|` separates the cells. Names may hold one, so it takes `--delimiter` to split there.
fn uses_bars(lines: &[LineFacts], request: &ReadRequest) -> bool {
    let rows: Vec<_> = lines.iter().filter(|line| !line.record.is_comment).collect();
    let is_unmarked = |line: &&LineFacts| line.cells.delimiter == Delimiter::Spaces;
    request.options.dialect.delimiter.is_none()
        && !request.options.is_interactive
        && request.row_length() != 1
        && !request.has_column_flags()
        && rows.iter().all(|line| line.values().iter().any(|it| it.contains('|')))
        && rows.iter().any(is_unmarked)
        && rows.iter().any(|line| line.cells.len() != request.row_length() || !is_unmarked(line))
}

impl HeaderChoice {
    /// The header is a reading of the line `at`.
    fn headed(header: Option<&HeaderReading>, at: usize, first_row: Option<usize>) -> Self {
        Self { header: header.cloned(), skipped: at + 1, first_row, notice: None }
    }
}
