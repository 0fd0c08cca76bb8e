//! What one call's token allows, from the call's start to its end.

use std::future::pending;
use std::sync::{Arc, Mutex, MutexGuard};

use tonic::Status;

use super::tokens::TokenEntry;
use super::{Access, Credentials, Right};
use crate::catalog::Name;

/// The `auth` layer puts an `Arc` of this in the extensions of a call that needed a token.
pub(in crate::server) struct Grant {
    access: Arc<Access>,
    right: Right,
    credentials: Credentials,
    /// The RPC, for the log.
    method: &'static str,
    scope: Mutex<Scope>,
}

struct Scope {
    /// The token's entries that give the right.
    entries: Vec<Arc<TokenEntry>>,
    /// The network of a call that is about just one. The call ends if a reload takes that away.
    network: Option<String>,
}

impl Grant {
    /// Checks the credentials. `None` if the call needs no token.
    pub fn new(
        access: &Arc<Access>,
        right: Right,
        credentials: Credentials,
        method: &'static str,
    ) -> Result<Option<Self>, Status> {
        let entries = access.check(right, &credentials)?;
        Ok(Some(entries).filter(|entries| !entries.is_empty()).map(|entries| {
            let scope = Mutex::new(Scope { entries, network: None });
            Self { access: Arc::clone(access), right, credentials, method, scope }
        }))
    }

    /// Refuses a name that the token does not reach, whether or not there is such a network.
    #[inline]
    pub fn check(&self, name: &str) -> Result<(), Status> {
        self.scope().entry_for(name).map(drop)
    }

    /// As [`check`](Self::check), for a call that is about this network alone. It logs a write.
    pub fn admit(&self, name: &str) -> Result<(), Status> {
        let mut scope = self.scope();
        let token = &scope.entry_for(name)?.place;
        if self.right == Right::Write
            && let Ok(name) = name.parse::<Name>()
        {
            tracing::info!(%name, method = self.method, token, "a write has begun");
        }
        scope.network = Some(name.to_owned());
        Ok(())
    }

    /// Applies each reload of the tokens to this call. Completes if one takes away its right.
    pub async fn revoked(self: Arc<Self>) -> Status {
        // `access.tokens` is never marked as seen, so its clone also reports a reload that happened
        // before this line.
        let mut tokens = self.access.tokens.clone();
        while tokens.changed().await.is_ok() {
            if let Err(refusal) = self.reload() {
                return refusal;
            }
        }
        pending().await
    }

    fn reload(&self) -> Result<(), Status> {
        let mut scope = self.scope();
        scope.entries = self.access.check(self.right, &self.credentials)?;
        scope.network.as_deref().map_or(Ok(()), |name| scope.entry_for(name).map(drop))
    }

    fn scope(&self) -> MutexGuard<'_, Scope> {
        self.scope.lock().expect("nothing panics under this lock")
    }
}

impl Scope {
    /// A pinned version goes by the name of its network.
    fn entry_for(&self, name: &str) -> Result<&TokenEntry, Status> {
        let (name, _) = Name::split(name);
        let entry = self.entries.iter().find(|entry| entry.reaches(name));
        entry.map(Arc::as_ref).ok_or_else(|| {
            let shown = &name[..name.floor_char_boundary(64)];
            Status::permission_denied(format!(
                "the token does not allow this call on the network {shown:?}; check the name, or \
                 use a token that has it"
            ))
        })
    }
}
