//! Of the text above a row of numbers, the header is the last line with a cell for each column.
//! One that names the roles outranks one that does not.

use super::search::{Line, Search};
use crate::text::columns::heading::Heading;
use crate::text::columns::words::{Grade, mention};
use crate::text::error::{Error, quoted};
use crate::text::layout::{column_flags, listed};
use crate::text::split::{Delimiter, without_attributes, without_comment};

pub(super) fn choose(
    search: &Search,
    above: &[Line],
    row: &Line,
) -> Result<Option<Heading>, Error> {
    let readings = above.iter().rev().flat_map(Line::readings);
    let (namers, others): (Vec<_>, Vec<_>) = readings.partition(|it| search.naming(it).is_some());
    let values = row.values();
    let may_have_name = values.is_quoted(0) || values.get(0) == "1";
    let is_plain_list = |heading: &Heading| {
        heading.delimiter != Delimiter::Spaces && search.naming(heading) == Some(Grade::Exact)
    };
    let named = (namers.iter().find(|heading| fits(heading, row, false)))
        .or_else(|| namers.iter().find(|it| fits(it, row, may_have_name) || is_plain_list(it)));
    if let Some(heading) = named {
        return Ok(Some(heading.clone()));
    }
    if namers.iter().any(|heading| !heading.is_comment && is_out_of_order(search, heading)) {
        let (order, flags) = by_position(search);
        return Err(Error::at(
            row.number,
            format_args!(
                "the text above names the columns in another order than {order}; make it a header with one word or cell for each column, or add flags such as {flags}"
            ),
        ));
    }
    let has_name = values.is_quoted(0) && !values.is_quoted(1);
    let unknown = others.into_iter().filter(|heading| {
        heading.names.len() >= search.layouts[0].required().len()
            && is_list_of_names(heading)
            && fits(heading, row, has_name)
    });
    // Words between spaces, above cells between commas.
    let (titles, headers): (Vec<_>, Vec<_>) = unknown.partition(|heading| {
        heading.delimiter == Delimiter::Spaces
            && heading.names.len() > 1
            && matches!(values.delimiter(), Delimiter::Mark(b',' | b';'))
    });
    if let ([title, ..], [], []) = (&titles[..], &headers[..], &search.options.columns[..]) {
        let (text, (order, flags)) = (quoted(&title.text), by_position(search));
        search.options.notices.tell_at(title.line, format_args!(
            "{text} was taken for a title, and the columns for {order}; to confirm or change that, use {flags}"
        ));
    }
    Ok(headers.into_iter().next())
}

/// The roles of a table that has no header, and the flags that say so.
fn by_position(search: &Search) -> (String, String) {
    let roles = search.layouts[0].positional();
    (listed(roles), column_flags(roles.iter().copied().zip(1..)))
}

/// A `#` in the row may open a comment or be text.
fn fits(heading: &Heading, row: &Line, or_one_fewer: bool) -> bool {
    let whole = without_attributes(&row.text);
    let texts = [whole, without_comment(whole)];
    texts.into_iter().any(|text| heading.fits(&heading.split(text), or_one_fewer))
}

/// As against a row that is commented out, or a sentence.
fn is_list_of_names(heading: &Heading) -> bool {
    let Heading { names, is_comment, .. } = heading;
    let has_phrase = names.iter().any(|name| name.split_whitespace().count() > 2);
    let is_sentence = *is_comment && has_phrase;
    !is_sentence && !heading.has_numbers() && names.concat().contains(char::is_alphabetic)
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
