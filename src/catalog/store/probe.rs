//! Checks that an S3 service refuses to create an object twice, which replicas depend on.

use std::io::{self, ErrorKind};
use std::time::Duration;

use bytes::Bytes;

use super::Store;
use super::object::NETWORKS;
use super::position::random_id;
use crate::catalog::error::Error;

/// Some services allow only one write a second to each key.
const PAUSE: Duration = Duration::from_millis(1200);

impl Store {
    /// Does nothing once it has passed.
    pub(in crate::catalog) async fn probe(&self) -> Result<(), Error> {
        if self.backend.is_remote() {
            self.passed_probe.get_or_try_init(|| self.create_twice()).await?;
        }
        Ok(())
    }

    async fn create_twice(&self) -> Result<(), Error> {
        let path = format!("{NETWORKS}/.probe-{}", random_id());
        let bytes = Bytes::from("probe");
        let mut created = self.backend.create(&path, &bytes).await;
        if created.is_ok() {
            created = again_after_a_pause(|| self.backend.create(&path, &bytes)).await;
        }
        let _ = again_after_a_pause(|| self.backend.delete(&path)).await;
        match created {
            Ok(()) => Err(Error::Overwrites),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
            Err(error) => Err(Error::store_failed(error)),
        }
    }
}

/// Makes a call, and makes it once more if its failure may be due to a rate limit or a broken
/// connection.
async fn again_after_a_pause<F: Future<Output = io::Result<()>>>(
    call: impl Fn() -> F,
) -> io::Result<()> {
    use ErrorKind::{ConnectionReset, Other, ResourceBusy};
    match call().await {
        Err(error) if matches!(error.kind(), Other | ResourceBusy | ConnectionReset) => {
            tokio::time::sleep(PAUSE).await;
            call().await
        }
        answer => answer,
    }
}
