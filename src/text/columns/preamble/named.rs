//! Where stations are names, text marks nothing: the header is the first line that names the roles.

use super::search::{Line, Search, Start};
use crate::text::columns::heading::{Heading, chosen_names};
use crate::text::columns::title::MOST_TITLE_LINES;
use crate::text::columns::words::{Grade, is_any_of, mention};
use crate::text::error::{Error, quoted};
use crate::text::layout::{Column, ColumnChoice, Role};
use crate::text::split::{Delimiter, is_remark, number, trim};

pub(in crate::text::columns) fn find(search: &mut Search) -> Result<Start, Error> {
    let place = search.records.lines.hold();
    let mut rows: Vec<Line> = Vec::new();
    let mut candidate: Option<(Line, Heading)> = None;
    while let Some(line) = search.next_line()? {
        let is_row_of_candidate = |(_, heading): &(Line, Heading)| {
            !heading.is_comment && heading.fits(&heading.split(&line.text), true)
        };
        if !candidate.as_ref().is_some_and(is_row_of_candidate)
            && let Some(heading) = as_header(search, &line, &rows)
        {
            rows.extend(candidate.take().filter(|(_, it)| !it.is_comment).map(|(line, _)| line));
            candidate = Some((line, heading));
            continue;
        }
        if is_remark(&line.text) {
            continue;
        }
        if let Some((header, heading)) = candidate.take() {
            let may_be_prose = heading.is_comment
                || (heading.delimiter == Delimiter::Spaces
                    && heading.names.len() > search.row_length());
            if !may_be_prose || heading.fits(&heading.split(&line.text), true) {
                return Ok(headed(search, &header, heading, Some(line)));
            }
            rows.extend((!heading.is_comment).then_some(header));
        }
        rows.push(line);
        // Whoever writes a row at a time may be waiting for its answer.
        let may_be_awaited = rows[0].cells().len() == search.row_length()
            && !search.records.lines.has_line_in_hand()
            && search.options.columns.is_empty();
        if rows.len() > MOST_TITLE_LINES || search.options.is_typed || may_be_awaited {
            break;
        }
    }
    if let Some((header, heading)) = candidate {
        return Ok(headed(search, &header, heading, None));
    }

    // A line such as `#1,Lab` is a row only if it is like the others.
    if rows.iter().any(|row| !trim(&row.text).starts_with('#')) {
        rows.retain(|row| !trim(&row.text).starts_with('#'));
    }
    let mut rows = rows.into_iter();
    match (rows.next(), rows.next()) {
        (Some(first), second) if is_unnamed_header(search, &first, second.as_ref()) => {
            let heading = first.readings().into_iter().next();
            Ok(Start { heading, first_row: second.map(Line::into_row), place: first.after })
        }
        (first, _) => Ok(Start { heading: None, first_row: first.map(Line::into_row), place }),
    }
}

/// The line as a header, unless it or one of the `rows` above could as well be data.
fn as_header(search: &Search, line: &Line, rows: &[Line]) -> Option<Heading> {
    let is_promised = chosen_names(&search.options.columns).next().is_some();
    let is_below_row = |heading: &Heading| {
        let filled = heading.names.iter().filter(|name| !name.is_empty()).count();
        (filled == search.row_length() || is_by_number(search))
            && rows.iter().any(|row| heading.split(&row.text).filled().count() == filled)
    };
    let mut namers = search.namers(line).into_iter();
    namers.find(|it| !could_be_stations(search, line, it) && (is_promised || !is_below_row(it)))
}

/// As `Central Station` and `Source Street,West End` are.
fn could_be_stations(search: &Search, line: &Line, heading: &Heading) -> bool {
    let is_one_a_line = search.row_length() == 1 && !line.text.contains('"');
    let splits_a_name = heading.delimiter == Delimiter::Spaces
        && heading.names.len() > 1
        && (is_one_a_line || line.cells().delimiter() != Delimiter::Spaces);
    let is_unsure = search.naming(heading) < Some(Grade::Sure) && !is_unlike_a_row(heading);
    match heading.is_comment {
        true => is_unsure,
        false => splits_a_name || (is_unsure && heading.names.len() == search.row_length()),
    }
}

/// Whether no row would look like it, though its words are not all known.
fn is_unlike_a_row(heading: &Heading) -> bool {
    let has = |role| heading.names.iter().any(|name| mention(name, role).is_some());
    let is_identifier = |name: &String| heading.names.len() > 1 && name.contains('_');
    heading.has_twins()
        || heading.names.iter().all(is_identifier)
        || [Role::LowCost, Role::BaseCost, Role::StepCost, Role::Parent].into_iter().any(has)
        || matches!(&heading.names[..], [name] if is_any_of(name, &["id", "name"]))
}

fn headed(search: &Search, line: &Line, heading: Heading, first_row: Option<Line>) -> Start {
    let is_ordinary = |name: &String| is_any_of(name, &["start", "end", "x", "y", "node", "child"]);
    let (names, naming) = (&heading.names, search.naming(&heading));
    // Such as `Pickup Point,Dropoff Point` and `start_gate,end_yard`.
    let is_like_names = names.iter().all(|name| name.contains(' '))
        || (naming < Some(Grade::Sure) && names.len() > 1 && !heading.has_twins());
    let reads_like_a_row = is_like_names
        && naming < Some(Grade::Exact)
        && names.len() == search.row_length()
        && !search.layouts[0].is_price_list();
    let is_in_doubt = reads_like_a_row || heading.names.iter().all(is_ordinary);
    if search.options.has_header.is_none() && is_in_doubt {
        let text = quoted(&heading.text);
        let notice = format_args!("{text} was read as the header; if it is a row, add --no-header");
        search.options.notices.tell_at(line.number, notice);
    }
    Start { heading: Some(heading), first_row: first_row.map(Line::into_row), place: line.after }
}

fn is_by_number(search: &Search) -> bool {
    search.options.columns.iter().any(|choice| matches!(choice.column, Column::Number(_)))
}

/// Whether the first line is a header although it does not name the roles.
fn is_unnamed_header(search: &Search, first: &Line, second: Option<&Line>) -> bool {
    if let Some(has_header) = search.options.has_header {
        return has_header;
    }
    if chosen_names(&search.options.columns).next().is_some() {
        return true;
    }
    let cells = first.cells();
    let is_blank = |choice: &ColumnChoice| matches!(choice.column, Column::Number(number) if number::is_missing(cells.get(number - 1)));
    if !is_by_number(search)
        || first.count_numbers() > 0
        || search.options.columns.iter().any(is_blank)
    {
        return false;
    }
    let is_above_numbers = second.is_some_and(|second| second.count_numbers() > 0);
    if !is_above_numbers {
        let text = quoted(&first.text);
        let notice = format_args!("{text} was read as a row; --header or --no-header settles that");
        search.options.notices.tell_at(first.number, notice);
    }
    is_above_numbers
}
