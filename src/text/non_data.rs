//! Lines among the rows that are not data: comments, a repeated header, a total.

use super::column_map::ColumnMap;
use super::detect::reorders_columns;
use super::error::{Error, quoted};
use super::input::{FirstNotice, Notices};
use super::records::Records;
use super::row::Row;
use super::schema::{ColumnRole, StationKind};
use super::split::{Cells, Delimiter, is_blank, number, opens_comment, trim};

pub(super) struct NonDataFilter {
    /// A row above has a parent called Total, which makes that a station.
    is_total_a_parent: bool,
    /// The sum of the low-power costs so far, in a table with parents.
    low_cost_sum: u64,
    hash_notice: FirstNotice,
    header_notice: FirstNotice,
    subtotal_notice: FirstNotice,
}

impl NonDataFilter {
    pub fn new(notices: &Notices) -> Self {
        Self {
            is_total_a_parent: false,
            low_cost_sum: 0,
            hash_notice: FirstNotice::new(notices),
            header_notice: FirstNotice::new(notices),
            subtotal_notice: FirstNotice::new(notices),
        }
    }

    #[inline]
    pub fn is_comment(&mut self, record: &Records, map: &ColumnMap) -> Result<bool, Error> {
        if record.cells.get(0).starts_with('#') && record.options.dialect.has_hash_comments() {
            self.judge_hash(record, map)
        } else {
            Ok(false)
        }
    }

    /// A line that starts with `#` may be the row of parcel `#12`, or of a station called `#1`.
    fn judge_hash(&mut self, record: &Records, map: &ColumnMap) -> Result<bool, Error> {
        let Records { text, cells, kind, options, .. } = record;
        let dialect = &options.dialect;
        let has_marks = cells.delimiter != Delimiter::Spaces;
        let is_comment = match kind {
            StationKind::Numbered if !is_blank(dialect.without_comment(text)) => false,
            StationKind::Numbered => {
                let is_number = |(role, at): (ColumnRole, usize)| {
                    number::is_number(dialect.without_comment(cells.get(at)))
                        || !map.schema.required().contains(&role)
                };
                let fits = map.positions.iter().all(is_number)
                    && (cells.trimmed_len() <= map.width || text.matches('#').count() > 1);
                if fits && has_marks {
                    return Err(record.error(format_args!(
                        "{} may be a comment or a row; to keep it put its first cell in quotes, or else delete it",
                        quoted(text)
                    )));
                }
                if fits && !dialect.is_clear_comment(text) {
                    self.tell_of_hash(record, "a comment");
                }
                true
            }
            StationKind::Named if cells.is_quoted(0) => dialect.is_clear_comment(text),
            StationKind::Named => {
                let fits = cells.has_width(map.width)
                    && cells.filled().count() >= map.width.min(2)
                    && !is_header(cells, map);
                let is_comment =
                    dialect.is_clear_comment(text) || (!fits && opens_comment(cells.get(0)));
                if fits && (!is_comment || (has_marks && map.width > 1)) {
                    self.tell_of_hash(record, if is_comment { "a comment" } else { "a row" });
                }
                is_comment
            }
        };
        // This test is slow, and no header is that far into a run of comments.
        let may_be_header = options.columns.is_empty() && record.lines.skipped_bytes < 1 << 20;
        if is_comment && may_be_header && reorders_columns(text, map, *kind) {
            return Err(record.error(format_args!(
                "{} has the columns in another order than the lines above; read each part by itself, or delete this line",
                quoted(text)
            )));
        }
        Ok(is_comment)
    }

    fn tell_of_hash(&mut self, record: &Records, what: &str) {
        let text = quoted(&record.text);
        self.hash_notice.tell_at(record.line, format_args!(
            "{text} was read as {what}; put quotes around a cell that starts with #, and a space after the # of a comment"
        ));
    }

