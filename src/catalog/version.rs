use super::budget::Reservation;
use super::name::Name;
use crate::engine::Tables;

/// One immutable state of a named network. Its memory is counted until the last reader drops it.
#[derive(Debug)]
pub(crate) struct Version {
    pub name: Name,
    pub hash: u64,
    pub tables: Tables,
    pub(super) memory: Reservation,
}

/// A version's metadata, for responses. It does not keep the tables alive.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub name: Name,
    pub hash: u64,
    pub stations: usize,
    pub trees: usize,
    pub table_bytes: usize,
}

impl Version {
    pub fn summary(&self) -> Summary {
        Summary {
            name: self.name.clone(),
            hash: self.hash,
            stations: self.tables.network().station_count(),
            trees: self.tables.network().tree_count(),
            table_bytes: self.tables.bytes(),
        }
    }
}

impl AsRef<Tables> for Version {
    fn as_ref(&self) -> &Tables {
        &self.tables
    }
}
