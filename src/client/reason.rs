use std::fmt;

use tonic::Code;

/// Why a request was refused, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// No station has that name or number.
    UnknownStation,
    /// The stations are in different trees, or a tube between them is closed.
    NoRoute,
    /// Any other fault in a network, an update, an edit or a list of stations.
    InvalidInput,
    /// No network has that name.
    UnknownNetwork,
    /// The server does not hold that pinned version.
    PinLost,
    /// The expected version is not the current one.
    StaleVersion,
    /// The stations' ids are no longer good.
    StaleNumbering,
}

pub(super) const NAMES: [(Reason, &str); 7] = [
    (Reason::UnknownStation, "UNKNOWN_STATION"),
    (Reason::NoRoute, "NO_ROUTE"),
    (Reason::InvalidInput, "INVALID_INPUT"),
    (Reason::UnknownNetwork, "UNKNOWN_NETWORK"),
    (Reason::PinLost, "PIN_LOST"),
    (Reason::StaleVersion, "STALE_VERSION"),
    (Reason::StaleNumbering, "STALE_NUMBERING"),
];

impl Reason {
    /// Its name in the contract, such as `NO_ROUTE`.
    pub fn as_str(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub(crate) fn of(error: &crate::Error) -> Self {
        if error.is_unknown_station() {
            Self::UnknownStation
        } else if error.is_no_route() {
            Self::NoRoute
        } else {
            Self::InvalidInput
        }
    }

    pub(super) fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, known)| *known == name).map(|(reason, _)| *reason)
    }

    /// Where no reason was sent, it is told from the words of the message.
    pub(super) fn from_message(code: Code, message: &str) -> Option<Self> {
        let says = |words| split_at_quotes(message).step_by(2).any(|part| part.contains(words));
        Some(match code {
            Code::InvalidArgument if says("no route") => Self::NoRoute,
            Code::InvalidArgument if says("no station has") || says("but the stations are") => {
                Self::UnknownStation
            }
            Code::InvalidArgument => Self::InvalidInput,
            Code::NotFound if says("no network is named") => Self::UnknownNetwork,
            Code::NotFound if says("pin") => Self::PinLost,
            Code::Aborted if says("not the expected") => Self::StaleVersion,
            Code::Aborted if says("numbering is") => Self::StaleNumbering,
            _ => return None,
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// Splits a server's message into its own words and the users' names that it quotes, in turn.
pub(crate) fn split_at_quotes(message: &str) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    message.split(move |next| {
        let is_quote = next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        is_quote
    })
}
