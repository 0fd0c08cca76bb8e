//! Which refusal gets which gRPC status.

use tonic::{Code, Status};

use crate::catalog::{Error, Kind};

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
