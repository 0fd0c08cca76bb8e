use bytesize::ByteSize;

use crate::engine;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Invalid(#[from] engine::Error),
    #[error("name is {0}; a name is 1 to 64 of a-z, 0-9, _ and -")]
    BadName(String),
    /// The request does not suit this kind of network. The server's handlers supply the message.
    #[error("{0}")]
    Unsuitable(String),
    #[error("no network is named \"{0}\"; load one first, or list the networks to see their names")]
    NotFound(String),
    #[error(
        "\"{name}\" is at version {current}, not the expected {expected}; read it again and retry"
    )]
    Stale { name: String, expected: u64, current: u64 },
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
        "the stored object {object} is damaged: {reason}; put back a copy of it, or \
         load the network again, such as from `multihop export --store BACKUP`"
    )]
    Damaged { object: String, reason: String },
    #[error(
        "the stored object {object} has format {format}, which is newer than this server; upgrade the server"
    )]
    NewerFormat { object: String, format: u32 },
    #[error(
        "{} store format {needed}, and this server has --store-format {allowed}; once every \
         replica is upgraded, restart it without that flag",
        if *.needed == 2 { "names and unequal tubes need" } else { "a forest needs" }
    )]
    NeedsFormat { needed: u32, allowed: u32 },
    #[error(
        "other replicas kept writing to \"{0}\" first, and nothing was changed; retry, and send a \
         busy feed to one replica"
    )]
    Contended(String),
    #[error(
        "the store has gone back or has another history: it lacks write {generation} to \
         \"{name}\", which this server holds and will not write over it; put the folder back, or \
         restart the server to serve what the store has"
    )]
    Diverged { name: String, generation: u64 },
    #[error(
        "the store ignores If-None-Match, so replicas would overwrite each other's writes; use a \
         service that supports conditional writes, or a directory"
    )]
    Overwrites,
    #[error("the stored object {0} was replaced while it was being read; retry")]
    Vanished(String),
    #[error("the work was interrupted: {0}; retry")]
    Interrupted(String),
}

/// The category of an [`Error`], which decides its gRPC status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Invalid,
    NotFound,
    Stale,
    Limit,
    Unavailable,
    DataLoss,
    Precondition,
}

impl Error {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Invalid(_) | Self::BadName(_) => Kind::Invalid,
            Self::NotFound(_) => Kind::NotFound,
            Self::Stale { .. } => Kind::Stale,
            Self::TooManyStations { .. }
            | Self::TooManyNetworks(_)
            | Self::TooManyBuilds(_)
            | Self::OutOfMemory { .. } => Kind::Limit,
            Self::StoreFailed(_)
            | Self::Unconfirmed(_)
            | Self::Contended(_)
            | Self::Vanished(_)
            | Self::Interrupted(_) => Kind::Unavailable,
            Self::Damaged { .. } => Kind::DataLoss,
            Self::Unsuitable(_)
            | Self::NewerFormat { .. }
            | Self::NeedsFormat { .. }
            | Self::Diverged { .. }
            | Self::Overwrites => Kind::Precondition,
        }
    }

    pub(super) fn is_unreadable(&self) -> bool {
        matches!(self, Self::Damaged { .. } | Self::NewerFormat { .. })
    }

    /// Whether retrying is pointless until the stored objects change.
    pub(super) fn is_persistent(&self) -> bool {
        self.is_unreadable() || matches!(self, Self::Diverged { .. })
    }

    pub(super) fn damaged(object: &str, reason: impl ToString) -> Self {
        Self::Damaged { object: object.to_owned(), reason: reason.to_string() }
    }

    pub(super) fn store_failed(cause: impl ToString) -> Self {
        Self::StoreFailed(cause.to_string())
    }

    pub fn interrupted(cause: impl ToString) -> Self {
        Self::Interrupted(cause.to_string())
    }
}
