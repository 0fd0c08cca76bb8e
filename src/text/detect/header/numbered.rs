//! The header rules where stations are numbers, so that text above them is a title or the header.

use super::{HeaderChoice, Preamble, Rule, Verdict};
use crate::text::detect::explain;
use crate::text::detect::facts::LineFacts;
use crate::text::detect::reading::HeaderReading;
use crate::text::detect::request::ReadRequest;
use crate::text::detect::title::{MAX_TITLE_LINES, is_title};
use crate::text::detect::words::{Confidence, is_measure, mention, words};
use crate::text::error::Error;
use crate::text::split::{Delimiter, number, without_attributes};

const RULES: [Rule; 7] = [
    certain_header,
    only_text,
    title_of_station_list,
    names_the_roles,
    sentence_in_another_order,
    unknown_names,
    declared_or_from_pandas,
];

/// Comments further above the data than this are not considered for a header.
const MAX_HEADER_COMMENTS: usize = 16;

pub(super) fn choose(lines: &[LineFacts], request: &ReadRequest) -> Result<HeaderChoice, Error> {
    let preamble = Preamble { request, lines, start: end_of_titles(lines, request) };
    RULES.iter().find_map(|rule| rule(&preamble)).unwrap_or_else(|| {
        // `von nach` above `3,4` is a title, with a notice, because its separator is not the rows'.
        let notice = match preamble.unknown_readings().next() {
            Some(title) if !request.has_column_flags() => {
                Some(explain::taken_for_title(title, request))
            }
            _ => None,
        };
        Ok(HeaderChoice { notice, ..preamble.without_header() })
    })
}

/// `to,from` is the header whatever follows, and nothing below it is a title. Only another such
/// line, before any row, takes its place.
fn certain_header(preamble: &Preamble) -> Verdict {
    let Preamble { request, lines, start } = *preamble;
    let mut choice =
        HeaderChoice::headed(Some(certain_reading(lines.get(start)?, request)?), start, None);
    for (at, line) in lines.iter().enumerate().skip(start + 1) {
        match certain_reading(line, request) {
            later @ Some(_) if line.numbers == 0 => choice = HeaderChoice::headed(later, at, None),
            _ if line.record.is_comment => {}
            _ if line.is_underline() => choice.skipped = at + 1,
            _ => return Some(Ok(HeaderChoice { first_row: Some(at), ..choice })),
        }
    }
    Some(Ok(choice))
}

/// A file with no row is an empty list if it ends in a header, or has nothing but comments.
fn only_text(preamble: &Preamble) -> Verdict {
    let above = preamble.above();
    let titles = above.iter().filter(|line| !line.record.is_comment).count();
    if preamble.start < preamble.lines.len() && titles <= MAX_TITLE_LINES {
        return None;
    }
    let header =
        above.last().and_then(|line| line.role_readings().find(|it| !it.is_space_separated()));
    Some(match (header.cloned(), above.last()) {
        (None, Some(last)) if titles > 0 => Err(explain::only_text(last, preamble.request)),
        (header, _) => {
            Ok(HeaderChoice { header, skipped: above.len(), first_row: None, notice: None })
        }
    })
}

/// `Depot list` above `3 4` is a title, since a station list may have several stations a line.
fn title_of_station_list(preamble: &Preamble) -> Verdict {
    let Preamble { request, lines, start } = *preamble;
    if request.row_length() != 1
        || request.has_column_flags()
        || request.options.has_header.is_some()
    {
        return None;
    }
    let header = preamble.named_reading().or_else(|| preamble.unknown_readings().next())?;
    let rows = || lines[start..].iter().filter(|line| !line.record.is_comment);
    let is_ragged = rows().any(|row| row.values().len() != lines[start].values().len());
    let is_all_numbers = rows().all(|row| row.values().filled().all(number::is_number));
    // `North stations` is a title, but `weight stations` heads two columns.
    let heads_columns = header.names.len() == lines[start].values().len()
        && header.names.iter().any(|name| is_measure(name));
    let says_list = words(&header.text).iter().any(|word| word == "list" || word == "stations")
        && !heads_columns;
    let is_prose = if header.is_space_separated() {
        header.confidence.is_none() || says_list
    } else {
        header.confidence.is_none() && header.text.contains(", ")
    };
    let is_title = header.names.len() > 1 && !header.text.contains('"') && (is_prose || is_ragged);
    let notice = Some(explain::taken_for_title(header, request));
    (is_title && is_all_numbers).then(|| Ok(HeaderChoice { notice, ..preamble.without_header() }))
}

