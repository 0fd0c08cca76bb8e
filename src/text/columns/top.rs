//! From a table's header and first row to its shape.

use super::heading::Heading;
use super::preamble::{Search, Start, find_above_numbers, find_among_names};
use super::roles::{Evidence, admitted};
use super::row_names::{self, RowNames};
use super::shape::Shape;
use crate::text::error::{Error, quoted};
use crate::text::input::Options;
use crate::text::layout::{Layout, Role, Stations, column_flags, listed};
use crate::text::split::{
    Cells, Delimiter, Records, number, split_thousands, without_attributes, without_comment,
};

/// Leaves `records` above the first row. Of `layouts`, the last is the one to fall back on.
pub(in crate::text) fn read_shape(
    records: &mut Records,
    layouts: &[&'static Layout],
    stations: Stations,
    options: &Options,
) -> Result<Shape, Error> {
    let layouts = admitted(layouts, &options.columns).map_err(Error::whole_file)?;
    let search = &mut Search { records, layouts: &layouts, options };
    let Start { heading, first_row, place } = match stations {
        Stations::Numbered => find_above_numbers(search)?,
        Stations::Named => find_among_names(search)?,
    };
    records.lines.go_back(place);
    records.lines.release();

    let (row_line, row) = first_row.unwrap_or_default();
    let (cells, has_attributes) = split_first_row(heading.as_ref(), &row, stations);
    let top = Top { heading, row_line, row, cells, stations, options };
    top.shape(&layouts, has_attributes)
}

/// A table's header and first row, either of which may be missing.
struct Top<'a> {
    heading: Option<Heading>,
    row_line: u64,
    row: String,
    cells: Cells,
    stations: Stations,
    options: &'a Options,
}

