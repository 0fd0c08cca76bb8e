//! A handler's way to the networks. Every name that it is given goes through here, and so is
//! checked against the call's token.

use std::sync::{Arc, Mutex};

use tonic::{Request, Result};

use super::access::{Grant, Right};
use super::state::ServerState;
use super::write_log::{SharedWrite, Write};
use crate::catalog::{MemoryUse, Name, Reservation, Summary, Version, Written};
use crate::proto::named::NetworkInfo;
use crate::runtime::locked;

pub(super) struct Caller {
    pub state: Arc<ServerState>,
    /// `None` if the call needed no token.
    grant: Option<Arc<Grant>>,
    /// `None` unless the call writes, and came over gRPC.
    write: Option<SharedWrite>,
    /// What the `messages` layer has reserved for the call's largest message and its answer.
    memory: Option<Arc<Mutex<Reservation>>>,
}

impl Caller {
    pub fn of<M>(state: Arc<ServerState>, request: &Request<M>) -> Self {
        let extensions = request.extensions();
        Self {
            state,
            grant: extensions.get().cloned(),
            write: extensions.get().cloned(),
            memory: extensions.get().cloned(),
        }
    }

    /// The version that this whole call reads.
    pub async fn read(&self, name: &str) -> Result<Arc<Version>> {
        self.admit_read(name)?;
        Ok(self.state.catalog.get(name).await?)
    }

    /// As [`read`](Self::read), but it first looks in the store for other replicas' writes.
    pub async fn read_newest(&self, name: &str) -> Result<Arc<Version>> {
        self.admit_read(name)?;
        Ok(self.state.catalog.get_newest(name).await?)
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

    /// For a message whose answer may be larger than its own size suggests.
    pub fn reserve_for_message(&self, bytes: usize) -> Result<()> {
        let Some(memory) = &self.memory else { return Ok(()) };
        Ok(locked(memory).grow_to(bytes, MemoryUse::LargeMessage, "the message")?)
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

    /// Adds to what the log will say of this write.
    pub fn note(&self, change: impl FnOnce(&mut Write)) {
        if let Some(write) = &self.write {
            change(&mut locked(write));
        }
    }

    /// Notes the versions of a write that has published a network.
    pub fn note_written(&self, written: Written) -> NetworkInfo {
        self.note(|write| write.versions = Some([written.previous_hash, written.summary.hash]));
        written.summary.into()
    }

    /// Describes `NAME` or `NAME@VERSION`.
    pub async fn describe(&self, name: &str) -> Result<NetworkInfo> {
        self.admit_read(name)?;
        Ok(self.state.catalog.describe(name).await?.into())
    }

    /// The networks that the token reaches.
    pub async fn list(&self) -> Result<Vec<NetworkInfo>> {
        let is_reached = |name: &Name| self.check(name.as_str()).is_ok();
        let summaries = self.state.catalog.list(is_reached).await?;
        Ok(summaries.into_iter().map(NetworkInfo::from).collect())
    }

    pub async fn delete(&self, name: &str) -> Result<()> {
        let name = self.write_to(name)?;
        let previous_hash = self.state.catalog.writer().delete(name).await?;
        self.note(|write| write.versions = Some([previous_hash, 0]));
        Ok(())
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
}

impl From<Summary> for NetworkInfo {
    fn from(summary: Summary) -> Self {
        Self {
            name: summary.name,
            version: summary.hash,
            station_count: summary.stations as u32,
            table_bytes: summary.table_bytes as u64,
            tree_count: summary.trees as u32,
        }
    }
}
