//! The header rules where stations are names, so that any line of text may be a row.

use std::collections::HashSet;

use super::{HeaderChoice, Preamble, Rule, Verdict};
use crate::text::detect::explain;
use crate::text::detect::facts::LineFacts;
use crate::text::detect::reading::HeaderReading;
use crate::text::detect::request::ReadRequest;
use crate::text::detect::title::MAX_TITLE_LINES;
use crate::text::detect::words::{Confidence, is_any_of, mention};
use crate::text::error::Error;
use crate::text::schema::ColumnRole;
use crate::text::split::{Delimiter, number, trim};

const RULES: [Rule; 4] = [names_the_roles, declared, text_above_numbers, unlike_the_tubes_below];

pub(super) fn choose(lines: &[LineFacts], request: &ReadRequest) -> Result<HeaderChoice, Error> {
    let preamble = Preamble { request, lines, start: foreign_comments(lines, request) };
    RULES.iter().find_map(|rule| rule(&preamble)).unwrap_or_else(|| Ok(preamble.all_rows()))
}

/// `to,from`: the first line that names the roles, and has a row below it or nothing at all.
fn names_the_roles(preamble: &Preamble) -> Verdict {
    let Preamble { request, lines, .. } = *preamble;
    // The lines so far that are rows, unless a header follows.
    let mut rows: Vec<&LineFacts> = Vec::new();
    let mut candidate: Option<(usize, &HeaderReading)> = None;
    let mut first_row = None;
    for (at, line) in lines.iter().enumerate() {
        let is_its_row = candidate.is_some_and(|(_, it)| !it.is_comment && line.fits_under(it));
        let reading = if is_its_row { None } else { as_header(line, &rows, request) };
        if reading.is_none() && line.record.is_comment {
            continue;
        }
        if let Some((above, header)) = candidate {
            let may_be_sentence = header.is_comment
                || (header.is_space_separated() && header.names.len() > request.row_length());
            if reading.is_none() && (!may_be_sentence || line.fits_under(header)) {
                first_row = Some(at);
                break;
            }
            if !header.is_comment {
                rows.push(&lines[above]);
            }
        }
        candidate = reading.map(|reading| (at, reading));
        if candidate.is_none() {
            rows.push(line);
            if rows.len() > MAX_TITLE_LINES {
                break;
            }
        }
    }
    let (at, header) = candidate?;
    let is_in_doubt = request.options.has_header.is_none() && reads_like_stations(header, request);
    let doubt = "was read as the header; if it is a row, add --no-header";
    let notice = is_in_doubt.then(|| explain::about(&lines[at], doubt));
    Some(Ok(HeaderChoice { notice, ..HeaderChoice::headed(Some(header), at, first_row) }))
}

/// `--header` and `--no-header` decide, and `--column source=alpha` says that there is a header.
fn declared(preamble: &Preamble) -> Verdict {
    let request = preamble.request;
    let has_header = match request.options.has_header {
        None if request.promised_names().next().is_some() => true,
        declared => declared?,
    };
    Some(Ok(if has_header { preamble.first_line_as_header()? } else { preamble.all_rows() }))
}

/// With columns given by number, `bus1,bus2` is a header above `1,2`. Above more text it is a row,
/// with a notice.
fn text_above_numbers(preamble: &Preamble) -> Verdict {
    let mut rows = preamble.rows().map(|at| &preamble.lines[at]);
    let first = rows.next()?;
    let request = preamble.request;
    request.numbered_columns().next()?;
    if first.numbers > 0
        || request.numbered_columns().any(|at| number::is_missing(first.cells.get(at)))
    {
        return None;
    }
    if rows.next().is_some_and(|second| second.numbers > 0) {
        return preamble.first_line_as_header().map(Ok);
    }
    let notice = explain::about(first, "was read as a row; --header or --no-header settles that");
    Some(Ok(HeaderChoice { notice: Some(notice), ..preamble.all_rows() }))
}

/// For `import`, text that no row repeats is a header if it cannot be a tube like the others: it is
/// `bus1,bus2` above nothing but numbers, or `taxon,parent`, or has more than two cells.
fn unlike_the_tubes_below(preamble: &Preamble) -> Verdict {
    let rows: Vec<_> = preamble.rows().map(|at| &preamble.lines[at]).collect();
    let (first, below) = rows.split_first().filter(|(_, below)| !below.is_empty())?;
    let names: HashSet<_> = first.cells.filled().collect();
    let is_wide =
        first.cells.trimmed_len() > 2 && below[0].cells.len() >= first.cells.trimmed_len();
    let is_above_numbers = first.cells.trimmed_len() == 2
        && below.iter().all(|row| {
            row.cells.filled().all(|it| number::is_number(it) || number::is_missing(it))
        });
    let is_header = preamble.request.is_for_tubes()
        && first.numbers == 0
        && !below.iter().flat_map(|row| row.cells.filled()).any(|cell| names.contains(cell))
        && (is_wide
            || is_above_numbers
            || first.cells.iter().any(|name| is_any_of(name, &["parent", "parent id"])));
    if is_header { preamble.first_line_as_header().map(Ok) } else { None }
}