impl Top<'_> {
    fn shape(&self, layouts: &[&'static Layout], has_attributes: bool) -> Result<Shape, Error> {
        let (heading, choices) = (self.heading.as_ref(), &self.options.columns[..]);
        let is_named =
            |layout: &&Layout| heading.is_some_and(|it| it.naming(layout, choices).is_some());
        let named: Vec<_> = layouts.iter().copied().filter(is_named).collect();
        let layout = named.first().copied().unwrap_or(layouts[layouts.len() - 1]);
        let (names, row_names) = self.align(layout)?;
        self.check_first_line(layouts, layout)?;

        let mut evidence = self.evidence(layout, &names);
        if heading.is_none() && self.row.is_empty() {
            evidence.choices = &[];
        }
        let assigned = match named.len() {
            0 | 1 => evidence.assign(),
            _ => Err("has the columns of two kinds of table".to_owned()),
        };
        let suspects = if named.len() == 1 { &named } else { layouts };
        let (positions, guessed) =
            assigned.map_err(|reason| self.refusal(&reason, suspects, &names))?;

        let is_by_position = heading.is_none() && evidence.choices.is_empty();
        let width = if is_by_position { positions.iter().count() } else { evidence.width() };
        let delimiter = match heading.map_or(self.cells.delimiter(), |heading| heading.delimiter) {
            mark @ Delimiter::Mark(_) if heading.is_some() || width > 1 => Some(mark),
            _ => (width == 1 && self.stations == Stations::Named).then_some(Delimiter::NONE),
        };
        let names = names.clone();
        let shape = Shape { layout, positions, names, width, delimiter, row_names, has_attributes };
        self.tell_guesses(&shape, &guessed, &evidence);
        Ok(shape)
    }

    fn evidence<'a>(&'a self, layout: &'a Layout, names: &'a [String]) -> Evidence<'a> {
        let (choices, first_row) = (&self.options.columns, &self.cells);
        Evidence { layout, choices, names, first_row, stations: self.stations }
    }

    /// The header's names, each above its own column.
    fn align(&self, layout: &Layout) -> Result<(Vec<String>, RowNames), Error> {
        let names = self.heading.as_ref().map(|heading| heading.names.clone()).unwrap_or_default();
        let has_extra_cell = self.cells.len() == names.len() + 1
            && self.heading.as_ref().is_some_and(|it| {
                it.width < self.cells.len() || self.cells.trimmed_len() > names.len()
            })
            && split_thousands(&self.row).is_none();
        if names.is_empty() || !has_extra_cell || self.cells.get(0).is_empty() {
            return Ok((names, RowNames::None));
        }
        let positions_under = |names| self.evidence(layout, names).assign().ok().map(|it| it.0);
        let (shifted, padded) =
            ([&[String::new()], &names[..]].concat(), [&names[..], &[String::new()]].concat());
        let (choices, unshifted) = (&self.options.columns, positions_under(&names));
        let row_names = row_names::judge(&self.cells, unshifted, choices, self.stations);
        let flags = |names| match positions_under(names) {
            Some(positions) => column_flags(positions.iter().map(|(role, at)| (role, at + 1))),
            None => self.evidence(layout, names).flags(),
        };
        match row_names {
            None => Err(Error::at(
                self.row_line,
                format_args!(
                    "too many values in {}; the header has {} columns. If each row starts with a name of its own, add {}; if not, {}",
                    quoted(&self.row),
                    names.len(),
                    flags(&shifted),
                    flags(&padded)
                ),
            )),
            Some(RowNames::None)
                if self.cells.trimmed_len() < padded.len() && choices.is_empty() =>
            {
                Ok((names.clone(), RowNames::None))
            }
            Some(RowNames::None) => Ok((padded, RowNames::None)),
            Some(RowNames::Marked) => Ok((shifted, RowNames::Marked)),
            Some(RowNames::Counted) => {
                self.options.notices.tell_at(self.row_line, format_args!(
                    "the row has a cell more than the header, and `1` was taken for its name; to confirm that, add {}",
                    flags(&shifted)
                ));
                Ok((shifted, RowNames::Counted))
            }
        }
    }

    /// Among names, a first line that cannot be a row may be a header in unknown words.
    fn check_first_line(&self, layouts: &[&Layout], layout: &Layout) -> Result<(), Error> {
        let (roles, cells) = (layout.positional(), &self.cells);
        let is_by_position = self.heading.is_none() && self.options.columns.is_empty();
        if !is_by_position || self.stations == Stations::Numbered || self.options.is_typed {
            return Ok(());
        }
        let is_text =
            !cells.iter().any(number::is_number) && cells.delimiter() != Delimiter::Spaces;
        let is_wide = roles.len() > 1 && cells.trimmed_len() > roles.len();
        let has_words_for_prices =
            layout.is_price_list() && is_text && !number::is_missing(cells.get(1));
        if !is_wide && !has_words_for_prices {
            return Ok(());
        }
        let names: Vec<_> = cells.iter().filter(|_| is_text).map(str::to_owned).collect();
        let reason = format!(
            "is not a row of {} (a name with a separator in it needs quotes)",
            listed(roles)
        );
        Err(self.refusal(&reason, layouts, &names))
    }

    fn line(&self) -> u64 {
        self.heading.as_ref().map_or(self.row_line.max(1), |heading| heading.line)
    }

    fn refusal(&self, reason: &str, layouts: &[&Layout], names: &[String]) -> Error {
        let subject = match &self.heading {
            Some(heading) => format!("the header {}", quoted(&heading.text)),
            None => format!("no header names the columns, and {}", quoted(&self.row)),
        };
        let flags: Vec<_> =
            layouts.iter().map(|layout| self.evidence(layout, names).flags()).collect();
        let flags = flags.join(", or ");
        Error::at(
            self.line(),
            format_args!(
                "{subject} {reason}; say which column is which, with flags such as {flags}"
            ),
        )
    }

    fn tell_guesses(&self, shape: &Shape, guessed: &[Role], evidence: &Evidence) {
        let guesses = || shape.positions.iter().filter(|(role, _)| guessed.contains(role));
        let told = guesses().enumerate().map(|(count, (role, position))| {
            let verb = if count == 0 { " was read" } else { "" };
            format!("{}{verb} as the {}", shape.describe(position), role.in_words())
        });
        if !guessed.is_empty() {
            let told = told.collect::<Vec<_>>().join(", ");
            let flags = column_flags(guesses().map(|(role, at)| (role, evidence.as_argument(at))));
            let notice = format_args!("{told}; to confirm or change that, use {flags}");
            self.options.notices.tell_at(self.line(), notice);
        }
    }
}

/// Also tells whether it ends with attributes.
fn split_first_row(heading: Option<&Heading>, row: &str, stations: Stations) -> (Cells, bool) {
    let is_one_name = stations == Stations::Named && !row.starts_with('"');
    let split = |text| match heading {
        Some(heading) if is_one_name && heading.names.len() == 1 => {
            Cells::of(text, Delimiter::NONE)
        }
        Some(heading) => heading.split(text),
        None => Cells::of(text, Delimiter::of(text)),
    };
    let fits = |text| heading.is_some_and(|heading| heading.fits(&split(text), false));
    let is_whole = heading.is_some_and(|heading| heading.fits(&split(row), true))
        && !fits(without_comment(row));
    let text = if stations == Stations::Named || is_whole { row } else { without_comment(row) };
    let has_attributes = without_attributes(text).len() < text.len() && !fits(text);
    (split(if has_attributes { without_attributes(text) } else { text }), has_attributes)
}
