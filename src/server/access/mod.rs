//! Who may connect to `multihop serve`, and who may call what.
//!
//! [`Access`] checks a call's [`Credentials`] against the [`Right`] that its method needs, and
//! the resulting [`Grant`] checks the networks that it names. A [`Peer`] records whether a
//! connection's calls were accepted, and [`ConnectionSlots`] lets connections with valid
//! credentials displace those without.

mod grant;
mod peer;
mod slots;
mod tokens;

use std::sync::Arc;

use aws_lc_rs::digest::Digest;
use http::HeaderMap;
use http::header::AUTHORIZATION;
use tokio::sync::watch;
use tonic::Status;

pub(super) use grant::Grant;
pub(super) use peer::Peer;
pub(super) use slots::{ConnectionSlot, ConnectionSlots};
pub(crate) use tokens::Tokens;
use tokens::{TokenEntry, fingerprint};

/// The right that a call needs, or that a token gives. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Right {
    Health,
    Read,
    Write,
}

pub(crate) struct Access {
    /// Replaced at a reload, but never by an empty list.
    pub tokens: watch::Receiver<Tokens>,
    pub needs_certificate: bool,
}

/// What a call presents: its bearer token, and whether its connection has a client certificate.
#[derive(Clone, Copy)]
pub(super) struct Credentials {
    token: Option<Digest>,
    has_certificate: bool,
}

impl Credentials {
    pub fn of(headers: &HeaderMap, has_certificate: bool) -> Self {
        Self { token: bearer_token(headers).map(fingerprint), has_certificate }
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let header = headers.get(AUTHORIZATION)?.to_str().ok()?;
    let (scheme, token) = header.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") { Some(token.trim()) } else { None }
}

impl Access {
    pub fn is_open_to_anyone(&self) -> bool {
        self.tokens.borrow().is_empty() && !self.needs_certificate
    }

    /// The first line that has this token, if any does.
    pub(super) fn place_of(&self, credentials: &Credentials) -> Option<String> {
        let entries = self.tokens.borrow().entries_of(credentials.token.as_ref()?);
        Some(entries.first()?.place.clone())
    }

    /// Returns the token's entries if one of them gives the right, or none if no token is needed.
    fn check(
        &self,
        needed: Right,
        credentials: &Credentials,
    ) -> Result<Vec<Arc<TokenEntry>>, Status> {
        if needed == Right::Health {
            return Ok(Vec::new());
        }
        if self.needs_certificate && !credentials.has_certificate {
            return Err(Status::unauthenticated(
                "this server needs a client certificate; connect with one",
            ));
        }
        let tokens = self.tokens.borrow();
        if tokens.is_empty() {
            return Ok(Vec::new());
        }
        let Some(token) = &credentials.token else {
            return Err(Status::unauthenticated(
                "this server needs a token; send `authorization: Bearer TOKEN`",
            ));
        };
        let entries = tokens.entries_of(token);
        if entries.is_empty() {
            return Err(Status::unauthenticated("the token is not one of this server's; check it"));
        }
        if entries.iter().all(|entry| entry.right < needed) {
            return Err(Status::permission_denied(
                "the token is read-only; this call needs a read-write one",
            ));
        }
        Ok(entries)
    }
}
