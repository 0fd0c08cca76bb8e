use bytesize::ByteSize;

use super::Name;
use crate::engine;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Invalid(#[from] engine::Error),
    #[error("name is {0}; a name is 1 to 64 of a-z, 0-9, _ and -")]
    BadName(String),
    #[error("no network is named \"{0}\"; load one first, or list the networks to see their names")]
    NotFound(Name),
    #[error(
        "\"{name}\" is at version {current}, not the expected {expected}; read it again and retry"
    )]
    Stale { name: Name, expected: u64, current: u64 },
    #[error("the network has {found} stations, past the limit of {limit} (--max-stations)")]
    TooManyStations { found: usize, limit: usize },
    #[error(
        "the server holds {0} networks, its limit (--max-networks); delete one or raise the limit"
    )]
    TooManyNetworks(usize),
    #[error("{0} builds are running, the limit (--max-builds); retry shortly or raise the limit")]
    TooManyBuilds(usize),
    #[error(
        "{what} needs {} more memory, and {} of the server's {} (--max-memory) is free for it; \
         retry later, delete a network or raise the limit",
        ByteSize(*.needed as u64), ByteSize(*.free as u64), ByteSize(*.limit as u64)
    )]
    OutOfMemory { what: &'static str, needed: usize, free: usize, limit: usize },
    #[error("the store failed, and nothing was changed; retry when it is back: {0}")]
    StoreFailed(String),
    #[error(
        "the store did not confirm the write, so it may yet apply; check the network's version \
         before retrying: {0}"
    )]
    Unconfirmed(String),
    #[error(
        "the stored object {object} is damaged: {reason}; restore it from a backup, or move it out of the store"
    )]
    Damaged { object: String, reason: String },
    #[error(
        "the stored object {object} has format {format}, which is newer than this server; upgrade the server"
    )]
    NewerFormat { object: String, format: u32 },
    #[error("the work was interrupted: {0}; retry")]
    Interrupted(String),
}

impl Error {
    pub fn interrupted(cause: impl ToString) -> Self {
        Self::Interrupted(cause.to_string())
    }
}
