//! A line of text read as a header, and how well its cells match the wanted roles.

use std::collections::HashSet;

use super::request::ReadRequest;
use super::words::{Confidence, columns_called, mention};
use crate::text::schema::{Column, ColumnChoice, ColumnRole, Schema};
use crate::text::split::{Cells, CsvDialect, Delimiter, number, opens_comment, trim};

/// As in a spreadsheet. Anything wider is data.
pub(super) const MAX_COLUMNS: usize = 1 << 14;

/// One way to split a line into the names of columns.
#[derive(Clone)]
pub(super) struct HeaderReading {
    pub line: u64,
    pub text: String,
    /// Without the empty ones at the end.
    pub names: Vec<String>,
    /// How many cells it has, with those.
    pub width: usize,
    pub delimiter: Delimiter,
    pub is_comment: bool,
    /// How surely it names the columns that are wanted. `None` if it lacks one.
    pub confidence: Option<Confidence>,
}

impl HeaderReading {
    /// Every way to split the line, the likeliest first. None has a confidence yet.
    pub fn all(line: u64, text: &str, dialect: &CsvDialect) -> Vec<Self> {
        let whole = trim(text);
        // Spreadsheets title a column of row numbers `#`, and another may be `Parcel #`.
        let has_hash_in_name = ["#,", "#;", "#\t", "#\""].iter().any(|end| whole.contains(end));
        let is_comment = dialect.has_hash_comments()
            && opens_comment(whole)
            && !whole[1..].starts_with([',', ';']);
        let mut bodies = Vec::new();
        if is_comment {
            bodies.push(trim(whole.trim_start_matches('#')));
            // As in `# columns: to from`.
            bodies.extend(whole.split_once(':').map(|(_, names)| trim(names)));
            bodies.extend(has_hash_in_name.then_some(whole));
        } else {
            bodies.push(if has_hash_in_name { text } else { dialect.without_comment(text) });
        }

        let splits = bodies.into_iter().flat_map(|body| {
            delimiters(body, dialect).into_iter().map(move |delimiter| Cells::of(body, delimiter))
        });
        let reading = |cells: Cells| {
            let names = cells.iter().take(cells.trimmed_len()).map(|name| trim(name).to_owned());
            let mut names: Vec<_> = names.collect();
            if is_comment && cells.delimiter == Delimiter::Spaces {
                // As in `# from -> to`.
                names.retain(|name| name.contains(char::is_alphanumeric));
            }
            Self {
                line,
                text: whole.to_owned(),
                names,
                width: cells.len(),
                delimiter: cells.delimiter,
                is_comment,
                confidence: None,
            }
        };
        splits.filter(|cells| cells.trimmed_len() <= MAX_COLUMNS).map(reading).collect()
    }

    pub fn rate_for(&mut self, request: &ReadRequest) {
        let is_here = |name| !columns_called(name, &self.names).is_empty();
        let has_promised_names =
            request.promised_names().next().is_some() && request.promised_names().all(is_here);
        let confidence_as = |schema: &&Schema| self.confidence_as(schema, &request.options.columns);
        self.confidence = if has_promised_names {
            Some(Confidence::Exact)
        } else {
            request.schemas.iter().filter_map(confidence_as).max()
        };
    }

    /// The confidence of the least sure column that `schema` needs, if it names them all.
    pub fn confidence_as(&self, schema: &Schema, choices: &[ColumnChoice]) -> Option<Confidence> {
        let is_given_by_number = |role| {
            choices.iter().any(|it| it.role == role && matches!(it.column, Column::Number(_)))
        };
        let mut columns = Vec::new();
        let mut by_number = 0;
        let mut confidence = Confidence::Exact;
        for &role in schema.roles {
            let is_required = schema.required().contains(&role);
            let is_first_price =
                schema.is_price_list() && !role.holds_stations() && columns.len() < 2;
            if !is_required && !is_first_price {
                continue;
            }
            match self.best_for(role, choices, &columns) {
                Some((position, found)) => {
                    columns.push(position);
                    confidence = confidence.min(found);
                }
                None if is_given_by_number(role) => by_number += 1,
                None if is_required => return None,
                None => {}
            }
        }
        let needed = schema.required().len() + usize::from(schema.is_price_list());
        // As in "Parcels to deliver, exported from the shop".
        let is_sentence = confidence == Confidence::Faint
            && schema.roles[0] == ColumnRole::Source
            && !self.has_twins();
        (!columns.is_empty() && columns.len() + by_number >= needed && !is_sentence)
            .then_some(confidence)
    }

    fn best_for(
        &self,
        role: ColumnRole,
        choices: &[ColumnChoice],
        taken: &[usize],
    ) -> Option<(usize, Confidence)> {
        let chosen = choices.iter().filter(|choice| choice.role == role).find_map(|choice| {
            let Column::Header(name) = &choice.column else { return None };
            Some((*columns_called(name, &self.names).first()?, Confidence::Exact))
        });
        let free = (0..self.names.len()).filter(|position| !taken.contains(position));
        let rated = free.filter_map(|at| Some((at, mention(&self.names[at], role)?.confidence)));
        chosen.or_else(|| rated.max_by_key(|found| found.1))
    }

    /// Whether two names differ in just the role's word, like `from_shed` and `to_shed`.
    pub fn has_twins(&self) -> bool {
        let others = |role| {
            let mentions = self.names.iter().filter_map(|name| mention(name, role));
            mentions.map(|mention| mention.other_words).collect::<HashSet<_>>()
        };
        !others(ColumnRole::Source).is_disjoint(&others(ColumnRole::Destination))
    }

    pub fn has_numbers(&self) -> bool {
        self.names.iter().any(|name| number::is_number(name))
    }

    /// True if only spaces separate its names, so that it may be a sentence.
    pub fn is_space_separated(&self) -> bool {
        self.delimiter == Delimiter::Spaces
    }

    /// The row's cells: by this header's delimiter, if the row has it.
    pub fn split(&self, row: &str, dialect: &CsvDialect) -> Cells {
        let cells = Cells::of(row, self.delimiter);
        if cells.len() > 1 && !self.is_space_separated() { cells } else { dialect.split(row) }
    }

    /// Whether it has a name for each column of the row.
    pub fn fits(&self, row: &Cells) -> bool {
        let count = self.names.len();
        count > 0 && (row.has_width(count) || count == row.filled().count())
    }

    /// R writes each row's name before its cells, and no header cell above that.
    pub fn fits_with_row_name(&self, row: &Cells) -> bool {
        self.fits(row) || (!self.names.is_empty() && row.has_width(self.names.len() + 1))
    }
}

/// The delimiters that may separate the names in `text`, the likeliest first.
fn delimiters(text: &str, dialect: &CsvDialect) -> Vec<Delimiter> {
    let likeliest = dialect.delimiter_of(text);
    let marks = Delimiter::MARKS.into_iter().filter(|mark| text.as_bytes().contains(mark));
    let others = marks.map(Delimiter::Mark).chain([Delimiter::Spaces]);
    let others = others.filter(|&other| other != likeliest && dialect.delimiter.is_none());
    std::iter::once(likeliest).chain(others).collect()
}