/// `# to from` above `4 3`: the last line that names the roles, and has a cell for each column.
fn names_the_roles(preamble: &Preamble) -> Verdict {
    let header = preamble.named_reading()?;
    let mut choice = HeaderChoice { header: Some(header.clone()), ..preamble.without_header() };
    if !header.is_comment {
        // Nothing below it is a title.
        choice.skipped = preamble.lines.partition_point(|line| line.record.line <= header.line);
    }
    Some(Ok(choice))
}

/// "Parcels to Rome from Oslo" above `4 3` is not a header, but it suggests another column order,
/// so the file is refused.
fn sentence_in_another_order(preamble: &Preamble) -> Verdict {
    let Preamble { request, lines, start } = *preamble;
    let is_out_of_order = |reading: &HeaderReading| {
        let only_position = |&role| {
            let is_named = |name: &String| {
                mention(name, role).is_some_and(|it| it.confidence > Confidence::Faint)
            };
            let mut positions = (0..reading.names.len()).filter(|&at| is_named(&reading.names[at]));
            let first = positions.next()?;
            positions.next().is_none().then_some(first)
        };
        !request.schemas[0].positional().iter().filter_map(only_position).is_sorted()
    };
    let mut sentences = preamble.readings().filter(|it| it.confidence.is_some() && !it.is_comment);
    (!request.has_column_flags() && sentences.any(is_out_of_order))
        .then(|| Err(explain::columns_out_of_order(&lines[start], request)))
}

/// `alpha,beta` above `3,4`: the last line of text with a cell for each column.
fn unknown_names(preamble: &Preamble) -> Verdict {
    let header = preamble.unknown_readings().find(|it| !preamble.is_words_above_cells(it))?;
    Some(Ok(HeaderChoice { header: Some(header.clone()), ..preamble.without_header() }))
}

/// The first row is the header if `--header` says so. So is `,0,1`, which is what pandas writes
/// above an index and columns that have no names.
fn declared_or_from_pandas(preamble: &Preamble) -> Verdict {
    let Preamble { request, lines, start } = *preamble;
    let cells = &lines[start].cells;
    let next = (start + 1..lines.len()).find(|&at| !lines[at].record.is_comment);
    let is_from_pandas = cells.len() > request.row_length().min(2)
        && cells.get(0).is_empty()
        && cells.iter().skip(1).zip(0..).all(|(cell, at)| number::parse(cell) == Ok(at))
        && next.is_some_and(|next| !lines[next].cells.get(0).is_empty());
    let is_header = request.options.has_header.unwrap_or(is_from_pandas);
    is_header.then(|| Ok(HeaderChoice::headed(lines[start].readings().first(), start, next)))
}

impl<'a> Preamble<'a> {
    fn above(&self) -> &'a [LineFacts<'a>] {
        &self.lines[..self.start]
    }

    fn without_header(&self) -> HeaderChoice {
        let skipped = self.start;
        HeaderChoice { header: None, skipped, first_row: Some(skipped), notice: None }
    }

    /// The header readings of the lines above the first row, the nearest line first.
    fn readings(&self) -> impl Iterator<Item = &'a HeaderReading> {
        let mut comments = 0;
        let is_wanted = self.request.options.has_header != Some(false);
        let is_near = move |line: &&LineFacts| {
            comments += usize::from(line.record.is_comment);
            is_wanted && (!line.record.is_comment || comments <= MAX_HEADER_COMMENTS)
        };
        self.above().iter().rev().filter(is_near).flat_map(LineFacts::readings)
    }

    /// The best reading that names the roles: one that fits the first row, or nearly.
    fn named_reading(&self) -> Option<&'a HeaderReading> {
        let row = self.lines[self.start].values();
        let may_have_row_name = row.is_quoted(0) || matches!(row.get(0), "0" | "1");
        let is_beyond_doubt = |it: &HeaderReading| {
            !it.is_space_separated() && it.confidence == Some(Confidence::Exact)
        };
        let named = || self.readings().filter(|reading| reading.confidence.is_some());
        (named().find(|it| self.fits_first_row(it, false))).or_else(|| {
            named().find(|it| self.fits_first_row(it, may_have_row_name) || is_beyond_doubt(it))
        })
    }

    /// Readings that fit the first row, and are neither a sentence nor a row that is commented out.
    fn unknown_readings(&self) -> impl Iterator<Item = &'a HeaderReading> {
        let row = self.lines[self.start].values();
        let has_row_name = row.is_quoted(0) && !row.is_quoted(1);
        self.readings().filter(move |reading| {
            let has_phrase = reading.names.iter().any(|name| name.split_whitespace().count() > 2);
            reading.confidence.is_none()
                && reading.names.len() >= self.request.schemas[0].required().len()
                && !(reading.is_comment && has_phrase)
                && !reading.has_numbers()
                && reading.names.concat().contains(char::is_alphabetic)
                && self.fits_first_row(reading, has_row_name)
        })
    }

    /// A `#` in the row may open a comment or be text, so both are tried.
    fn fits_first_row(&self, reading: &HeaderReading, may_have_row_name: bool) -> bool {
        let dialect = &self.request.options.dialect;
        let whole = without_attributes(self.lines[self.start].text());
        [whole, dialect.without_comment(whole)].into_iter().any(|text| {
            let row = reading.split(text, dialect);
            reading.fits(&row) || (may_have_row_name && reading.fits_with_row_name(&row))
        })
    }

    fn is_words_above_cells(&self, reading: &HeaderReading) -> bool {
        let delimiter = self.lines[self.start].values().delimiter;
        reading.is_space_separated()
            && reading.names.len() > 1
            && matches!(delimiter, Delimiter::Mark(b',' | b';'))
    }
}

