use crate::engine::error::{BadName, quoted};
use crate::engine::limits::MAX_NAME_BYTES;
use crate::platform::prefetch;

/// Names end to end in one string.
#[derive(Debug)]
pub(in crate::engine) struct NameList {
    pub(super) text: String,
    /// Where each name starts, and where the last ends.
    pub(super) bounds: Vec<u32>,
}

impl Default for NameList {
    fn default() -> Self {
        Self { text: String::new(), bounds: vec![0] }
    }
}

impl NameList {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.text.capacity() + self.bounds.capacity() * size_of::<u32>()
    }

    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.bounds.push(self.text.len() as u32);
    }

    pub fn push_front(&mut self, name: &str) {
        self.text.reserve_exact(name.len());
        self.text.insert_str(0, name);
        self.bounds.iter_mut().for_each(|bound| *bound += name.len() as u32);
        self.bounds.reserve_exact(1);
        self.bounds.insert(0, 0);
    }

    pub fn shrink_to_fit(&mut self) {
        self.text.shrink_to_fit();
        self.bounds.shrink_to_fit();
    }

    #[inline]
    pub fn name(&self, index: u32) -> &str {
        &self.text[self.range(index)]
    }

    /// Spares a scan its waits for scattered names. `ahead(k)` is the one that it needs `k` steps on.
    #[inline]
    pub fn fetch_early(&self, ahead: impl Fn(usize) -> Option<u32>) {
        if let (Some(soon), Some(later)) = (ahead(8), ahead(16)) {
            prefetch(&self.bounds, later as usize);
            prefetch(self.text.as_bytes(), self.bounds[soon as usize] as usize);
        }
    }

    /// Whether the name at `index` is `name`.
    #[inline]
    pub fn has(&self, index: u32, name: &[u8]) -> bool {
        let known = &self.text.as_bytes()[self.range(index)];
        // Two overlapping words cover the usual name, without a call to `memcmp`.
        let ends = |name: &[u8]| Some((*name.first_chunk::<8>()?, *name.last_chunk::<8>()?));
        match name.len() {
            8..=16 => known.len() == name.len() && ends(known) == ends(name),
            _ => known == name,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|index| self.name(index))
    }

    #[inline]
    fn range(&self, index: u32) -> std::ops::Range<usize> {
        self.bounds[index as usize] as usize..self.bounds[index as usize + 1] as usize
    }
}

pub(in crate::engine) fn check_name(name: &str) -> Result<(), BadName> {
    let is_plain = name.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'));
    match name.len() {
        0 => Err(BadName::Blank),
        length if length > MAX_NAME_BYTES => Err(BadName::Long(quoted(name), length)),
        _ if !is_plain && name.contains(char::is_control) => Err(BadName::Control(quoted(name))),
        _ => Ok(()),
    }
}
