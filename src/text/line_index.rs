//! Maps rows or values to line numbers, for errors that are found after reading.

/// Takes memory only where a line is skipped, or has another number of items than the one before.
#[derive(Default)]
pub(crate) struct LineIndex {
    items: usize,
    /// The first item, the first line and the items a line, of each run of lines.
    runs: Vec<(usize, u64, usize)>,
}

impl LineIndex {
    /// Adds the next item.
    #[inline]
    pub fn push(&mut self, line: u64) {
        self.push_many(line, 1);
    }

    /// Adds the next `count` items, of which there must be some.
    #[inline]
    pub fn push_many(&mut self, line: u64, count: usize) {
        let continues = |&(item, first, each): &(usize, u64, usize)| {
            each == count && item + each * (line - first) as usize == self.items
        };
        if !self.runs.last().is_some_and(continues) {
            self.runs.push((self.items, line, count));
        }
        self.items += count;
    }

    /// Adds the items of `other`, which has one on each of its lines.
    pub fn append(&mut self, other: &Self) {
        (0..other.items).for_each(|item| self.push(other.line_of(item)));
    }

    /// Items count from 0.
    pub fn line_of(&self, item: usize) -> u64 {
        let runs = &self.runs[..self.runs.partition_point(|run| run.0 <= item)];
        runs.last().map_or(1, |&(first, line, each)| line + ((item - first) / each) as u64)
    }
}
