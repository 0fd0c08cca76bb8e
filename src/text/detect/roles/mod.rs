//! Stage 4: gives columns their roles. `--column` comes first, then the header's words, which
//! `import` checks against the data, and last of all position.

pub(super) mod by_data;
mod by_name;

use by_name::FreeColumn;

use super::grid::{Grid, is_index};
use super::reading::HeaderReading;
use super::words::{Confidence, columns_called, is_any_of, mention};
use crate::text::column_map::ColumnMap;
use crate::text::error::quoted;
use crate::text::schema::{
    Column, ColumnChoice, ColumnRole, Positions, Schema, StationKind, listed,
};
use crate::text::split::{Cells, CsvDialect, Delimiter, number};

pub(super) struct Assignment {
    pub schema: &'static Schema,
    pub positions: Positions,
    /// The roles whose columns were guessed, and so need a notice.
    pub guessed: Vec<ColumnRole>,
}

/// Why the columns could not be assigned.
pub(super) struct Doubt {
    /// Continues a sentence about the header or, if there is none, the first row.
    pub reason: String,
    /// Where several columns claim one role, the first of them.
    pub first_claim: Option<(ColumnRole, usize)>,
}

impl From<String> for Doubt {
    fn from(reason: String) -> Self {
        Self { reason, first_claim: None }
    }
}

pub(super) fn assign(grid: &Grid) -> Result<Assignment, Doubt> {
    let request = grid.request;
    check_first_line(grid)?;
    if request.is_for_tubes()
        && let Some(by_data::Ends { schema, columns, is_guess }) = by_data::settle(grid)?
    {
        let ends = Positions::default().with(schema.required().iter().copied().zip(columns));
        let mut assignment = Evidence::of(grid, schema).assign(ends)?;
        if is_guess {
            assignment.guessed.extend(schema.required());
        }
        return Ok(assignment);
    }
    let may_be_either_schema = request.schemas.len() > 1 && !request.has_column_flags();
    match Evidence::of(grid, grid.schema).assign(Positions::default()) {
        Err(Doubt { first_claim: None, .. }) if may_be_either_schema => {
            Err("does not say which two columns hold the stations".to_owned().into())
        }
        assignment => assignment,
    }
}

/// Where stations are names, refuses a first line that cannot be a row, since it may be a header in
/// unknown words.
fn check_first_line(grid: &Grid) -> Result<(), Doubt> {
    let request = grid.request;
    let is_by_position = grid.header.is_none() && !request.has_column_flags();
    if !is_by_position || request.kind == StationKind::Numbered || request.options.is_interactive {
        return Ok(());
    }
    let roles = grid.schema.positional();
    let first = &grid.rows[0];
    let is_wide = |row: &Cells| roles.len() > 1 && row.trimmed_len() > roles.len();
    let is_above_wide_rows = request.is_for_tubes()
        && 2 * grid.rows.iter().filter(|row| is_wide(row)).count() > grid.rows.len();
    let has_words_for_prices = grid.schema.is_price_list()
        && !first.iter().any(number::is_number)
        && first.delimiter != Delimiter::Spaces
        && !number::is_missing(first.get(1));
    let reason = if is_wide(first) || has_words_for_prices {
        format!("is not a row of {} (a name with a separator in it needs quotes)", listed(roles))
    } else if is_above_wide_rows {
        "has fewer cells than the lines below".to_owned()
    } else {
        return Ok(());
    };
    Err(reason.into())
}

/// Whether a comment among the rows is the header of a joined file, in another order than `map`.
pub(in crate::text) fn reorders_columns(comment: &str, map: &ColumnMap, kind: StationKind) -> bool {
    let schema = map.schema;
    let first_row = &Cells::default();
    let is_other_header = |reading: &HeaderReading| {
        let evidence = Evidence { schema, choices: &[], names: &reading.names, first_row, kind };
        reading.names.len() == map.width
            && reading.names != map.names
            && reading.confidence_as(schema, &[]) >= Some(Confidence::Sure)
            && evidence.assign(Positions::default()).is_ok_and(|it| it.positions != map.positions)
    };
    comment.contains(char::is_alphabetic)
        && HeaderReading::all(0, comment, &CsvDialect::default()).iter().any(is_other_header)
}

/// What the flags, the header and the first row say of the columns of one schema.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub schema: &'static Schema,
    pub choices: &'a [ColumnChoice],
    /// A name for each column, or none at all.
    pub names: &'a [String],
    pub first_row: &'a Cells,
    pub kind: StationKind,
}

impl<'a> Evidence<'a> {
    pub fn of(grid: &'a Grid, schema: &'static Schema) -> Self {
        let request = grid.request;
        // An empty file lacks no column.
        let is_empty = grid.header.is_none() && grid.lines.is_empty();
        let choices = if is_empty { &[] } else { &request.options.columns[..] };
        Self { schema, choices, names: &grid.names, first_row: &grid.rows[0], kind: request.kind }
    }

