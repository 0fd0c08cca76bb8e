//! Which refusal gets which gRPC status.

use tonic::{Code, Status};

use crate::catalog::{Error, Kind};
use crate::engine::{self, Field};
use crate::proto::MAX_PAIRS;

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
