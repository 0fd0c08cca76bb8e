//! A line of text read as a header, and how well it does as one.

use std::collections::HashSet;

use super::roles::columns_called;
use super::words::{Grade, mention};
use crate::text::layout::{Column, ColumnChoice, Layout, Role};
use crate::text::split::{Cells, Delimiter, number, opens_comment, trim, without_comment};

/// As in a spreadsheet. Anything wider is data.
const MOST_COLUMNS: usize = 1 << 14;

#[derive(Clone)]
pub(super) struct Heading {
    pub line: u64,
    pub text: String,
    /// Without the empty ones at the end.
    pub names: Vec<String>,
    /// How many cells it has, with those.
    pub width: usize,
    pub delimiter: Delimiter,
    pub is_comment: bool,
}

impl Heading {
    /// Every way to split the line, the likeliest first.
    pub fn readings(line: u64, text: &str) -> Vec<Self> {
        let whole = trim(text);
        // Spreadsheets title a column of row numbers `#`, and another may be `Parcel #`.
        let has_hash_in_name = ["#,", "#;", "#\t", "#\""].iter().any(|end| whole.contains(end));
        let is_comment = opens_comment(whole) && !whole[1..].starts_with([',', ';']);
        let bodies = match () {
            // As in `# columns: to from`.
            () if is_comment => [
                Some(trim(whole.trim_start_matches('#'))),
                whole.split_once(':').map(|parts| trim(parts.1)),
                Some(whole).filter(|_| has_hash_in_name),
            ],
            () => [Some(if has_hash_in_name { text } else { without_comment(text) }), None, None],
        };
        let mut readings = Vec::new();
        for body in bodies.into_iter().flatten() {
            let own = Delimiter::of(body);
            let marks = Delimiter::MARKS.into_iter().filter(|mark| body.as_bytes().contains(mark));
            let others = marks.map(Delimiter::Mark).chain([Delimiter::Spaces]);
            for delimiter in [own].into_iter().chain(others.filter(|&other| other != own)) {
                let cells = Cells::of(body, delimiter);
                if cells.len() > MOST_COLUMNS {
                    continue;
                }
                let names =
                    cells.iter().take(cells.trimmed_len()).map(|name| trim(name).to_owned());
                let (mut names, text, width) =
                    (names.collect::<Vec<_>>(), whole.to_owned(), cells.len());
                if is_comment && delimiter == Delimiter::Spaces {
                    // As in `# from -> to`.
                    names.retain(|name| name.contains(char::is_alphanumeric));
                }
                readings.push(Self { line, text, names, width, delimiter, is_comment });
            }
        }
        readings
    }

    /// The row's cells: by this heading's mark, if the row has it.
    pub fn split(&self, row: &str) -> Cells {
        let cells = Cells::of(row, self.delimiter);
        if self.delimiter != Delimiter::Spaces && cells.len() > 1 {
            return cells;
        }
        Cells::of(row, Delimiter::of(row))
    }

    /// Whether it has a cell for each column of the row, or, if `or_one_fewer`, for all but one.
    pub fn fits(&self, row: &Cells, or_one_fewer: bool) -> bool {
        let count = self.names.len();
        let fits = |count| (row.trimmed_len()..=row.len()).contains(&count);
        count > 0
            && (fits(count) || count == row.filled().count() || (or_one_fewer && fits(count + 1)))
    }

    pub fn has_numbers(&self) -> bool {
        self.names.iter().any(|name| number::is_number(name))
    }

    /// How surely it names the columns that `layout` needs, if it names them all.
    pub fn naming(&self, layout: &Layout, choices: &[ColumnChoice]) -> Option<Grade> {
        let (mut columns, mut grade) = (Vec::new(), Grade::Exact);
        let is_by_number = |role| {
            choices
                .iter()
                .any(|choice| choice.role == role && matches!(choice.column, Column::Number(_)))
        };
        let mut by_number = 0;
        for &role in layout.roles {
            let is_required = layout.required().contains(&role);
            let is_wanted = layout.is_price_list() && !role.holds_stations() && columns.len() < 2;
            match self.best_for(role, choices, &columns) {
                Some((position, found)) if is_required || is_wanted => {
                    columns.push(position);
                    grade = grade.min(found);
                }
                None if is_by_number(role) && (is_required || is_wanted) => by_number += 1,
                None if is_required => return None,
                _ => {}
            }
        }
        let needed = layout.required().len() + usize::from(layout.is_price_list());
        let is_sentence =
            grade == Grade::Faint && layout.roles[0] == Role::Source && !self.has_twins();
        (!columns.is_empty() && columns.len() + by_number >= needed && !is_sentence)
            .then_some(grade)
    }

    /// Whether two names differ in just the role's word, like `from_shed` and `to_shed`.
    pub fn has_twins(&self) -> bool {
        let others = |role| {
            let mentions = self.names.iter().filter_map(|name| mention(name, role));
            mentions.map(|mention| mention.other_words).collect::<HashSet<_>>()
        };
        !others(Role::Source).is_disjoint(&others(Role::Destination))
    }

    fn best_for(
        &self,
        role: Role,
        choices: &[ColumnChoice],
        taken: &[usize],
    ) -> Option<(usize, Grade)> {
        let chosen = choices.iter().filter(|choice| choice.role == role).find_map(|choice| {
            let Column::Header(name) = &choice.column else { return None };
            Some((*columns_called(name, &self.names).first()?, Grade::Exact))
        });
        let free = (0..self.names.len()).filter(|position| !taken.contains(position));
        let graded = free.filter_map(|at| Some((at, mention(&self.names[at], role)?.grade)));
        chosen.or_else(|| graded.max_by_key(|found| found.1))
    }

    /// Whether every column that `--column` names is here, and there is one.
    pub fn has_chosen_names(&self, choices: &[ColumnChoice]) -> bool {
        let mut names = chosen_names(choices).peekable();
        names.peek().is_some() && names.all(|name| !columns_called(name, &self.names).is_empty())
    }
}

/// The headers that `--column` says are there.
pub(super) fn chosen_names(choices: &[ColumnChoice]) -> impl Iterator<Item = &str> {
    choices.iter().filter(|choice| !choice.is_optional).filter_map(|choice| match &choice.column {
        Column::Header(name) => Some(name.as_str()),
        Column::Number(_) => None,
    })
}
