//! What the store needs of the place that holds its objects.

mod bucket;
mod directory;
mod timeouts;

use std::io;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::BoxStream;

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
/// not be read.
pub type Listing<'a> = BoxStream<'a, io::Result<(Name, Vec<Object>)>>;

#[async_trait]
pub trait Backend: Send + Sync {
    /// Whether this is a remote service, where a failed call may still take effect and
    /// create-if-absent must be probed for.
    fn is_remote(&self) -> bool;

    fn list<'a>(&'a self, scope: ListScope<'a>) -> Listing<'a>;

    /// The first `length` bytes. `NotFound` if the object is gone, or is no longer the one listed.
    async fn read(&self, object: &Object, length: usize) -> io::Result<Bytes>;

    /// Creates the object durably. `AlreadyExists` if the path is taken, and `ResourceBusy` if the
    /// call should be retried.
    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()>;

    /// Makes sure that an object which can be seen would also survive a power cut.
    async fn sync(&self, path: &str) -> io::Result<()>;

    async fn delete(&self, path: &str) -> io::Result<()>;
}

fn to_io(error: object_store::Error) -> io::Error {
    use object_store::Error::{AlreadyExists, NotFound, PermissionDenied};
    let kind = match error {
        NotFound { .. } => io::ErrorKind::NotFound,
        AlreadyExists { .. } => io::ErrorKind::AlreadyExists,
        PermissionDenied { .. } => io::ErrorKind::PermissionDenied,
        _ => io::ErrorKind::Other,
    };
    io::Error::new(kind, error)
}
