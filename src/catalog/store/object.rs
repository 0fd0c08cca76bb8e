//! Where things are in the store, and what a listing says about them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::record::TOMBSTONE_BYTES;
use crate::catalog::{Error, Name};

pub const NETWORKS: &str = "networks";
const GENERATION_DIGITS: usize = 20;

/// Each name's objects, oldest first.
pub type Listings = BTreeMap<Name, Vec<Object>>;

/// A snapshot sorts before the write of its generation, so a name's last object is its newest
/// write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObjectKind {
    /// The full network as the write of that generation left it.
    Snapshot,
    Write,
}

impl ObjectKind {
    fn extension(self) -> &'static str {
        match self {
            Self::Snapshot => "snapshot",
            Self::Write => "multihop",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Object {
    pub generation: u64,
    pub kind: ObjectKind,
    pub path: String,
    pub size: usize,
    /// Changes whenever the content may have.
    pub etag: String,
}

impl Object {
    /// `None` for an object that is not ours, which is then left alone.
    pub fn at(path: String, size: u64, etag: String) -> Option<(Name, Self)> {
        let (name, file) = path.strip_prefix(NETWORKS)?.strip_prefix('/')?.split_once('/')?;
        if name.is_empty() {
            return None;
        }
        let name = name.parse().ok()?;
        let (generation, kind) = parse_file_name(file)?;
        Some((name, Self { generation, kind, path, size: size.try_into().ok()?, etag }))
    }

    /// By its size, since any other object is longer.
    pub fn is_tombstone(&self) -> bool {
        self.size == TOMBSTONE_BYTES
    }
}

pub fn path_of(name: &Name, generation: u64, kind: ObjectKind) -> String {
    format!("{NETWORKS}/{name}/{generation:0GENERATION_DIGITS$}.{}", kind.extension())
}

pub fn parse_file_name(file: &str) -> Option<(u64, ObjectKind)> {
    let (digits, extension) = file.split_once('.')?;
    let kinds = [ObjectKind::Write, ObjectKind::Snapshot];
    let kind = kinds.into_iter().find(|kind| kind.extension() == extension)?;
    let generation = digits.parse().ok()?;
    let is_padded = digits.len() == GENERATION_DIGITS && digits.starts_with('0');
    (is_padded && generation > 0).then_some((generation, kind))
}

/// The listed objects of these generations. `objects` is sorted.
pub fn in_generations(objects: &[Object], generations: RangeInclusive<u64>) -> &[Object] {
    let objects = &objects[..objects.partition_point(|it| it.generation <= *generations.end())];
    &objects[objects.partition_point(|it| it.generation < *generations.start())..]
}

/// The listed object with this generation and kind. `objects` is sorted.
pub fn find(objects: &[Object], generation: u64, kind: ObjectKind) -> Option<&Object> {
    let key = |object: &Object| (object.generation, object.kind);
    objects.binary_search_by_key(&(generation, kind), key).ok().map(|index| &objects[index])
}

/// The listed write of this generation, which later ones rest on.
pub fn required_write<'a>(
    objects: &'a [Object],
    name: &Name,
    generation: u64,
) -> Result<&'a Object, Error> {
    find(objects, generation, ObjectKind::Write).ok_or_else(|| {
        let path = path_of(name, generation, ObjectKind::Write);
        Error::damaged(&path, "it is missing, and later updates rest on it")
    })
}

/// The newest listed object that holds the full network, for deltas after the write `last_full`.
pub fn base_of<'a>(
    objects: &'a [Object],
    name: &Name,
    last_full: u64,
) -> Result<&'a Object, Error> {
    match objects.iter().rfind(|object| object.kind == ObjectKind::Snapshot) {
        Some(snapshot) if snapshot.generation >= last_full => Ok(snapshot),
        _ => required_write(objects, name, last_full),
    }
}
