use tonic::{Code, Status};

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
    /// Where the refused station stands in the list that was sent: the 7 of `sources[7]`.
    pub fn position(&self) -> Option<usize> {
        let message = match self {
            Self::Call(status) => status.message(),
            Self::Refused { message, .. } => message,
            _ => return None,
        };
        place_of(message).map(|(_, position, _)| position)
    }

    /// Fails if `version` is not that of the call's earlier answers, which `seen` remembers.
    pub(crate) fn unless_same_version(seen: &mut Option<u64>, version: u64) -> Result<(), Self> {
        match seen.replace(version) {
            Some(from) if from != version => Err(Self::VersionChanged { from, to: version }),
            _ => Ok(()),
        }
    }
}

/// Splits a refusal such as `sources[7] is 9` into its list, its position and the rest.
pub(crate) fn place_of(message: &str) -> Option<(&str, usize, &str)> {
    let (list, rest) = message.split_once('[')?;
    let (position, rest) = rest.split_once(']')?;
    let is_list = matches!(list, "sources" | "destinations" | "stations");
    is_list.then_some((list, position.parse().ok()?, rest))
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
