//! What one call's token allows, from the call's start to its end.

use std::future::pending;
use std::sync::{Arc, Mutex};

use tonic::Status;

use super::tokens::TokenEntry;
use super::{Access, Credentials, Right};
use crate::catalog::Name;
use crate::runtime::locked;

/// The `auth` layer puts an `Arc` of this in the extensions of a call that needed a token.
pub(in crate::server) struct Grant {
    access: Arc<Access>,
    right: Right,
    credentials: Credentials,
    scope: Mutex<Scope>,
}

struct Scope {
    entries: Vec<Arc<TokenEntry>>,
    /// What the whole call reads or writes. It ends if a reload takes one of these away.
    admitted: Vec<(String, Right)>,
}

impl Grant {
    /// Checks the credentials. `None` if the call needs no token.
    pub fn new(
        access: &Arc<Access>,
        right: Right,
        credentials: Credentials,
    ) -> Result<Option<Self>, Status> {
        let entries = access.check(right, &credentials)?;
        if entries.is_empty() {
            return Ok(None);
        }
        let scope = Mutex::new(Scope { entries, admitted: Vec::new() });
        Ok(Some(Self { access: Arc::clone(access), right, credentials, scope }))
    }

    /// Refuses a name on which the token lacks the call's right, whether or not there is such a
    /// network.
    #[inline]
    pub fn check(&self, name: &str) -> Result<(), Status> {
        locked(&self.scope).entry_for(name, self.right).map(drop)
    }

    /// As [`check`](Self::check), for a network that the call needs to its end. Returns the place
    /// of the line that gives the right.
    pub fn admit(&self, name: &str, right: Right) -> Result<String, Status> {
        let mut scope = locked(&self.scope);
        let place = scope.entry_for(name, right)?.place.clone();
        scope.admitted.push((name.to_owned(), right));
        Ok(place)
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
        let mut scope = locked(&self.scope);
        scope.entries = self.access.check(self.right, &self.credentials)?;
        for (name, right) in &scope.admitted {
            scope.entry_for(name, *right)?;
        }
        Ok(())
    }
}

impl Scope {
    /// A pinned version goes by the name of its network.
    fn entry_for(&self, name: &str, right: Right) -> Result<&TokenEntry, Status> {
        let (name, _) = Name::split(name);
        let entry = self.entries.iter().find(|entry| entry.right >= right && entry.reaches(name));
        entry.map(Arc::as_ref).ok_or_else(|| {
            let shown = &name[..name.floor_char_boundary(64)];
            Status::permission_denied(format!(
                "the token does not allow this call on the network {shown:?}; check the name, or \
                 use a token that has it"
            ))
        })
    }
}
