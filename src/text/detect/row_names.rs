//! Rows with one cell more than their header, as R and pandas write a name or a number for each.

use super::explain::{self, Notice};
use super::grid::Grid;
use super::roles::Evidence;
use super::words::mention;
use crate::text::column_map::RowNames;
use crate::text::error::Error;
use crate::text::schema::{Column, ColumnRole, Positions, StationKind};
use crate::text::split::{Cells, number, split_thousands};

/// Where the rows have one cell more than the header, gives that column an empty name. It is
/// the first if it holds R's row names, and otherwise the last.
pub(super) fn align(grid: &mut Grid) -> Result<Option<Notice>, Error> {
    let row = &grid.rows[0];
    let count = grid.names.len();
    let is_padded = row.trimmed_len() <= count;
    let has_extra_cell = count > 0
        && row.len() == count + 1
        && !(is_padded && grid.header.as_ref().is_some_and(|it| it.width >= row.len()))
        && !row.get(0).is_empty()
        && split_thousands(&grid.first_row_text).is_none();
    if !has_extra_cell {
        return Ok(None);
    }
    let positions_under = |names: &[String]| {
        let evidence = Evidence { names, ..Evidence::of(grid, grid.schema) };
        evidence.assign(Positions::default()).ok().map(|it| it.positions)
    };
    let shifted = [&[String::new()], &grid.names[..]].concat();
    let unshifted = positions_under(&grid.names);
    let shifted_positions = positions_under(&shifted);
    let by_flags = judge_by_flags(grid, shifted_positions == unshifted);
    let Some(row_names) = by_flags.or_else(|| judge_first_cells(grid, unshifted)) else {
        return Err(explain::extra_cell(grid, shifted_positions, unshifted));
    };
    let notice = matches!(row_names, RowNames::CountedFrom(_))
        .then(|| explain::taken_for_row_name(grid, shifted_positions));
    match row_names {
        RowNames::None if is_padded && !grid.request.has_column_flags() => {}
        RowNames::None => grid.names.push(String::new()),
        RowNames::Marked | RowNames::CountedFrom(_) => grid.names = shifted,
    }
    grid.row_names = row_names;
    Ok(notice)
}

/// What the columns that `--column` gives by number show of row names, if they show anything.
/// `is_all_by_number` says that the answer moves no role to another column.
fn judge_by_flags(grid: &Grid, is_all_by_number: bool) -> Option<RowNames> {
    let lowest = grid.request.numbered_columns().min()?;
    let header_agrees = |shift: usize| {
        grid.request.options.columns.iter().any(|choice| match choice.column {
            Column::Number(number) => mention(grid.name(number - 1 - shift), choice.role).is_some(),
            Column::Header(_) => false,
        })
    };
    if lowest == 0 || fullest_row(&grid.rows).trimmed_len() < grid.rows[0].len() {
        return Some(RowNames::None);
    }
    match (header_agrees(0), header_agrees(1)) {
        (true, false) => Some(RowNames::None),
        (false, true) => Some(RowNames::Marked),
        _ => is_all_by_number.then_some(RowNames::Marked),
    }
}

/// A row that fills its last cell shows that the cell is more than a separator at the line's end.
fn fullest_row(rows: &[Cells]) -> &Cells {
    let width = rows[0].len();
    rows.iter().find(|row| row.len() == width && row.trimmed_len() == width).unwrap_or(&rows[0])
}

/// Whether rows with a cell more than their header start with row names; `None` if in doubt.
/// `unshifted` is where the roles are if they do not.
fn judge_first_cells(grid: &Grid, unshifted: Option<Positions>) -> Option<RowNames> {
    let rows = &grid.rows;
    let row = fullest_row(rows);
    let ends_in_blank = row.trimmed_len() < row.len();
    let is_numbered = grid.request.kind == StationKind::Numbered;
    let is_bare_number = |at| !row.is_quoted(at) && number::is_number(row.get(at));
    let is_quoted_number = row.is_quoted(0) && number::is_number(row.get(0));
    let stands_out = is_numbered && !is_bare_number(0) && (1..row.len()).any(is_bare_number);
    if !ends_in_blank {
        let is_marked = stands_out || (is_quoted_number && !is_numbered);
        // R counts from 1, and pandas from 0. But so do the stations of a list of tubes.
        let counted = match [rows[0].get(0), rows.get(1).map_or("", |second| second.get(0))] {
            ["1", _] => Some(RowNames::CountedFrom(1)),
            ["0", "1"] if !grid.request.is_for_tubes() => Some(RowNames::CountedFrom(0)),
            _ => None,
        };
        return is_marked.then_some(RowNames::Marked).or(counted);
    }

    // The last cell is a blank value after a row name, or else just a separator at the line's end.
    let is_station = |(role, at): (ColumnRole, usize)| match row.get(at + 1) {
        _ if role == ColumnRole::Parent || !role.holds_stations() => true,
        cell if is_numbered => number::is_number(cell),
        cell => !cell.is_empty(),
    };
    if !unshifted.is_some_and(|positions| positions.iter().all(is_station)) {
        return Some(RowNames::None);
    }
    if is_quoted_number && stands_out {
        return Some(RowNames::Marked);
    }
    let may_be_row_name =
        matches!(row.get(0), "0" | "1") || is_quoted_number || (is_numbered && row.is_quoted(0));
    (!may_be_row_name).then_some(RowNames::None)
}
