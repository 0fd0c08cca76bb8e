//! Rows with a cell more than their header: R's row names, or a separator at the end of each.

use super::roles::Positions;
use crate::text::layout::{Column, ColumnChoice, Role, Stations};
use crate::text::split::{Cells, number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::text) enum RowNames {
    None,
    /// In quotes or in words, or vouched for by `--column`.
    Marked,
    /// Bare numbers, which are believed for as long as they count 1, 2, 3.
    Counted,
}

/// `None` is doubt. `unshifted` is where the roles are if the header starts at the first column.
pub(super) fn judge(
    row: &Cells,
    unshifted: Option<Positions>,
    choices: &[ColumnChoice],
    stations: Stations,
) -> Option<RowNames> {
    let numbers = choices.iter().filter_map(|choice| match choice.column {
        Column::Number(number) => Some(number),
        Column::Header(_) => None,
    });
    if let Some(lowest) = numbers.min() {
        let is_first_read = lowest == 1 || row.trimmed_len() < row.len();
        return Some(if is_first_read { RowNames::None } else { RowNames::Marked });
    }
    let is_numbered = stations == Stations::Numbered;
    let is_bare = |at| !row.is_quoted(at) && number::is_number(row.get(at));
    let is_quoted_number = row.is_quoted(0) && number::is_number(row.get(0));
    let stands_out = is_numbered && !is_bare(0) && (1..row.len()).any(is_bare);
    if row.trimmed_len() == row.len() {
        return match () {
            () if stands_out || (is_quoted_number && !is_numbered) => Some(RowNames::Marked),
            () => (row.get(0) == "1").then_some(RowNames::Counted),
        };
    }

    // The last cell is empty: a blank value, or nothing at all.
    let Some(unshifted) = unshifted else { return Some(RowNames::None) };
    let reads = |shift: usize| {
        let mut ends = unshifted.iter().filter(|(role, _)| role.holds_stations());
        ends.all(|(role, at)| match row.get(at + shift) {
            _ if role == Role::Parent => true,
            cell if is_numbered => number::is_number(cell),
            cell => !cell.is_empty(),
        })
    };
    let may_be_row_name =
        matches!(row.get(0), "0" | "1") || is_quoted_number || (is_numbered && row.is_quoted(0));
    match (reads(0), reads(1)) {
        (_, false) => Some(RowNames::None),
        _ if is_quoted_number && stands_out => Some(RowNames::Marked),
        _ => (!may_be_row_name).then_some(RowNames::None),
    }
}
