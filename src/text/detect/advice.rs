//! Finds flags to suggest when detection fails. Columns are suggested only if detection succeeds
//! on the sample with them.

use super::explain::{Advice, column_flags};
use super::grid::Grid;
use super::request::ReadRequest;
use super::roles::{Doubt, Evidence, by_data, open_roles};
use super::sample::Sample;
use super::title::MAX_TITLE_LINES;
use super::words::{Confidence, mention};
use super::{DetectionFailure, interpret};
use crate::text::column_map::describe_column;
use crate::text::input::ReadOptions;
use crate::text::schema::{Column, ColumnChoice, ColumnRole, Positions, StationKind};
use crate::text::split::{Cells, Delimiter, number};

/// `grid` is the reading of the sample that was refused.
pub(super) fn flags(sample: &Sample, grid: &Grid) -> Option<Advice> {
    let request = grid.request;
    if let Some(skipped) = lines_above_table(grid) {
        let sample = sample.below(skipped);
        let columns = match interpret(&sample, request) {
            Ok(_) => None,
            Err(DetectionFailure::Columns(grid, _)) => column_advice(&sample, request, &grid),
            Err(DetectionFailure::Final(_)) => return None,
        };
        let flags = format!("--skip-lines {skipped}");
        return Some(match columns {
            Some(columns) => Advice { flags: format!("{flags} {}", columns.flags), ..columns },
            None => Advice { flags, tube_ends: None },
        });
    }
    if has_unknown_header(grid) {
        let headed =
            request.with(ReadOptions { has_header: Some(true), ..request.options.clone() })?;
        return match interpret(sample, &headed) {
            Ok(_) => Some(Advice { flags: "--header".to_owned(), tube_ends: None }),
            Err(DetectionFailure::Columns(grid, _)) => column_advice(sample, request, &grid),
            Err(DetectionFailure::Final(_)) => None,
        };
    }
    column_advice(sample, request, grid)
}

/// `request` has the user's own flags, though `grid` may have been read with `--header` too.
fn column_advice(sample: &Sample, request: &ReadRequest, grid: &Grid) -> Option<Advice> {
    let mut positions = if request.is_for_tubes() {
        let ends = by_data::suggest(grid)?;
        Positions::default().with(ends.schema.required().iter().copied().zip(ends.columns))
    } else {
        likeliest_list_columns(grid)?
    };
    let mut has_header = request.options.has_header;
    loop {
        let choice = |(role, position)| {
            let argument = grid.argument(position);
            let column = argument.parse().map_or(Column::Header(argument), Column::Number);
            ColumnChoice { role, column, is_optional: false }
        };
        let mut options = ReadOptions { has_header, ..request.options.clone() };
        options.columns.extend(positions.iter().map(choice));
        match interpret(sample, &request.with(options)?) {
            Ok(found) if found.columns.names.is_empty() == grid.names.is_empty() => break,
            Ok(_) if has_header.is_none() => has_header = Some(!grid.names.is_empty()),
            Err(DetectionFailure::Columns(
                _,
                Doubt { first_claim: Some((role, position)), .. },
            )) if positions.of(role).is_none() => {
                positions.set(role, position);
            }
            _ => return None,
        }
    }
    let mut flags = column_flags(positions.iter().map(|(role, at)| (role, grid.argument(at))));
    if has_header != request.options.has_header {
        flags += if has_header == Some(true) { " --header" } else { " --no-header" };
    }
    let tube_ends = match [ColumnRole::Source, ColumnRole::Destination].map(|end| positions.of(end))
    {
        [Some(from), Some(to)] if request.is_for_tubes() => {
            Some([from, to].map(|at| describe_column(&grid.names, at)))
        }
        _ => None,
    };
    Some(Advice { flags, tube_ends })
}

