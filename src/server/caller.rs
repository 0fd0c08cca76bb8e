//! A handler's way to the networks. Every name that it is given goes through here, and so is
//! checked against the call's token.

use std::sync::Arc;

use tonic::{Request, Result};

use super::access::{Grant, Right};
use super::state::ServerState;
use super::write_log::{SharedWrite, Write};
use crate::catalog::{Name, Summary, Version};

pub(super) struct Caller {
    pub state: Arc<ServerState>,
    /// `None` if the call needed no token.
    grant: Option<Arc<Grant>>,
    /// `None` unless the call writes, and came over gRPC.
    write: Option<SharedWrite>,
}

impl Caller {
    pub fn of<M>(state: Arc<ServerState>, request: &Request<M>) -> Self {
        let extensions = request.extensions();
        Self { state, grant: extensions.get().cloned(), write: extensions.get().cloned() }
    }

    /// The program that embeds the server.
    pub fn embedder(state: Arc<ServerState>) -> Self {
        Self { state, grant: None, write: None }
    }

    /// The version that this whole call reads.
    pub async fn read(&self, name: &str) -> Result<Arc<Version>> {
        self.admit_read(name)?;
        Ok(self.state.catalog.get(name).await?)
    }

    /// The version that one message of a stream reads.
    pub async fn read_for_message(&self, name: &str) -> Result<Arc<Version>> {
        match self.in_memory(name)? {
            Some(version) => Ok(version),
            // Boxed, because this future is large and a stream would move it for every message.
            None => Ok(Box::pin(self.state.catalog.get(name)).await?),
        }
    }

    /// As [`read_for_message`](Self::read_for_message), but `None` in place of any wait.
    #[inline]
    pub fn in_memory(&self, name: &str) -> Result<Option<Arc<Version>>> {
        self.check(name)?;
        Ok(self.state.catalog.current(name))
    }

    /// The name that this call writes to.
    pub fn write_to(&self, name: &str) -> Result<Name> {
        let parsed = name.parse::<Name>();
        self.note(|write| write.name = parsed.as_ref().ok().cloned());
        if let Some(grant) = &self.grant {
            let place = grant.admit(name, Right::Write)?;
            self.note(|write| write.token = Some(place));
        }
        let name = parsed?;
        tracing::debug!(%name, "a write has begun");
        Ok(name)
    }

    /// Tells the log how many rows this write has.
    pub fn note_rows(&self, rows: usize) {
        self.note(|write| write.rows = Some(rows));
    }

    /// Tells the log what this write replaced, and with what. 0 stands for no network.
    pub fn note_versions(&self, before: u64, after: u64) {
        self.note(|write| write.before = Some(before));
        self.note(|write| write.after = Some(after));
    }

    /// Describes `NAME` or `NAME@VERSION`.
    pub async fn describe(&self, name: &str) -> Result<Summary> {
        let version = self.read(name).await?;
        Ok(if name.contains('@') { version.pinned_summary() } else { version.summary() })
    }

    /// The networks that the token reaches.
    pub async fn list(&self) -> Result<Vec<Summary>> {
        let is_reached = |name: &Name| self.check(name.as_str()).is_ok();
        Ok(self.state.catalog.list(is_reached).await?)
    }

    /// Refuses a name that the token does not reach. A handler calls this itself only to put that
    /// refusal ahead of others.
    #[inline]
    pub fn check(&self, name: &str) -> Result<()> {
        self.grant.as_ref().map_or(Ok(()), |grant| grant.check(name))
    }

    fn admit_read(&self, name: &str) -> Result<()> {
        if let Some(grant) = &self.grant {
            grant.admit(name, Right::Read)?;
        }
        Ok(())
    }

    fn note(&self, change: impl FnOnce(&mut Write)) {
        if let Some(write) = &self.write {
            change(&mut write.lock());
        }
    }
}
