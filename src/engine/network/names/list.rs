use std::fmt;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3;

use crate::engine::error::{BadName, quoted};
use crate::engine::limits::MAX_NAME_BYTES;
use crate::platform::prefetch;

/// A list of station names in one buffer, so that there is no allocation per name.
///
/// ```
/// let mut names: multihop::Names = ["Lab", "Stores"].into_iter().collect();
/// names.push("Theatre");
/// assert_eq!((names.len(), names.get(2)), (3, Some("Theatre")));
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Names {
    text: String,
    /// Where each name ends in `text`.
    ends: Vec<usize>,
}

impl Names {
    /// Adds a name at the end.
    #[inline]
    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    /// How many names there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The name at `position`, if the list is that long.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&str> {
        if position < self.len() { Some(&self.text[self.range(position)]) } else { None }
    }

    /// The names, in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }

    /// Removes every name, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    /// All the names, end to end.
    #[inline]
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Where the name at `position` is in [`text`](Self::text).
    #[inline]
    pub(crate) fn range(&self, position: usize) -> Range<usize> {
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        start..self.ends[position]
    }

    /// The name of a station, which must be in the list.
    #[inline]
    pub(crate) fn name(&self, station: u32) -> &str {
        &self.text[self.range(station as usize)]
    }

    /// A hash of the text and of where it is cut into names.
    pub(super) fn hash(&self) -> u64 {
        let mut hasher = Xxh3::new();
        hasher.update(self.text.as_bytes());
        for ends in self.ends.chunks(1024) {
            let ends: Vec<_> = ends.iter().map(|&end| (end as u32).to_le_bytes()).collect();
            hasher.update(ends.as_flattened());
        }
        hasher.digest()
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        self.text.capacity() + self.ends.capacity() * size_of::<usize>()
    }

    /// Prefetches for a loop that reads names in a scattered order. `ahead(k)` is the station whose
    /// name it will read `k` steps from now.
    #[inline]
    pub(crate) fn prefetch(&self, ahead: impl Fn(usize) -> Option<u32>) {
        if let (Some(soon), Some(later)) = (ahead(8), ahead(16)) {
            prefetch(&self.ends, later as usize);
            prefetch(self.text.as_bytes(), self.range(soon as usize).start);
        }
    }

    pub(in crate::engine::network) fn prepend(&mut self, first: &Self) {
        self.text.reserve_exact(first.text.len());
        self.text.insert_str(0, &first.text);
        self.ends.iter_mut().for_each(|end| *end += first.text.len());
        self.ends.reserve_exact(first.len());
        self.ends.splice(..0, first.ends.iter().copied());
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.text.shrink_to_fit();
        self.ends.shrink_to_fit();
    }
}

impl<Name: AsRef<str>> Extend<Name> for Names {
    fn extend<List: IntoIterator<Item = Name>>(&mut self, names: List) {
        names.into_iter().for_each(|name| self.push(name.as_ref()));
    }
}

impl<Name: AsRef<str>> FromIterator<Name> for Names {
    fn from_iter<List: IntoIterator<Item = Name>>(names: List) -> Self {
        let mut list = Self::default();
        list.extend(names);
        list
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// Checks that a station may have this name.
#[inline]
pub(in crate::engine::network) fn check_name(name: &str) -> Result<(), BadName> {
    // Printable ASCII needs no decoding. Whole words, the last overlapping, are checked at once.
    let is_printable = |word: &[u8; 8]| word.iter().fold(true, |all, x| all & matches!(x, 32..127));
    let words = name.as_bytes().as_chunks().0;
    let last = name.as_bytes().last_chunk();
    let is_plain = last.is_some_and(is_printable) && words.iter().all(is_printable);
    match name.len() {
        0 => Err(BadName::Blank),
        length if length > MAX_NAME_BYTES => Err(BadName::Long(quoted(name), length)),
        _ if !is_plain && name.contains(char::is_control) => Err(BadName::Control(quoted(name))),
        _ => Ok(()),
    }
}