/// Each role takes a column that names it and has suitable values. The roles that are left take
/// the other suitable columns, if there are just as many.
fn likeliest_list_columns(grid: &Grid) -> Option<Positions> {
    let Grid { request, schema, .. } = *grid;
    let suits = |role: ColumnRole, at| match (role.holds_stations(), request.kind) {
        (true, StationKind::Named) => {
            role == ColumnRole::Parent || grid.column(at).all(|it| !it.is_empty())
        }
        _ => grid.holds_numbers(at) || grid.lines.is_empty(),
    };
    let mut positions = Evidence::of(grid, schema).chosen().ok()?;
    let mut free: Vec<_> = (0..grid.width()).filter(|&at| !grid.is_index(at)).collect();
    free.retain(|&at| positions.role_at(at).is_none());
    for role in open_roles(&positions, schema.roles) {
        let confidence =
            |&at: &usize| mention(grid.name(at), role).map(|mention| mention.confidence);
        let claims = free
            .iter()
            .copied()
            .filter(|at| confidence(at) > Some(Confidence::Faint) && suits(role, *at));
        if let Some(best) = claims.rev().max_by_key(confidence) {
            positions.set(role, best);
            free.retain(|&at| at != best);
        }
    }

    let roles = open_roles(&positions, &schema.expected(&positions));
    // Users paste the suggestion, so it must not pick a column whose name means another role.
    free.retain(|&at| schema.roles.iter().all(|&role| mention(grid.name(at), role).is_none()));
    free.retain(|&at| roles.iter().any(|&role| suits(role, at)));
    if request.kind == StationKind::Named && free.len() > roles.len() && !schema.is_price_list() {
        free.retain(|&at| !grid.holds_numbers(at));
    }
    // In `Lab Ward 3`, the spaces may be part of the names.
    let is_split_surely = grid.header.is_some() || grid.rows[0].delimiter != Delimiter::Spaces;
    let all_suit = roles.iter().zip(&free).all(|(&role, &at)| suits(role, at));
    if free.len() == roles.len() && all_suit && is_split_surely {
        positions = positions.with(roles.into_iter().zip(free));
    }
    open_roles(&positions, schema.required()).is_empty().then_some(positions)
}

/// Whether a first line that was taken for a row is text above a column of numbers.
fn has_unknown_header(grid: &Grid) -> bool {
    grid.header.is_none()
        && grid.request.options.has_header.is_none()
        && !grid.rows[0].iter().any(number::is_number)
        && grid.rows.get(1).is_some_and(|second| second.iter().any(number::is_number))
}

/// For `import`, how many lines stand above the table, if its first lines are unlike the rest.
fn lines_above_table(grid: &Grid) -> Option<u64> {
    let request = grid.request;
    if !request.is_for_tubes() || !grid.named_schemas.is_empty() || request.has_column_flags() {
        return None;
    }
    let last = grid.rows.last()?;
    let is_like_last = |row: &Cells| {
        let has_text_for_number = |(cell, model): (&str, &str)| {
            number::is_number(model) && !number::is_number(cell) && !number::is_missing(cell)
        };
        row.len() == last.len() && !row.iter().zip(last.iter()).any(has_text_for_number)
    };
    let is_header = |row: &Cells| row.len() == last.len() && !row.iter().any(number::is_number);
    // A spreadsheet pads a title to the table's width. A root's name would recur below.
    let is_title = |row: &&Cells| {
        let mut below = grid.rows.iter().flat_map(Cells::filled).filter(|&cell| cell == row.get(0));
        row.trimmed_len() == 1 && below.nth(1).is_none()
    };
    let titles = grid.rows.iter().take(MAX_TITLE_LINES).take_while(is_title).count();
    let first = (titles..grid.rows.len())
        .find(|&at| is_like_last(&grid.rows[at]) || is_header(&grid.rows[at]))?;
    let is_table =
        grid.rows[first..].iter().skip(1).all(is_like_last) && first + 1 < grid.rows.len();
    (first > 0 && is_table).then(|| grid.lines[first] - 1)
}
