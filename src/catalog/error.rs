use std::time::Duration;

use bytesize::ByteSize;

use crate::engine;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Invalid(#[from] engine::Error),
    #[error(
        "name is {0}; a name is 1 to 64 of a-z, 0-9, _ and -{pinned}",
        pinned = if .0.contains('@') { ", and a pinned version, NAME@VERSION, can only be read" } else { "" }
    )]
    BadName(String),
    /// The request does not suit this kind of network. The server's handlers supply the message.
    #[error("{0}")]
    Unsuitable(String),
    #[error("no network is named \"{0}\"; load one first, or list the networks to see their names")]
    NotFound(String),
    #[error(
        "\"{name}@{version}\" is not pinned here: {cause}; pin the network again, and start over \
         with its new version"
    )]
    PinLost { name: String, version: u64, cause: &'static str },
    /// `current` is 0 if there is no such network.
    #[error(
        "\"{name}\" is {}, not the expected {expected}; read it again and retry",
        if *.current == 0 { "not loaded, so it has no version".into() } else { format!("at version {current}") }
    )]
    Stale { name: String, expected: u64, current: u64 },
    #[error(
        "numbering is {expected}, but the network's is {current}, so its stations may have other \
         ids; call FindStations again"
    )]
    StaleNumbering { expected: u64, current: u64 },
    #[error(
        "this call was not read for {0:?} (--stall-timeout), and the memory of the version that it \
         held was needed; call again, and keep reading"
    )]
    Stalled(Duration),
    #[error(
        "this call read a superseded version, whose memory was needed while held pins and old \
         versions had over half of the memory for networks; call again, and read faster or raise \
         --max-memory"
    )]
    Displaced,
    #[error(
        "eight other versions of \"{0}\" are held, the limit for one network; retry when one of \
         those jobs has ended, or hold a version that is held already"
    )]
    TooManyHolds(String),
    #[error("the network has {found} stations, past the limit of {limit} (--max-stations)")]
    TooManyStations { found: usize, limit: usize },
    #[error(
        "the server holds {0} networks, its limit (--max-networks); delete one or raise the limit"
    )]
    TooManyNetworks(usize),
    #[error("{0} builds are running, the limit (--max-builds); retry shortly or raise the limit")]
    TooManyBuilds(usize),
    #[error(
        "{what} needs {} of memory, which is {} more than is free for it of the server's {} \
         (--max-memory); {remedy}",
        ByteSize(*.needed as u64), ByteSize(*.lacking as u64), ByteSize(*.limit as u64)
    )]
    OutOfMemory {
        what: &'static str,
        needed: usize,
        lacking: usize,
        limit: usize,
        remedy: &'static str,
    },
    #[error(
        "{what} needs {} of memory, which is {} more than it could ever have of the server's {} \
         (--max-memory); raise the limit",
        ByteSize(*.needed as u64), ByteSize(*.lacking as u64), ByteSize(*.limit as u64)
    )]
    TooLarge { what: &'static str, needed: usize, lacking: usize, limit: usize },
    #[error("the store failed, and nothing was changed; retry when it is back: {0}")]
    StoreFailed(String),
    #[error(
        "the store has no room, and nothing was changed; even a delete first stores a small file, \
         so free or add a little space on its disk, or raise the quota, and retry: {0}"
    )]
    StoreFull(String),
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
        "the folder networks/{0} holds no stored object, so the network \"{0}\" is missing; copy \
         that folder again, or remove it if there is no such network"
    )]
    EmptyFolder(String),
    #[error(
        "the stored object {object} has format {format}, which is newer than this server; upgrade the server"
    )]
    NewerFormat { object: String, format: u32 },
    #[error(
        "{} store format {needed}, and this server has --store-format {allowed}; once every \
         replica is upgraded, restart it without that flag",
        match .needed {
            2 => "names and unequal tubes need",
            3 => "a forest needs",
            _ => "directions and closed tubes need",
        }
    )]
    NeedsFormat { needed: u32, allowed: u32 },
    #[error(
        "other replicas kept writing to \"{0}\" first, and nothing was changed; send it to the \
         replica that takes this network's feed, or pause the feed and retry"
    )]
    Contended(String),
    #[error(
        "the store has gone back or has another history: it lacks write {generation} to \
         \"{name}\", which this server has served and will not go back on; put the folder back, or \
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
    Aborted,
    Limit,
    Unavailable,
    DataLoss,
    Precondition,
}

impl Error {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Invalid(_) | Self::BadName(_) => Kind::Invalid,
            Self::NotFound(_) | Self::PinLost { .. } => Kind::NotFound,
            Self::Stale { .. }
            | Self::StaleNumbering { .. }
            | Self::Stalled(_)
            | Self::Displaced => Kind::Aborted,
            Self::TooManyStations { .. }
            | Self::TooManyNetworks(_)
            | Self::TooManyBuilds(_)
            | Self::TooManyHolds(_)
            | Self::OutOfMemory { .. }
            | Self::TooLarge { .. } => Kind::Limit,
            Self::StoreFailed(_)
            | Self::StoreFull(_)
            | Self::Unconfirmed(_)
            | Self::Contended(_)
            | Self::Vanished(_)
            | Self::Interrupted(_) => Kind::Unavailable,
            Self::Damaged { .. } | Self::EmptyFolder(_) => Kind::DataLoss,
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
        self.is_fault_of_store()
            || matches!(self, Self::TooLarge { .. } | Self::TooManyStations { .. })
    }

    /// Whether the store cannot give back what this server holds, or what came after it.
    pub(super) fn is_fault_of_store(&self) -> bool {
        self.is_unreadable() || matches!(self, Self::Diverged { .. })
    }

    pub(super) fn is_lack_of_memory(&self) -> bool {
        matches!(self, Self::OutOfMemory { .. } | Self::TooLarge { .. })
    }

    /// Refuses a write whose caller expects another version. An `expected` of 0 accepts any.
    pub(super) fn check_version(
        name: &impl ToString,
        expected: u64,
        current: u64,
    ) -> Result<(), Self> {
        if expected == 0 || expected == current {
            return Ok(());
        }
        Err(Self::Stale { name: name.to_string(), expected, current })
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
