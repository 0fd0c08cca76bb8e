//! Which refusal gets which gRPC status.

use tonic::{Code, Status};

use crate::catalog::Error;
use crate::engine::{self, Field};
use crate::proto::MAX_PAIRS;

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Invalid(_) | Error::BadName(_) => Code::InvalidArgument,
            Error::NotFound(_) => Code::NotFound,
            Error::Stale { .. } => Code::Aborted,
            Error::TooManyStations { .. }
            | Error::TooManyNetworks(_)
            | Error::TooManyBuilds(_)
            | Error::OutOfMemory { .. } => Code::ResourceExhausted,
            Error::StoreFailed(_) | Error::Unconfirmed(_) | Error::Interrupted(_) => {
                Code::Unavailable
            }
            Error::Damaged { .. } => Code::DataLoss,
            Error::NewerFormat { .. } => Code::FailedPrecondition,
        };
        Self::new(code, error.to_string())
    }
}

pub(super) fn invalid(error: engine::Error) -> Status {
    Error::Invalid(error).into()
}

pub(super) fn check_list_limits(sources: &[u32], destinations: &[u32]) -> Result<(), Status> {
    for (list, length) in
        [(Field::Sources, sources.len()), (Field::Destinations, destinations.len())]
    {
        if length > MAX_PAIRS {
            return Err(Status::resource_exhausted(format!(
                "{list} has {length} values, past the limit of {MAX_PAIRS} a request; split the request"
            )));
        }
    }
    Ok(())
}