/// A reading that can only be a header: its confidence is at least `Sure`, and it is not a comment
/// or a sentence.
fn certain_reading<'a>(line: &'a LineFacts, request: &ReadRequest) -> Option<&'a HeaderReading> {
    line.role_readings().find(|reading| {
        let may_be_sentence =
            reading.is_space_separated() && reading.names.len() != request.row_length();
        !reading.is_comment && !may_be_sentence && reading.confidence >= Some(Confidence::Sure)
    })
}

/// The position of the first row or of a certain header, whichever comes first.
fn end_of_titles(lines: &[LineFacts], request: &ReadRequest) -> usize {
    // The last line that names the roles.
    let mut named: Option<&LineFacts> = None;
    // A line such as `Week 12`: a title if a header follows, and otherwise a mistyped row.
    let mut suspect: Option<usize> = None;
    let mut titles = 0;
    for (at, line) in lines.iter().enumerate() {
        let headers_above = || named.into_iter().flat_map(LineFacts::role_readings);
        let is_below_rows = |reading: &HeaderReading| {
            suspect.is_some_and(|at| lines[at].numbers >= 2 && reading.fits(&lines[at].cells))
                || headers_above().any(|it| !it.is_comment && line.is_numeric_row_of(it))
        };
        let role_reading = line.role_readings().next();
        if certain_reading(line, request).is_some_and(|reading| !is_below_rows(reading)) {
            return at;
        } else if line.record.is_comment {
            if role_reading.is_some() {
                named = Some(line);
            }
            continue;
        } else if headers_above().any(|header| line.is_numeric_row_of(header)) {
            return suspect.unwrap_or(at);
        } else if role_reading.is_some_and(|it| line.numbers == 0 && !is_below_rows(it)) {
            named = Some(line);
            suspect = None;
        } else if !is_title_line(&lines[..at], line, request) {
            let has_letters = line.values().iter().any(|cell| cell.contains(char::is_alphabetic));
            if request.options.is_interactive || !has_letters {
                return suspect.unwrap_or(at);
            }
            suspect = suspect.or(Some(at));
        }
        titles += 1;
        if titles > MAX_TITLE_LINES {
            return suspect.unwrap_or(at + 1);
        }
    }
    suspect.unwrap_or(lines.len())
}

fn is_title_line(above: &[LineFacts], line: &LineFacts, request: &ReadRequest) -> bool {
    // A row with many columns of text reads like a title, unless a flag or a header expects it.
    let is_its_header = |it: &HeaderReading| {
        !it.is_space_separated() && !it.has_numbers() && line.is_numeric_row_of(it)
    };
    let may_be_wide_row = (request.has_column_flags() && line.numbers > 0)
        || above.last().is_some_and(|last| last.readings().iter().any(is_its_header));
    let may_be_row = request.options.is_interactive || may_be_wide_row;
    line.is_underline() || (!may_be_row && is_title(line.values(), request.row_length()))
}
