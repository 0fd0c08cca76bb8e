//! Which error gets which gRPC status, and the details by which a program can tell why.

use std::collections::HashMap;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::catalog::{Error, Kind};
use crate::client::Reason;
use crate::engine;

const DOMAIN: &str = "multihop";

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            Kind::Invalid => Code::InvalidArgument,
            Kind::NotFound => Code::NotFound,
            Kind::Aborted => Code::Aborted,
            Kind::Limit => Code::ResourceExhausted,
            Kind::Unavailable => Code::Unavailable,
            Kind::DataLoss => Code::DataLoss,
            Kind::Precondition => Code::FailedPrecondition,
        };
        let mut metadata = HashMap::new();
        let reason = match &error {
            Error::Invalid(error) => {
                if let Some(field) = error.field() {
                    metadata.insert("field".to_owned(), field.to_owned());
                }
                if let Some(position) = error.position() {
                    metadata.insert("position".to_owned(), position.to_string());
                }
                Reason::of(error)
            }
            Error::NotFound(_) => Reason::UnknownNetwork,
            Error::PinLost { .. } => Reason::PinLost,
            Error::Stale { .. } => Reason::StaleVersion,
            Error::StaleNumbering { .. } => Reason::StaleNumbering,
            _ => return Self::new(code, error.to_string()),
        };
        let details = ErrorDetails::with_error_info(reason.as_str(), DOMAIN, metadata);
        Self::with_error_details(code, error.to_string(), details)
    }
}

/// The status for bad input.
pub(super) fn invalid(error: engine::Error) -> Status {
    Error::Invalid(error).into()
}

/// For work that was told to stop. Nobody is left to read it.
pub(super) fn stopped() -> Status {
    Status::cancelled("the caller left")
}

pub(super) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; reconnect and resend what was not answered")
}
