//! Where stations are numbers, the header is the last line of text above the data that has a cell
//! for each column.

use super::search::{Line, Search, Start};
use crate::text::columns::heading::Heading;
use crate::text::columns::title::{MOST_TITLE_LINES, is_title};
use crate::text::columns::words::{Grade, mention};
use crate::text::error::Error;
use crate::text::layout::{column_flags, listed};
use crate::text::split::{Cells, Delimiter, is_blank, number, trim};
use crate::text::split::{without_attributes, without_comment};

/// Comments further above the data than this are not considered for a header.
const MOST_COMMENTS: usize = 16;

pub(in crate::text::columns) fn find(search: &mut Search) -> Result<Start, Error> {
    let (above, first_row) = read_to_first_row(search)?;
    let readings = || {
        above.iter().rev().flat_map(|line| line.readings().into_iter().map(move |it| (line, it)))
    };
    let heeds_text = search.options.has_header != Some(false);
    if let Some((line, heading)) = readings().find(|(_, it)| heeds_text && search.is_firm(it)) {
        let is_rule_below = above.last().is_some_and(|line| is_rule(&line.text));
        let place = if is_rule_below { above[above.len() - 1].after } else { line.after };
        return Ok(Start {
            heading: Some(heading),
            first_row: first_row.map(Line::into_row),
            place,
        });
    }
    let Some(row) = first_row else { return without_rows(search, &above) };

    let headings: Vec<_> = readings().filter(|_| heeds_text).map(|(_, heading)| heading).collect();
    let heading = choose(search, &headings, &row)?;
    if heading.is_none()
        && heeds_text
        && (search.options.has_header.is_some() || is_from_pandas(&row))
    {
        search.records.lines.go_back(row.after);
        let next = search.next_line()?;
        let is_indexed = next.as_ref().is_some_and(|next| !next.cells().get(0).is_empty());
        if is_indexed || search.options.has_header.is_some() {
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

/// The lines above the first row, and that row.
fn read_to_first_row(search: &mut Search) -> Result<(Vec<Line>, Option<Line>), Error> {
    let (mut above, mut comments, mut titles) = (Vec::<Line>::new(), 0, 0);
    // A line such as `Week 12` is a title if a header follows, and otherwise a row.
    let mut suspect: Option<usize> = None;
    let (mut is_below_firm, mut namers) = (false, Vec::<Heading>::new());
    let first_row = loop {
        let Some(line) = search.next_line()? else { break None };
        let text = without_comment(&line.text);
        let is_comment = is_blank(text) && !trim(&line.text).starts_with("#,");
        let mut readings = line.readings();
        readings.retain(|heading| search.naming(heading).is_some());
        let is_firm = readings.iter().any(|heading| search.is_firm(heading));
        let is_row_of = |heading: &Heading| {
            let cells = heading.split(&line.text);
            heading.fits(&cells, true)
                && cells.iter().any(number::is_number)
                && !(is_firm && heading.is_comment)
        };
        if !is_comment && namers.iter().any(is_row_of) {
            break Some(line);
        }
        let is_header =
            (line.count_numbers() == 0 && (is_firm || !is_below_firm) && !readings.is_empty())
                || (is_firm && !is_below_firm);

        if is_comment && !is_firm {
            comments += 1;
            let oldest = above.iter().position(|line| is_blank(without_comment(&line.text)));
            if let Some(oldest) = oldest.filter(|_| comments > MOST_COMMENTS && suspect.is_none()) {
                above.remove(oldest);
            }
        } else if is_header {
            let is_row_like = |&at: &usize| {
                above[at].count_numbers() >= 2 && readings[0].fits(&above[at].cells(), false)
            };
            if suspect.as_ref().is_some_and(is_row_like) {
                break None;
            }
            (suspect, is_below_firm) = (None, is_below_firm || is_firm);
            titles += 1;
        } else if is_rule(text) || (!is_below_firm && is_surely_title(search, &line, &above)) {
            titles += 1;
        } else if is_below_firm
            || search.options.is_typed
            || !without_attributes(text).contains(char::is_alphabetic)
            || (!search.options.columns.is_empty() && !search.records.lines.has_line_in_hand())
        {
            break Some(line);
        } else {
            suspect.get_or_insert(above.len());
            titles += 1;
        }
        if !readings.is_empty() && (is_header || is_comment) {
            namers = readings;
        }
        above.push(line);
        if titles > MOST_TITLE_LINES {
            if suspect.is_none() {
                return Err(only_text(search, &above));
            }
            break None;
        }
    };
    let first_row = suspect.and_then(|at| above.drain(at..).next()).or(first_row);
    Ok((above, first_row))
}

/// `-------`
fn is_rule(text: &str) -> bool {
    trim(text).len() > 5 && !text.contains(char::is_alphanumeric)
}

fn is_surely_title(search: &Search, line: &Line, above: &[Line]) -> bool {
    let text = without_attributes(without_comment(&line.text));
    let cells = Cells::of(text, Delimiter::of(text));
    let is_header_of_it = |heading: &Heading| {
        let cells = heading.split(text);
        let has_marks = heading.delimiter != Delimiter::Spaces;
        has_marks
            && !heading.has_numbers()
            && heading.fits(&cells, false)
            && cells.iter().any(number::is_number)
    };
    // A row with many columns of text reads like a title, unless something says otherwise.
    let may_be_wide_row = (!search.options.columns.is_empty() && line.count_numbers() > 0)
        || above.last().is_some_and(|above| above.readings().iter().any(is_header_of_it));
    !search.options.is_typed && !may_be_wide_row && is_title(&cells, search.row_length())
}

/// `headings` are the readings of the lines above `row`, from the last upwards.
fn choose(search: &Search, headings: &[Heading], row: &Line) -> Result<Option<Heading>, Error> {
    let whole = without_attributes(&row.text);
    let fits = |heading: &Heading, or_one_fewer: fn(&Cells) -> bool| {
        [whole, without_comment(whole)].into_iter().any(|text| {
            let cells = heading.split(text);
            heading.fits(&cells, or_one_fewer(&cells))
        })
    };
    let namers = || headings.iter().filter(|heading| search.naming(heading).is_some());
    let is_listed = |heading: &Heading| {
        heading.delimiter != Delimiter::Spaces && search.naming(heading) == Some(Grade::Exact)
    };
    let is_row_name = |cells: &Cells| cells.is_quoted(0) || cells.get(0) == "1";
    let fitting = namers().find(|heading| fits(heading, |_| false));
    if let Some(heading) =
        fitting.or_else(|| namers().find(|it| fits(it, is_row_name) || is_listed(it)))
    {
        return Ok(Some(heading.clone()));
    }
    if namers().any(|heading| !heading.is_comment && is_out_of_order(search, heading)) {
        let roles = search.layouts[0].positional();
        return Err(Error::at(
            row.number,
            format_args!(
                "the text above names the columns in another order than {}; make it a header with one word or cell for each column, or add flags such as {}",
                listed(roles),
                column_flags(roles.iter().copied().zip(1..))
            ),
        ));
    }
    let has_commas = matches!(Delimiter::of(whole), Delimiter::Mark(b',' | b';'));
    let is_header = |heading: &&Heading| {
        let is_phrase = |name: &String| name.split_whitespace().count() > 2;
        let is_sentence = (heading.is_comment && heading.names.iter().any(is_phrase))
            || (heading.delimiter == Delimiter::Spaces && has_commas && heading.names.len() > 1);
        let is_text = heading.names.iter().any(|name| name.contains(char::is_alphabetic));
        let has_row_name = |cells: &Cells| cells.is_quoted(0) && !cells.is_quoted(1);
        let is_wide_enough = heading.names.len() >= search.layouts[0].required().len();
        is_text
            && is_wide_enough
            && !is_sentence
            && !heading.has_numbers()
            && fits(heading, has_row_name)
    };
    Ok(headings.iter().find(is_header).cloned())
}

/// Whether a sentence such as "Parcels to Rome from Oslo" contradicts reading by position.
fn is_out_of_order(search: &Search, heading: &Heading) -> bool {
    let only_place = |&role| {
        let mut places = (0..heading.names.len()).filter(|&at| {
            mention(&heading.names[at], role).is_some_and(|mention| mention.grade > Grade::Faint)
        });
        places.next().filter(|_| places.next().is_none())
    };
    let places = search.layouts[0].positional().iter().filter_map(only_place);
    search.options.columns.is_empty() && !places.is_sorted()
}

/// pandas calls columns that have no names `0`, `1` and so on, after its index.
fn is_from_pandas(line: &Line) -> bool {
    let cells = line.cells();
    let counts = cells.iter().skip(1).zip(0..).all(|(cell, at)| number::parse(cell) == Ok(at));
    cells.len() > 1 && cells.get(0).is_empty() && counts
}

/// A file of nothing but text is not an empty list.
fn without_rows(search: &mut Search, above: &[Line]) -> Result<Start, Error> {
    let is_header = |it: &Heading| it.delimiter != Delimiter::Spaces && search.naming(it).is_some();
    let heading = above.last().and_then(|line| line.readings().into_iter().find(is_header));
    if heading.is_none() && above.iter().any(|line| !is_blank(without_comment(&line.text))) {
        return Err(only_text(search, above));
    }
    Ok(Start { heading, first_row: None, place: search.records.lines.hold() })
}

fn only_text(search: &Search, above: &[Line]) -> Error {
    Error::at(
        above.last().map_or(1, |line| line.number),
        format_args!(
            "only text so far, but this network's stations are numbers; expected rows of numbers: {}",
            listed(search.layouts[0].positional())
        ),
    )
}
