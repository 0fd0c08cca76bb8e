//! Stage 5: the text of notices and errors.

use std::fmt::Display;

use super::facts::LineFacts;
use super::grid::Grid;
use super::reading::HeaderReading;
use super::request::ReadRequest;
use super::roles::{Assignment, Doubt};
use crate::text::column_map::describe_column;
use crate::text::error::{Error, at_line, first_few, quoted};
use crate::text::schema::{ColumnRole, Positions, Schema, listed};

/// With its line.
pub(super) type Notice = String;

/// Flags with which the sample is read.
pub(super) struct Advice {
    pub flags: String,
    /// The columns that tubes would then lead from and to. The data cannot show which way is meant.
    pub tube_ends: Option<[String; 2]>,
}

pub(super) fn taken_for_comments(last: &LineFacts) -> Notice {
    let mark = if last.text().trim_start().starts_with('%') { "%" } else { "//" };
    let message = "the lines down to here were taken for comments; to confirm that, add --comment";
    at_line(last.record.line, format_args!("{message} {mark}"))
}

/// A notice that quotes the line, and goes on with `predicate`.
pub(super) fn about(line: &LineFacts, predicate: &str) -> Notice {
    at_line(line.record.line, format_args!("{} {predicate}", quoted(line.text())))
}

pub(super) fn taken_for_title(title: &HeaderReading, request: &ReadRequest) -> Notice {
    let rest = match request.schemas[0].positional() {
        [_] => "every number below for a station; to confirm that, add --no-header, or to read one column, --column station=NUMBER".to_owned(),
        roles => {
            let flags = column_flags(roles.iter().copied().zip(1..));
            format!("the columns for {}; to confirm or change that, use {flags}", listed(roles))
        }
    };
    at_line(title.line, format_args!("{} was taken for a title, and {rest}", quoted(&title.text)))
}

pub(super) fn taken_for_row_name(grid: &Grid, shifted: Option<Positions>) -> Notice {
    let message = format!(
        "the row has a cell more than the header, and {} was taken for its name; to confirm that, add {}",
        quoted(grid.rows[0].get(0)),
        flags_by_number(shifted)
    );
    at_line(grid.lines[0], message)
}

/// The notice for the columns whose roles were guessed, if any were.
pub(super) fn guesses(grid: &Grid, assignment: &Assignment) -> Option<Notice> {
    let guesses = || assignment.positions.iter().filter(|it| assignment.guessed.contains(&it.0));
    let clauses = guesses().enumerate().map(|(count, (role, position))| {
        let verb = if count == 0 { " was read" } else { "" };
        format!("{}{verb} as the {}", describe_column(&grid.names, position), role.in_words())
    });
    let clauses = clauses.collect::<Vec<_>>().join(", ");
    let flags = column_flags(guesses().map(|(role, at)| (role, grid.argument(at))));
    let message = format!("{clauses}; to confirm or change that, use {flags}");
    (!clauses.is_empty()).then(|| at_line(grid.line(), message))
}

pub(super) fn only_text(last: &LineFacts, request: &ReadRequest) -> Error {
    let roles = listed(request.schemas[0].positional());
    let problem = "only text so far, but this network's stations are numbers";
    Error::at(last.record.line, format_args!("{problem}; expected rows of numbers: {roles}"))
}

pub(super) fn columns_out_of_order(first_row: &LineFacts, request: &ReadRequest) -> Error {
    let roles = listed(request.schemas[0].positional());
    let problem = format!("the text above names the columns in another order than {roles}");
    let remedy = "make it a header with one word or cell for each column, or say which is which with --column ROLE=NUMBER";
    Error::at(first_row.record.line, format_args!("{problem}; {remedy}"))
}

/// `shifted` is where the roles are if each row starts with a name, and `unshifted` if not.
pub(super) fn extra_cell(
    grid: &Grid,
    shifted: Option<Positions>,
    unshifted: Option<Positions>,
) -> Error {
    let remedy = match (shifted, unshifted) {
        (None, None) => "Name the other column, or use --column ROLE=NUMBER".to_owned(),
        _ => format!(
            "If each row starts with a name of its own, add {}; if not, {}",
            flags_by_number(shifted),
            flags_by_number(unshifted)
        ),
    };
    let row = quoted(&grid.first_row_text);
    let count = grid.names.len();
    let problem = format!("too many values in {row}; the header has {count} columns");
    Error::at(grid.lines[0], format_args!("{problem}. {remedy}"))
}

/// The error for columns that could not be assigned. It suggests the flags in `advice`, which work
/// on the sample, or else lists the columns.
pub(super) fn refusal(grid: &Grid, doubt: &Doubt, advice: Option<Advice>) -> Error {
    let subject = match &grid.header {
        Some(header) => format!("the header {}", quoted(&header.text)),
        None => format!("no header names the columns, and {}", quoted(&grid.first_row_text)),
    };
    let remedy = match advice {
        Some(Advice { flags, tube_ends: Some([from, to]) }) => {
            format!("if each tube leads from {from} to {to}, and not the other way, add {flags}")
        }
        Some(Advice { flags, .. }) => format!("if this is what it means, add {flags}"),
        None => {
            let wanted = |it: &&Schema| if it.is_price_list() { it.roles } else { it.required() };
            let roles: Vec<_> = grid.request.schemas.iter().map(wanted).map(listed).collect();
            format!(
                "its columns are {}. Say which is which with --column ROLE=NUMBER, for the roles {}",
                numbered_columns(grid),
                roles.join("; or else ")
            )
        }
    };
    Error::at(grid.line(), format_args!("{subject} {}; {remedy}", doubt.reason))
}

/// Lists the columns, each by its number and its name or, if there is no header, its first value.
fn numbered_columns(grid: &Grid) -> String {
    let label = |at| if grid.names.is_empty() { grid.rows[0].get(at) } else { grid.name(at) };
    first_few((0..grid.width()).map(|at| format!("{} {}", at + 1, quoted(label(at)))), 20)
}

fn flags_by_number(positions: Option<Positions>) -> String {
    match positions {
        Some(positions) => column_flags(positions.iter().map(|(role, at)| (role, at + 1))),
        None => "--column ROLE=NUMBER".to_owned(),
    }
}

/// The `--column` flags that put each role in its column.
pub(super) fn column_flags(columns: impl Iterator<Item = (ColumnRole, impl Display)>) -> String {
    let flags: Vec<_> = columns.map(|(role, column)| format!("--column {role}={column}")).collect();
    flags.join(" ")
}
