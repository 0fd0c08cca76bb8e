//! Which error gets which gRPC status.

use std::error::Error as _;
use std::sync::Arc;

use tonic::{Code, Status};

use crate::catalog::{Error, Kind};
use crate::engine;

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            Kind::Invalid => Code::InvalidArgument,
            Kind::NotFound => Code::NotFound,
            Kind::Stale => Code::Aborted,
            Kind::Limit => Code::ResourceExhausted,
            Kind::Unavailable => Code::Unavailable,
            Kind::DataLoss => Code::DataLoss,
            Kind::Precondition => Code::FailedPrecondition,
        };
        Self::new(code, error.to_string())
    }
}

/// The status for bad input. It keeps `error`, which [`engine_error`] gives back.
pub(super) fn invalid(error: engine::Error) -> Status {
    let mut status = Status::invalid_argument(error.to_string());
    status.set_source(Arc::new(error));
    status
}

pub(super) fn engine_error(status: &Status) -> Option<&engine::Error> {
    status.source()?.downcast_ref()
}

pub(super) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; reconnect and resend what was not answered")
}
