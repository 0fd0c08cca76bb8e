//! What the store needs of the place that holds its objects.

mod bucket;
mod directory;
mod settings;
mod timeouts;

use std::error::Error;
use std::io::{self, ErrorKind};
use std::ops::Range;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use object_store::client::{HttpError, HttpErrorKind};

use super::object::Object;
use crate::catalog::name::Name;
pub use bucket::Bucket;
pub use directory::Directory;
pub use timeouts::TimedBackend;

/// Which objects to list.
#[derive(Clone, Copy)]
pub enum ListScope<'a> {
    Everything,
    /// One name's, from this generation on.
    From(&'a Name, u64),
}

/// In any order, and a name may come many times. A name comes with no objects if its folder could
/// not be read, or is empty with no first write under way.
pub type Listing<'a> = BoxStream<'a, io::Result<(Name, Vec<Object>)>>;

#[async_trait]
pub trait Backend: Send + Sync {
    /// Whether this is a remote service, where a failed call may still take effect and
    /// create-if-absent must be probed for.
    fn is_remote(&self) -> bool;

    fn list<'a>(&'a self, scope: ListScope<'a>) -> Listing<'a>;

    /// These bytes of the object. `NotFound` if the object is gone, or is no longer the one listed.
    async fn read(&self, object: &Object, range: Range<usize>) -> io::Result<Bytes>;

    /// Creates the object durably. `AlreadyExists` if the path is taken, `PermissionDenied` if the
    /// service refused, and `ResourceBusy` or `ConnectionReset` if the call should be retried.
    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()>;

    /// Makes sure that an object which can be seen would also survive a power cut.
    async fn sync(&self, path: &str) -> io::Result<()>;

    async fn delete(&self, path: &str) -> io::Result<()>;
}

/// The message includes every cause, since reqwest leaves the useful one out of its own.
fn to_io(error: object_store::Error) -> io::Error {
    use object_store::Error::{AlreadyExists, NotFound, PermissionDenied, Unauthenticated};
    let causes = || std::iter::successors(error.source(), |&cause| cause.source());
    let transport = causes().find_map(|cause| cause.downcast_ref().map(HttpError::kind));
    let system = causes().find_map(|cause| cause.downcast_ref().map(io::Error::kind));
    let is_full = matches!(
        system,
        Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
    );
    let kind = match (&error, transport) {
        _ if is_full => ErrorKind::StorageFull,
        (NotFound { .. }, _) => ErrorKind::NotFound,
        (AlreadyExists { .. }, _) => ErrorKind::AlreadyExists,
        (PermissionDenied { .. } | Unauthenticated { .. }, _) => ErrorKind::PermissionDenied,
        (_, Some(HttpErrorKind::Interrupted | HttpErrorKind::Unknown)) => {
            ErrorKind::ConnectionReset
        }
        _ => ErrorKind::Other,
    };
    let mut message = error.to_string();
    for cause in causes().map(ToString::to_string) {
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    io::Error::new(kind, message)
}
