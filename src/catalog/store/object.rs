//! Where things are in the store, and what a listing says about them.

use crate::catalog::Name;

pub(super) const NETWORKS: &str = "networks";
const GENERATION_DIGITS: usize = 20;

/// In the order in which they are sorted, so that a name's last object is its newest write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::catalog) enum Role {
    /// The whole network as the write of that generation left it.
    Snapshot,
    Write,
}

impl Role {
    fn extension(self) -> &'static str {
        match self {
            Self::Snapshot => "snapshot",
            Self::Write => "multihop",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::catalog) struct Object {
    pub generation: u64,
    pub role: Role,
    pub path: String,
    pub size: usize,
    /// Changes whenever the content may have.
    pub stamp: String,
}

impl Object {
    /// `None` for an object that is not ours, which is then left alone.
    pub fn at(path: String, size: u64, stamp: String) -> Option<(Name, Self)> {
        let (name, file) = path.strip_prefix(NETWORKS)?.strip_prefix('/')?.split_once('/')?;
        let name = Some(name).filter(|name| !name.is_empty())?.parse().ok()?;
        let (generation, role) = parse_file_name(file)?;
        Some((name, Self { generation, role, path, size: size.try_into().ok()?, stamp }))
    }
}

pub(super) fn path_of(name: &Name, generation: u64, role: Role) -> String {
    format!("{NETWORKS}/{name}/{generation:0GENERATION_DIGITS$}.{}", role.extension())
}

pub(super) fn parse_file_name(file: &str) -> Option<(u64, Role)> {
    let (digits, extension) = file.split_once('.')?;
    let role = [Role::Write, Role::Snapshot].into_iter().find(|role| role.extension() == extension);
    let is_padded = digits.len() == GENERATION_DIGITS && digits.starts_with('0');
    Some((digits.parse().ok().filter(|&generation| is_padded && generation > 0)?, role?))
}

/// The listed object with this generation and role. `objects` is sorted.
pub(super) fn find(objects: &[Object], generation: u64, role: Role) -> Option<&Object> {
    let key = |object: &Object| (object.generation, object.role);
    objects.binary_search_by_key(&(generation, role), key).ok().map(|index| &objects[index])
}
