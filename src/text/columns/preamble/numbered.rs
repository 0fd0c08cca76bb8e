//! Where stations are numbers, text is no row: this reads down to the first line that is one.

use super::choice::choose;
use super::search::{Line, Search, Start};
use crate::text::columns::heading::Heading;
use crate::text::columns::title::{MOST_TITLE_LINES, is_title};
use crate::text::error::Error;
use crate::text::layout::listed;
use crate::text::split::{Delimiter, number};

/// Comments further above the data than this are not considered for a header.
const MOST_COMMENTS: usize = 16;

enum Kind {
    Comment,
    Title,
    /// Text that names the roles, and may be the header or a sentence.
    Names,
    /// Such as `Week 12`: a title if a header follows, and otherwise a mistyped row.
    Suspect,
    Row,
}

/// The lines that have been passed.
#[derive(Default)]
struct Above {
    lines: Vec<Line>,
    titles: usize,
    /// The readings of the last one that names the roles.
    namers: Vec<Heading>,
    /// Where the first suspect is among them.
    suspect: Option<usize>,
}

pub(in crate::text::columns) fn find(search: &mut Search) -> Result<Start, Error> {
    let mut above = Above::default();
    let mut first_row = None;
    while let Some(line) = search.next_line()? {
        let namers = search.namers(&line);
        let firm = namers.iter().find(|heading| search.is_firm(heading));
        if let Some(heading) = firm.filter(|heading| !above.has_row_for(heading, &line)) {
            return below_firm_header(search, heading.clone(), &line);
        }
        match above.classify(search, &line, &namers) {
            Kind::Row => {
                first_row = Some(line);
                break;
            }
            kind => above.push(line, &kind, namers),
        }
        if above.titles > MOST_TITLE_LINES {
            break;
        }
    }
    match above.suspect.and_then(|at| above.lines.drain(at..).next()).or(first_row) {
        Some(row) => above_row(search, &above.lines, row),
        None => without_rows(search, &above),
    }
}

impl Above {
    fn classify(&self, search: &mut Search, line: &Line, namers: &[Heading]) -> Kind {
        let has_flags = !search.options.columns.is_empty();
        let is_last_header = |heading: &Heading| {
            heading.delimiter != Delimiter::Spaces
                && !heading.has_numbers()
                && line.is_row_of(heading)
        };
        // A row with many columns of text reads like a title, unless something says otherwise.
        let may_be_wide_row = (has_flags && line.count_numbers() > 0)
            || self.lines.last().is_some_and(|last| last.readings().iter().any(is_last_header));
        let is_awaited = has_flags && !search.records.lines.has_line_in_hand();
        match () {
            () if line.is_comment() => Kind::Comment,
            () if self.namers.iter().any(|heading| line.is_row_of(heading)) => Kind::Row,
            () if namers
                .first()
                .is_some_and(|it| line.count_numbers() == 0 && !self.has_row_for(it, line)) =>
            {
                Kind::Names
            }
            () if line.is_rule() => Kind::Title,
            () if search.options.is_typed => Kind::Row,
            () if !may_be_wide_row && is_title(&line.values(), search.row_length()) => Kind::Title,
            () if is_awaited
                || !line.values().iter().any(|cell| cell.contains(char::is_alphabetic)) =>
            {
                Kind::Row
            }
            () => Kind::Suspect,
        }
    }

    /// Whether the data has begun, so that `line`, read as `heading`, comes too late for a header.
    fn has_row_for(&self, heading: &Heading, line: &Line) -> bool {
        let is_row =
            |suspect: &Line| suspect.count_numbers() >= 2 && heading.fits(&suspect.cells(), false);
        self.suspect.is_some_and(|at| is_row(&self.lines[at]))
            || self.namers.iter().any(|above| !above.is_comment && line.is_row_of(above))
    }

    fn push(&mut self, line: Line, kind: &Kind, namers: Vec<Heading>) {
        match kind {
            Kind::Names => self.suspect = None,
            Kind::Suspect => self.suspect = self.suspect.or(Some(self.lines.len())),
            _ => {}
        }
        if matches!(kind, Kind::Names | Kind::Comment) && !namers.is_empty() {
            self.namers = namers;
        }
        self.titles += usize::from(!matches!(kind, Kind::Comment));
        self.lines.push(line);
        if self.suspect.is_none() && self.lines.len() > self.titles + MOST_COMMENTS {
            let oldest = self.lines.iter().position(Line::is_comment);
            self.lines.remove(oldest.unwrap_or(0));
        }
    }
}

/// Below a header that is beyond doubt, nothing is a title. Only another may take its place.
fn below_firm_header(
    search: &mut Search,
    mut heading: Heading,
    line: &Line,
) -> Result<Start, Error> {
    let mut place = line.after;
    let first_row = loop {
        let Some(line) = search.next_line()? else { break None };
        let firm = search.namers(&line).into_iter().find(|heading| search.is_firm(heading));
        match firm.filter(|_| line.count_numbers() == 0) {
            Some(later) => (heading, place) = (later, line.after),
            None if line.is_comment() => {}
            None if line.is_rule() => place = line.after,
            None => break Some(line.into_row()),
        }
    };
    Ok(Start { heading: Some(heading), first_row, place })
}

fn above_row(search: &mut Search, above: &[Line], row: Line) -> Result<Start, Error> {
    let has_header = search.options.has_header;
    let heading = if has_header == Some(false) { None } else { choose(search, above, &row)? };
    if heading.is_none() && has_header.unwrap_or_else(|| may_be_from_pandas(&row)) {
        search.records.lines.go_back(row.after);
        let next = search.next_line()?;
        let is_indexed = next.as_ref().is_some_and(|next| !next.cells().get(0).is_empty());
        if is_indexed || has_header.is_some() {
            let heading = row.readings().into_iter().next();
            return Ok(Start { heading, first_row: next.map(Line::into_row), place: row.after });
        }
    }
    // Nothing below a line that names the columns is a title.
    let header = heading.as_ref().filter(|it| !it.is_comment && search.naming(it).is_some());
    let header = header.and_then(|header| above.iter().find(|line| line.number == header.line));
    let place = header.map_or(row.before, |header| header.after);
    Ok(Start { heading, place, first_row: Some(row.into_row()) })
}

/// pandas calls columns that have no names `0`, `1` and so on, after its index.
fn may_be_from_pandas(line: &Line) -> bool {
    let cells = line.cells();
    let counts = cells.iter().skip(1).zip(0..).all(|(cell, at)| number::parse(cell) == Ok(at));
    cells.len() > 1 && cells.get(0).is_empty() && counts
}

/// A file of nothing but text is not an empty list.
fn without_rows(search: &mut Search, above: &Above) -> Result<Start, Error> {
    let last = above.lines.last().map_or(1, |line| line.number);
    let is_header = |it: &&Heading| it.line == last && it.delimiter != Delimiter::Spaces;
    let heading = above.namers.iter().find(is_header).cloned();
    if heading.is_none() && above.titles > 0 {
        let roles = listed(search.layouts[0].positional());
        return Err(Error::at(
            last,
            format_args!(
                "only text so far, but this network's stations are numbers; expected rows of numbers: {roles}"
            ),
        ));
    }
    Ok(Start { heading, first_row: None, place: search.records.lines.hold() })
}
