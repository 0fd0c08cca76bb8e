use tonic::{Code, Status};
use tonic_types::StatusExt;

use super::reason::Reason;
use crate::proto::named::QueryError;

/// Why a request was refused, with the place of the value at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The kind of refusal.
    pub code: Code,
    /// The explanation, such as `sources[7] is 9, but the stations are 0..=4`.
    pub message: String,
    /// The request's list that holds the value, such as `sources`. `None` if no one value is at
    /// fault. A pair with no route is refused at its destination.
    pub field: Option<String>,
    /// Where in that list the value stands, from 0.
    pub position: Option<usize>,
    /// The cause, if it is one that this client knows.
    pub reason: Option<Reason>,
}

impl Refusal {
    /// The message without its leading `field[position]`, for a caller that words that part itself.
    ///
    /// Of `sources[7] is 9`, this is ` is 9`.
    pub fn detail(&self) -> &str {
        let Some((field, position)) = self.place() else { return &self.message };
        self.message.strip_prefix(&format!("{field}[{position}]")).unwrap_or(&self.message)
    }

    /// The field and the position, if one value is at fault.
    pub(crate) fn place(&self) -> Option<(&str, usize)> {
        self.field.as_deref().zip(self.position)
    }

    pub(super) fn from_query_error(error: QueryError) -> Self {
        let QueryError { code, message, field, position, reason } = error;
        if reason.is_empty() {
            return Self::from_message(code.into(), message);
        }
        let place = if field.is_empty() { None } else { Some((field, position as usize)) };
        let (field, position) = place.unzip();
        Self { code: code.into(), message, field, position, reason: Reason::from_name(&reason) }
    }

    pub(super) fn from_status(status: &Status) -> Self {
        let code = status.code();
        let message = status.message().to_owned();
        let mut info = match status.get_details_error_info() {
            Some(info) if info.domain == "multihop" => info,
            _ => return Self::from_message(code, message),
        };
        let position = info.metadata.get("position").and_then(|position| position.parse().ok());
        let (field, position) = info.metadata.remove("field").zip(position).unzip();
        Self { code, message, field, position, reason: Reason::from_name(&info.reason) }
    }

    /// An older server, and the `Query` stream of `multihop.v1`, give only words.
    pub(super) fn from_message(code: Code, message: String) -> Self {
        let (field, position) = place_of(&message).unzip();
        Self { code, reason: Reason::from_message(code, &message), message, field, position }
    }
}

/// The refusal that a server would give for this error.
impl From<crate::Error> for Refusal {
    fn from(error: crate::Error) -> Self {
        let (field, position) = error.field().map(str::to_owned).zip(error.position()).unzip();
        let reason = Some(Reason::of(&error));
        Self { code: Code::InvalidArgument, message: error.to_string(), field, position, reason }
    }
}

/// The list and the position that start a message such as `sources[7] is 9`.
fn place_of(message: &str) -> Option<(String, usize)> {
    let (list, rest) = message.split_once('[')?;
    let (position, _) = rest.split_once(']')?;
    let is_list = matches!(list, "sources" | "destinations" | "stations" | "tubes");
    is_list.then_some((list.to_owned(), position.parse().ok()?))
}
