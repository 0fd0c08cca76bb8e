use tonic::Code;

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
}

impl Refusal {
    /// The message without its leading `field[position]`, for a caller that words that part itself.
    ///
    /// Of `sources[7] is 9`, this is ` is 9`.
    pub fn detail(&self) -> &str {
        let place = self.field.as_ref().zip(self.position);
        let place = place.map(|(field, position)| format!("{field}[{position}]"));
        place.and_then(|place| self.message.strip_prefix(&place)).unwrap_or(&self.message)
    }

    pub(super) fn from_query_error(error: QueryError) -> Self {
        let QueryError { code, message, field, position, .. } = error;
        if field.is_empty() {
            return Self::from_message(code.into(), message);
        }
        Self { code: code.into(), message, field: Some(field), position: Some(position as usize) }
    }

    /// A gRPC status and the errors of `multihop.v1` have no `field` or `position`, so those are
    /// parsed from the start of the message.
    pub(super) fn from_message(code: Code, message: String) -> Self {
        let (field, position) = place_of(&message).unzip();
        Self { code, message, field, position }
    }
}

/// The refusal that a server would give for this error.
impl From<crate::Error> for Refusal {
    fn from(error: crate::Error) -> Self {
        let (field, position) = error.field().map(str::to_owned).zip(error.position()).unzip();
        Self { code: Code::InvalidArgument, message: error.to_string(), field, position }
    }
}

/// The list and the position that start a message such as `sources[7] is 9`.
fn place_of(message: &str) -> Option<(String, usize)> {
    let (list, rest) = message.split_once('[')?;
    let (position, _) = rest.split_once(']')?;
    let is_list = matches!(list, "sources" | "destinations" | "stations" | "tubes");
    is_list.then_some((list.to_owned(), position.parse().ok()?))
}