    /// Finds a column for each role that has none in `settled`.
    pub fn assign(&self, settled: Positions) -> Result<Assignment, Doubt> {
        let schema = self.schema;
        let chosen = self.chosen()?.with(settled.iter());
        let named = by_name::find(self, chosen, schema.roles)?;
        let Some(lack) = self.lack(&named.positions) else {
            self.check_prices(&named.positions)?;
            return Ok(named);
        };

        let roles = open_roles(&chosen, schema.positional());
        if self.names.is_empty() && self.choices.is_empty() && !roles.is_empty() {
            let positions = chosen.with(roles.into_iter().zip(0..));
            return Ok(Assignment { schema, positions, guessed: Vec::new() });
        }
        let free = self.free_columns(&chosen);
        if let Some(objection) = self.objection_to_position(&roles, &free) {
            return Err(format!("{lack}{objection}").into());
        }
        let positions = chosen.with(roles.iter().copied().zip(free.iter().map(|it| it.position)));
        Ok(Assignment { schema, positions, guessed: roles })
    }

    /// The columns that `--column` gives.
    pub fn chosen(&self) -> Result<Positions, String> {
        let mut positions = Positions::default();
        for ColumnChoice { role, column, is_optional } in self.choices {
            let position = match column {
                _ if !self.schema.roles.contains(role) => continue,
                &Column::Number(number) if number <= self.width() => number - 1,
                Column::Number(number) => return Err(format!("has no column {number}")),
                Column::Header(name) => match columns_called(name, self.names)[..] {
                    [position] => position,
                    [] if *is_optional => continue,
                    [] => return Err(format!("has no column called {}", quoted(name))),
                    _ => return Err(format!("has two columns called {}", quoted(name))),
                },
            };
            // One column of prices may well serve for two.
            if let Some(other) = positions.role_at(position)
                && other != *role
                && (role.holds_stations() || other.holds_stations())
            {
                let number = position + 1;
                return Err(format!("cannot have the {other} and the {role} in column {number}"));
            }
            positions.set(*role, position);
        }
        Ok(positions)
    }

    fn width(&self) -> usize {
        if self.names.is_empty() { self.first_row.len() } else { self.names.len() }
    }

    /// Leaves out columns with neither a name nor a value, which spreadsheets pad with.
    fn free_columns(&self, taken: &Positions) -> Vec<FreeColumn<'a>> {
        let column = |position| {
            let name = self.names.get(position).map_or("", String::as_str);
            let value = self.first_row.get(position);
            let holds_text = !number::is_number(value) && !number::is_missing(value);
            (taken.role_at(position).is_none() && (name, value) != ("", "")).then(|| FreeColumn {
                position,
                name,
                is_index: is_index(self.names, self.first_row, position),
                holds_text,
                holds_no_station: holds_text && self.kind == StationKind::Numbered,
            })
        };
        (0..self.width()).filter_map(column).collect()
    }

    /// What the table still needs.
    fn lack(&self, positions: &Positions) -> Option<String> {
        if let Some(role) = open_roles(positions, self.schema.required()).first() {
            return Some(format!("does not say which column is the {role}"));
        }
        let has_price = positions.iter().any(|(role, _)| !role.holds_stations());
        (self.schema.is_price_list() && !has_price)
            .then(|| "does not say which column has which price".to_owned())
    }

    /// A price that is not found stays as it is, so a misspelt one would be silently ignored.
    fn check_prices(&self, positions: &Positions) -> Result<(), String> {
        if self.choices.iter().any(|choice| !choice.role.holds_stations()) {
            return Ok(());
        }
        let missing = open_roles(positions, &self.schema.expected(positions));
        let free = self.free_columns(positions);
        match (missing.first(), free.iter().find(|it| !it.is_index && !it.holds_text)) {
            (Some(role), Some(FreeColumn { name, .. })) if !name.is_empty() => {
                Err(format!("lacks the {role} and has {}, which may be meant for it", quoted(name)))
            }
            _ => Ok(()),
        }
    }

    /// `None` if `roles` may take the `free` columns in order. Otherwise the end of a sentence that
    /// says why not, which is empty if there is nothing to add.
    fn objection_to_position(&self, roles: &[ColumnRole], free: &[FreeColumn]) -> Option<String> {
        let prices: Vec<_> =
            free.iter().filter(|it| is_any_of(it.name, &["price", "cost"])).collect();
        match prices[..] {
            [only] if self.schema.is_price_list() => {
                return Some(format!(", and {} could be any", quoted(only.name)));
            }
            _ if prices.len() == 1 || roles.is_empty() || roles.len() != free.len() => {
                return Some(String::new());
            }
            _ => {}
        }
        roles.iter().zip(free).find_map(|(&role, column)| {
            if column.is_index {
                return Some(format!(", and column {} is an index", column.position + 1));
            }
            let objects = |&other: &ColumnRole| {
                mention(column.name, other).is_some_and(|mention| {
                    other != role
                        || (mention.confidence == Confidence::Faint && !role.holds_stations())
                })
            };
            (self.schema.roles.iter().any(objects))
                .then(|| format!(", and {} does not look like the {role}", quoted(column.name)))
        })
    }
}

/// Those of `roles` that have no column yet.
pub(super) fn open_roles(positions: &Positions, roles: &[ColumnRole]) -> Vec<ColumnRole> {
    roles.iter().copied().filter(|&role| positions.of(role).is_none()).collect()
}