impl Preamble<'_> {
    /// The lines that may be rows. One such as `#1,Lab` counts only if all the others start so too.
    fn rows(&self) -> impl Iterator<Item = usize> {
        let rows = (self.start..self.lines.len()).filter(|&at| !self.lines[at].record.is_comment);
        let all_have_hash = rows.clone().all(|at| self.lines[at].starts_with_hash());
        rows.filter(move |&at| all_have_hash || !self.lines[at].starts_with_hash())
    }

    fn all_rows(&self) -> HeaderChoice {
        let notice = self.lines[..self.start].last().map(explain::taken_for_comments);
        HeaderChoice { header: None, skipped: self.start, first_row: self.rows().next(), notice }
    }

    fn first_line_as_header(&self) -> Option<HeaderChoice> {
        let mut rows = self.rows();
        rows.next()
            .map(|at| HeaderChoice::headed(self.lines[at].readings().first(), at, rows.next()))
    }
}

/// How many of the first lines are comments such as `% 3 4 4`, with which published graphs begin.
fn foreign_comments(lines: &[LineFacts], request: &ReadRequest) -> usize {
    let options = &request.options;
    let has_header = options.has_header == Some(true) || request.promised_names().next().is_some();
    if !request.is_for_tubes() || has_header || options.dialect.comment.is_some() {
        return 0;
    }
    let is_comment = |line: &&LineFacts| {
        let first_word = trim(line.text()).split([' ', '\t']).next().unwrap_or("");
        let is_like_last_row = line.cells.delimiter != Delimiter::Spaces
            && lines.last().is_some_and(|last| last.cells.len() == line.cells.len());
        (matches!(first_word, "%" | "//") || first_word.starts_with("%%")) && !is_like_last_row
    };
    lines.iter().take_while(is_comment).count()
}

/// The line as a header, unless it or one of the `rows` above could as well be data.
fn as_header<'a>(
    line: &'a LineFacts,
    rows: &[&LineFacts],
    request: &ReadRequest,
) -> Option<&'a HeaderReading> {
    let is_below_row = |reading: &HeaderReading| {
        let filled = reading.names.iter().filter(|name| !name.is_empty()).count();
        // `Tube list` has as many words as `from,to` has cells, but is no row of it.
        let is_its_row = |row: &&LineFacts| {
            let cells = row.cells_under(reading);
            let has_its_delimiter =
                reading.is_space_separated() || cells.delimiter != Delimiter::Spaces;
            has_its_delimiter && cells.filled().count() == filled
        };
        request.promised_names().next().is_none()
            && (filled == request.row_length() || request.numbered_columns().next().is_some())
            && rows.iter().any(is_its_row)
    };
    line.role_readings().find(|it| !could_be_stations(line, it, request) && !is_below_row(it))
}

/// Whether the line could be a row of names, as `Central Station` and `Source Street,West End`
/// could.
fn could_be_stations(line: &LineFacts, reading: &HeaderReading, request: &ReadRequest) -> bool {
    let is_one_a_line = request.row_length() == 1 && !line.text().contains('"');
    let splits_a_name = reading.is_space_separated()
        && reading.names.len() > 1
        && (is_one_a_line || line.cells.delimiter != Delimiter::Spaces);
    let is_unsure = reading.confidence < Some(Confidence::Sure) && !is_unlike_a_row(reading);
    if reading.is_comment {
        return is_unsure;
    }
    splits_a_name || (is_unsure && reading.names.len() == request.row_length())
}

/// Whether no row would look like it, though its words are not all known.
fn is_unlike_a_row(reading: &HeaderReading) -> bool {
    use ColumnRole::{BaseCost, LowCost, Parent, StepCost};
    let has = |role| reading.names.iter().any(|name| mention(name, role).is_some());
    let is_identifier = |name: &String| reading.names.len() > 1 && name.contains('_');
    reading.has_twins()
        || reading.names.iter().all(is_identifier)
        || [LowCost, BaseCost, StepCost, Parent].into_iter().any(has)
        || matches!(&reading.names[..], [name] if is_any_of(name, &["id", "name"]))
}

/// Whether the header could also be a row of names, and so needs a notice: `Start,End`,
/// `Pickup Point,Dropoff Point` or `start_gate,end_yard`.
fn reads_like_stations(header: &HeaderReading, request: &ReadRequest) -> bool {
    let HeaderReading { names, confidence, .. } = header;
    let is_ordinary = |name: &String| is_any_of(name, &["start", "end", "x", "y", "node", "child"]);
    let is_like_names = names.iter().all(|name| name.contains(' '))
        || (*confidence < Some(Confidence::Sure) && names.len() > 1 && !header.has_twins());
    let is_like_a_row = names.len() == request.row_length() && !request.schemas[0].is_price_list();
    names.iter().all(is_ordinary)
        || (is_like_names && is_like_a_row && *confidence < Some(Confidence::Exact))
}
