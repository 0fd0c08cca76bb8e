use tonic::{Code, Status};

use super::reason::Reason;
use super::refusal::Refusal;

/// Why a client call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An address, option or argument cannot be used.
    #[error("{0}")]
    Usage(String),
    /// No connection could be made.
    #[error("cannot connect to {address}: {reason}")]
    Unreachable {
        /// The address, as given.
        address: String,
        /// The underlying cause.
        reason: String,
    },
    /// The server refused the call, or the connection failed during it.
    #[error("{}", describe(.0))]
    Call(Status),
    /// The server refused one batch of pairs. A [`QueryStream`](super::QueryStream) carries on.
    #[error("in the batch that starts at pair {first_pair}: {message}")]
    Refused {
        /// How many pairs came before this batch. Positions in `message` count from there.
        first_pair: u64,
        /// The kind of refusal.
        code: Code,
        /// The server's explanation.
        message: String,
    },
    /// The network changed partway through a call whose answers must share one version.
    #[error("the network changed from version {from} to {to} during the call; ask again")]
    VersionChanged {
        /// The version of the first answers.
        from: u64,
        /// The version that replaced it.
        to: u64,
    },
}

impl Error {
    /// What the server refused and where, if this is its answer to a call or to a batch.
    pub fn refusal(&self) -> Option<Refusal> {
        match self {
            // A status with a source comes from the connection, and not from the server.
            Self::Call(status) if std::error::Error::source(status).is_none() => {
                Some(Refusal::from_status(status))
            }
            Self::Refused { code, message, .. } => {
                Some(Refusal::from_message(*code, message.clone()))
            }
            _ => None,
        }
    }

    /// Why the server refused, such as [`Reason::NoRoute`].
    pub fn reason(&self) -> Option<Reason> {
        self.refusal()?.reason
    }

    /// The index of the refused value in its request: the 7 of `sources[7]`. Queries are sent in
    /// batches, so for `Refused` add `first_pair` to get the index in the whole input.
    pub fn position(&self) -> Option<usize> {
        self.refusal()?.position
    }

    /// Whether the server is older than something that the call needs.
    #[cfg(feature = "server")]
    pub(crate) fn is_unimplemented(&self) -> bool {
        matches!(self, Self::Call(status) if status.code() == Code::Unimplemented)
    }

    /// Fails if `version` is not that of the call's earlier answers, which `seen` remembers.
    pub(crate) fn check_same_version(seen: &mut Option<u64>, version: u64) -> Result<(), Self> {
        match seen.replace(version) {
            Some(from) if from != version => Err(Self::VersionChanged { from, to: version }),
            _ => Ok(()),
        }
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        Self::Call(status)
    }
}

fn describe(status: &Status) -> String {
    match std::error::Error::source(status) {
        None => status.message().to_owned(),
        Some(cause) => format!(
            "the connection failed: {}; check that the server is up, that both sides use TLS or \
             neither does, and that it trusts any client certificate",
            root_cause(cause)
        ),
    }
}

pub(super) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}
