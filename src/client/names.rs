use std::fmt;

/// A list of station names in one buffer, so that adding one allocates nothing.
///
/// ```
/// let mut names: multihop::client::Names = ["Lab", "Stores"].into_iter().collect();
/// names.push("Theatre");
/// assert_eq!((names.len(), names.get(2)), (3, Some("Theatre")));
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Names {
    text: String,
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
        let end = *self.ends.get(position)?;
        Some(&self.text[position.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    /// The names, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }

    /// All the names' bytes, and where in them each name ends.
    pub(super) fn as_parts(&self) -> (&[u8], &[usize]) {
        (self.text.as_bytes(), &self.ends)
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
