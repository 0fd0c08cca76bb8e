//! Maps rows to line numbers, for errors that are found after reading.

/// Takes memory only where a row is not on the line after the one before it.
#[derive(Default)]
pub(crate) struct LineIndex {
    rows: usize,
    /// The first row and the first line of each run.
    runs: Vec<(usize, u64)>,
}

impl LineIndex {
    /// Adds the next row.
    #[inline]
    pub fn push(&mut self, line: u64) {
        if self.runs.last().is_none_or(|&(row, first)| first + (self.rows - row) as u64 != line) {
            self.runs.push((self.rows, line));
        }
        self.rows += 1;
    }

    /// Rows count from 0.
    pub fn line_of(&self, row: usize) -> u64 {
        let runs = &self.runs[..self.runs.partition_point(|run| run.0 <= row)];
        runs.last().map_or(1, |&(first_row, line)| line + (row - first_row) as u64)
    }
}