    /// Whether the record is the header again, or a total below the last of `rows`.
    #[inline]
    pub fn is_left_out(
        &mut self,
        record: &mut Records,
        map: &ColumnMap,
        rows: u64,
    ) -> Result<bool, Error> {
        let cells = &record.cells;
        if is_header(cells, map) {
            if record.kind == StationKind::Named
                && map.schema.positional() == map.schema.required()
                && map.is_fully_read()
            {
                let notice =
                    "the header is repeated, and was skipped; if it is a row, add --no-header";
                self.header_notice.tell_at(record.line, notice);
            }
            return Ok(true);
        }
        let parent = map.positions.of(ColumnRole::Parent);
        self.is_total_a_parent |= parent.is_some_and(|position| is_total(cells.get(position)));
        if parent.is_some() {
            self.low_cost_sum += low_cost(cells, map).unwrap_or(0);
        }
        let has_index = map.has_index() && !is_total(cells.get(0));
        match (usize::from(has_index)..cells.len())
            .find(|&position| !cells.get(position).is_empty())
        {
            Some(label) if is_total(cells.get(label)) && !record.options.is_interactive => {
                self.judge_total(record, map, label, rows)
            }
            _ => Ok(false),
        }
    }

    #[cold]
    fn judge_total(
        &mut self,
        record: &mut Records,
        map: &ColumnMap,
        label: usize,
        rows: u64,
    ) -> Result<bool, Error> {
        let role = map.positions.role_at(label);
        if record.kind == StationKind::Named && role.is_some_and(ColumnRole::holds_stations) {
            let mut ends = map.schema.required().iter().filter(|role| role.holds_stations());
            let row = Row { record, columns: map, numbers: None };
            let is_blank = |&role: &ColumnRole| row.text(role).is_empty();
            let differs_from_sum_above = |cost| cost != self.low_cost_sum - cost;
            // In a forest, a root may be called Total and have no child.
            let is_root = row.has(ColumnRole::Parent)
                && is_blank(&ColumnRole::StepCost)
                && low_cost(&record.cells, map).is_some_and(differs_from_sum_above);
            if rows == 0 || self.is_total_a_parent || is_root || !ends.any(is_blank) {
                return Ok(false);
            }
        }
        let is_last = is_last(record, map)?;
        let label = quoted(record.cells.get(label));
        if is_last {
            let notice = format_args!("the last row, labelled {label}, was left out");
            record.options.notices.tell_at(record.line, notice);
        } else if role.is_none() {
            let notice =
                format_args!("the row labelled {label} is not the last, and was read as any other");
            self.subtotal_notice.tell_at(record.line, notice);
        }
        Ok(is_last)
    }
}

#[inline]
fn low_cost(cells: &Cells, map: &ColumnMap) -> Option<u64> {
    let cell = cells.get(map.positions.of(ColumnRole::LowCost)?);
    if cell.is_empty() { None } else { number::parse(cell).ok().map(u64::from) }
}

/// Whether `cell` labels the row in which a spreadsheet adds up the others.
#[inline]
pub(crate) fn is_total(cell: &str) -> bool {
    let label = cell.strip_suffix(':').unwrap_or(cell);
    number::is_one_of(label, &["total", "totals", "sum", "grand total"])
}

#[inline]
fn is_header(cells: &Cells, map: &ColumnMap) -> bool {
    let mut cells = without_hashes(cells.iter());
    !map.names.is_empty()
        && header_cells(map)
            .all(|name| cells.next().is_some_and(|cell| cell.eq_ignore_ascii_case(name)))
        && cells.next().is_none()
}

/// The cells that a line must have to be the header again.
pub(super) fn header_cells(map: &ColumnMap) -> impl Iterator<Item = &str> {
    without_hashes(map.names.iter().map(String::as_str))
}

/// The cells that are not blank, without the `#` that may open a header.
fn without_hashes<'a>(cells: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    cells.map(|cell| cell.trim_start_matches(['#', ' '])).filter(|cell| !cell.is_empty())
}

/// Whether no row follows in the file or, where files were joined, in this part of it.
fn is_last(record: &mut Records, map: &ColumnMap) -> Result<bool, Error> {
    let lines = &mut record.lines;
    let dialect = &record.options.dialect;
    let start = lines.checkpoint();
    let mut is_last = true;
    while lines.advance()? {
        let mut text = String::new();
        lines.append_text(&mut text)?;
        let cells = Cells::of(&text, record.cells.delimiter);
        let is_comment = dialect.is_declared_comment(lines.bytes())
            || dialect.is_clear_comment(&text)
            || (opens_comment(trim(&text)) && cells.len() < map.width);
        if is_header(&cells, map) || !(is_blank(&text) || is_comment) {
            is_last = is_header(&cells, map);
            break;
        }
    }
    lines.rewind(start);
    lines.release();
    Ok(is_last)
}
