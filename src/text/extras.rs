//! Lines among the rows that are not rows: comments, a repeated header, a total.

use super::columns::Shape;
use super::error::{Error, quoted};
use super::input::{Notices, Once, Options};
use super::layout::{Role, Stations};
use super::split::{Cells, Delimiter, Records, is_blank, is_remark, number, trim, without_comment};

pub(super) struct Extras {
    stations: Stations,
    is_typed: bool,
    is_by_flags: bool,
    /// A row above has a parent called Total, which makes that a station.
    is_total_a_parent: bool,
    notices: Notices,
    hash_notice: Once,
    header_notice: Once,
    subtotal_notice: Once,
}

impl Extras {
    pub fn new(stations: Stations, options: &Options) -> Self {
        let notices = options.notices.clone();
        let [hash_notice, header_notice, subtotal_notice] = [(); 3].map(|()| Once::new(&notices));
        let (is_typed, is_by_flags) = (options.is_typed, !options.columns.is_empty());
        Self {
            stations,
            is_typed,
            is_by_flags,
            is_total_a_parent: false,
            notices,
            hash_notice,
            header_notice,
            subtotal_notice,
        }
    }

    #[inline]
    pub fn is_comment(&mut self, record: &Records, shape: &Shape) -> Result<bool, Error> {
        if record.cells.get(0).starts_with('#') {
            self.judge_hash(record, shape)
        } else {
            Ok(false)
        }
    }

    /// A line that starts with `#` may be the row of parcel `#12`, or of a station called `#1`.
    fn judge_hash(&mut self, record: &Records, shape: &Shape) -> Result<bool, Error> {
        let Records { line, text, cells, .. } = record;
        let has_marks = cells.delimiter() != Delimiter::Spaces;
        let is_comment = match self.stations {
            Stations::Numbered if !is_blank(without_comment(text)) => false,
            Stations::Numbered => {
                let is_number = |(role, at): (Role, usize)| {
                    number::is_number(without_comment(cells.get(at)))
                        || !shape.layout.required().contains(&role)
                };
                let fits = shape.positions.iter().all(is_number)
                    && (cells.trimmed_len() <= shape.width || text.matches('#').count() > 1);
                if fits && has_marks {
                    return Err(Error::at(
                        *line,
                        format_args!(
                            "{} may be a comment or a row; to keep it put its first cell in quotes, or else delete it",
                            quoted(text)
                        ),
                    ));
                }
                if fits && !is_remark(text) {
                    self.tell_of_hash(record, "a comment");
                }
                true
            }
            Stations::Named if cells.is_quoted(0) => is_remark(text),
            Stations::Named => {
                let fits = (cells.trimmed_len()..=cells.len()).contains(&shape.width)
                    && cells.filled().count() >= shape.width.min(2)
                    && !is_header(cells, shape);
                let is_comment = is_remark(text) || !fits;
                if fits && (!is_comment || (has_marks && shape.width > 1)) {
                    self.tell_of_hash(record, if is_comment { "a comment" } else { "a row" });
                }
                is_comment
            }
        };
        if is_comment && !self.is_by_flags && shape.is_contradicted_by(text, self.stations) {
            return Err(Error::at(
                *line,
                format_args!(
                    "{} has the columns in another order than the lines above; read each part by itself, or delete this line",
                    quoted(text)
                ),
            ));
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
        shape: &Shape,
        rows: u64,
    ) -> Result<bool, Error> {
        let cells = &record.cells;
        if is_header(cells, shape) {
            if self.stations == Stations::Named
                && shape.layout.positional() == shape.layout.required()
                && shape.is_fully_read()
            {
                let notice =
                    "the header is repeated, and was skipped; if it is a row, add --no-header";
                self.header_notice.tell_at(record.line, notice);
            }
            return Ok(true);
        }
        let parent = shape.positions.of(Role::Parent);
        self.is_total_a_parent |= parent.is_some_and(|position| is_total(cells.get(position)));
        let has_index =
            shape.names.first().is_some_and(String::is_empty) && !is_total(cells.get(0));
        match (usize::from(has_index)..cells.len())
            .find(|&position| !cells.get(position).is_empty())
        {
            Some(label) if is_total(cells.get(label)) && !self.is_typed => {
                self.judge_total(record, shape, label, rows)
            }
            _ => Ok(false),
        }
    }

    #[cold]
    fn judge_total(
        &mut self,
        record: &mut Records,
        shape: &Shape,
        label: usize,
        rows: u64,
    ) -> Result<bool, Error> {
        let role = shape.positions.role_at(label);
        if self.stations == Stations::Named && role.is_some_and(Role::holds_stations) {
            let mut ends = shape.layout.required().iter().filter(|role| role.holds_stations());
            let is_blank = |&role: &Role| {
                shape.positions.of(role).is_some_and(|at| record.cells.get(at).is_empty())
            };
            if rows == 0 || self.is_total_a_parent || !ends.any(is_blank) {
                return Ok(false);
            }
        }
        let is_last = is_last(record, shape)?;
        let label = quoted(record.cells.get(label));
        if is_last {
            self.notices
                .tell_at(record.line, format_args!("the last row, labelled {label}, was left out"));
        } else if role.is_none() {
            let notice =
                format_args!("the row labelled {label} is not the last, and was read as any other");
            self.subtotal_notice.tell_at(record.line, notice);
        }
        Ok(is_last)
    }
}

/// Whether `cell` labels the row in which a spreadsheet adds up the others.
#[inline]
pub(crate) fn is_total(cell: &str) -> bool {
    let label = cell.strip_suffix(':').unwrap_or(cell);
    ["total", "totals", "sum", "grand total"].iter().any(|total| label.eq_ignore_ascii_case(total))
}

#[inline]
fn is_header(cells: &Cells, shape: &Shape) -> bool {
    fn bare(text: &str) -> &str {
        text.trim_start_matches(['#', ' '])
    }
    let mut names = shape.names.iter().map(|name| bare(name)).filter(|name| !name.is_empty());
    let mut cells = cells.iter().map(bare).filter(|cell| !cell.is_empty());
    !shape.names.is_empty()
        && names.all(|name| cells.next().is_some_and(|cell| cell.eq_ignore_ascii_case(name)))
        && cells.next().is_none()
}

/// Whether no row follows in the file or, where files were joined, in this part of it.
fn is_last(record: &mut Records, shape: &Shape) -> Result<bool, Error> {
    let lines = &mut record.lines;
    let place = lines.hold();
    let mut is_last = true;
    while lines.advance()? {
        let text = lines.text()?;
        let cells = Cells::of(&text, record.cells.delimiter());
        let is_comment =
            is_remark(&text) || (trim(&text).starts_with('#') && cells.len() < shape.width);
        if is_header(&cells, shape) || !(is_blank(&text) || is_comment) {
            is_last = is_header(&cells, shape);
            break;
        }
    }
    lines.go_back(place);
    lines.release();
    Ok(is_last)
}
