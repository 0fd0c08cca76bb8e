//! Finds a list's columns by name.

use super::cells::{Delimiter, without_comment};
use super::error::quoted;

/// The columns of one kind of list.
pub(crate) struct Layout<const N: usize> {
    /// Sets of names, in the order that a list without a header has its columns. The first set
    /// is the one that messages use. Names are compared without case or punctuation.
    pub(super) namings: &'static [[&'static str; N]],
    /// How many of the leading columns every row must fill. Any other reads as 0 when blank.
    pub(super) required: usize,
}

pub(crate) const PAIRS: Layout<2> = Layout {
    namings: &[
        ["source", "destination"],
        ["from", "to"],
        ["sources", "destinations"],
        ["src", "dst"],
        ["source", "target"],
        ["origin", "destination"],
        ["origin", "dest"],
        ["start", "end"],
        ["x", "y"],
    ],
    required: 2,
};

pub(crate) const PRICES: Layout<3> = Layout {
    namings: &[
        ["station", "low_power_cost", "high_power_base_cost"],
        ["station", "low", "base"],
        ["station", "low", "high"],
        ["station", "a", "b"],
    ],
    required: 1,
};

/// These first namings count whatever stands beside them. The rest must have no rival.
const MAIN_NAMINGS: usize = 2;

/// Words that may follow a name without making it something else, as `hour` does to `Start`.
const QUALIFIERS: [&str; 7] = ["station", "id", "number", "power", "base", "cost", "price"];

/// Where a header line puts each column.
#[derive(Clone, Copy)]
pub(super) struct Header<const N: usize> {
    pub positions: [Option<usize>; N],
    pub width: usize,
    pub delimiter: Delimiter,
}

impl<const N: usize> Header<N> {
    /// Whether this may be a sentence that happens to hold the names: "Parcels from Oslo to Rome".
    pub fn may_be_prose(&self) -> bool {
        self.delimiter == Delimiter::Spaces && self.width > N
    }

    /// Picks the columns from a row that has a number in every cell.
    pub fn select(&self, numbers: &[u32]) -> [u32; N] {
        self.positions.map(|position| position.map_or(0, |position| numbers[position]))
    }
}

impl<const N: usize> Layout<N> {
    /// The column names, for messages.
    pub(super) fn names(&self) -> String {
        self.namings[0].join(", ")
    }

    /// Reads a line as a header. `Ok(None)` if it does not name the columns.
    pub(super) fn header(&self, line: &str) -> Result<Option<Header<N>>, String> {
        // Spreadsheets title a column of row numbers `#`, and another may be `Parcel #`.
        let has_hash_in_name = ["#,", "#;", "#\t", "#\""].iter().any(|end| line.contains(end));
        let line = if has_hash_in_name { line } else { without_comment(line) };
        let marks = [';', ',', '\t'].into_iter().filter(|&mark| line.contains(mark));
        let mut doubt = None;
        for delimiter in marks.map(Delimiter::Mark).chain([Delimiter::Spaces]) {
            let mut cells = delimiter.split(line);
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            match self.find_columns(&cells) {
                Ok(Some(positions)) => {
                    return Ok(Some(Header { positions, width: cells.len(), delimiter }));
                }
                Ok(None) => {}
                // A sentence may well say "to" twice.
                Err(_)
                    if delimiter == Delimiter::Spaces
                        && cells.len() > N
                        && !cells.iter().all(|cell| self.is_any_name(cell)) => {}
                Err(reason) => doubt = doubt.or(Some(reason)),
            }
        }
        doubt.map_or(Ok(None), |reason| {
            Err(format!(
                "the header {} {reason}; name its columns {}, once each",
                quoted(line),
                self.names()
            ))
        })
    }

    fn find_columns(&self, cells: &[&str]) -> Result<Option<[Option<usize>; N]>, &'static str> {
        let by_naming = |naming: &[&str; N]| {
            naming.map(|name| matching(cells, |cell| is_same_name(cell, name)))
        };
        let is_complete =
            |found: &[Vec<usize>; N]| found.iter().all(|positions| !positions.is_empty());
        let mut complete = self.namings[..MAIN_NAMINGS].iter().map(by_naming).filter(is_complete);
        let found = match (complete.next(), complete.next()) {
            (Some(_), Some(_)) => return Err("has two sets of names for the columns"),
            (Some(found), None) => found,
            _ => std::array::from_fn(|column| self.find_loosely(cells, column)),
        };

        let named = found.iter().filter(|positions| !positions.is_empty()).count();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if named < 2 || found[..self.required].iter().any(Vec::is_empty) {
            // Reading by position would contradict the one name that is there.
            let is_misplaced =
                |column: usize| found[column].iter().any(|&position| position != column);
            return if cells.len() == N && (0..N).any(is_misplaced) {
                Err("names only some columns")
            } else {
                Ok(None)
            };
        }
        if found.iter().any(|positions| positions.len() > 1) {
            return Err("names a column twice");
        }
        if named < N && filled > named {
            return Err("lacks one column and has another that may be meant for it");
        }
        let positions = found.map(|positions| positions.first().copied());
        let is_only_reading = self.required == N && filled == N;
        let fits = |naming: &[&str; N]| {
            let mut columns = positions.iter().zip(naming);
            columns.all(|(position, name)| {
                position.is_none_or(|at| is_qualified_name(cells[at], name))
            })
        };
        if !is_only_reading && !self.namings.iter().any(fits) {
            return Err("leaves it unclear which columns are meant");
        }
        Ok(Some(positions))
    }

    fn is_any_name(&self, cell: &str) -> bool {
        self.namings.as_flattened().iter().any(|name| is_same_name(cell, name))
    }

    /// The cells that are, or start with, any naming's name for the column.
    fn find_loosely(&self, cells: &[&str], column: usize) -> Vec<usize> {
        let is_name =
            |text: &str| self.namings.iter().any(|naming| is_same_name(text, naming[column]));
        matching(cells, |cell| is_name(cell) || words(cell).next().is_some_and(is_name))
    }
}

fn matching(cells: &[&str], is_match: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..cells.len()).filter(|&position| is_match(cells[position])).collect()
}

fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The name itself, or a cell such as `Source station`.
fn is_qualified_name(cell: &str, name: &str) -> bool {
    let is_qualifier = |word| QUALIFIERS.iter().any(|qualifier| is_same_name(word, qualifier));
    let mut words = words(cell);
    is_same_name(cell, name)
        || (words.next().is_some_and(|word| is_same_name(word, name)) && words.all(is_qualifier))
}

fn is_same_name(cell: &str, name: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
    }
    letters(cell).eq(letters(name))
}
