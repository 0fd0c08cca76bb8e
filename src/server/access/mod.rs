//! Who may connect to `multihop serve`, and who may call what.
//!
//! [`Access`] checks a call's [`Credentials`] against the [`Right`] that its method needs. A
//! [`Peer`] records whether a connection's calls were accepted, and [`ConnectionSlots`] lets
//! connections with valid credentials displace those without.

mod peer;
mod slots;
mod tokens;

use std::future::pending;

use aws_lc_rs::digest::Digest;
use http::HeaderMap;
use http::header::AUTHORIZATION;
use tokio::sync::watch;
use tonic::Status;

pub(super) use peer::Peer;
pub(super) use slots::{ConnectionSlot, ConnectionSlots};
pub(crate) use tokens::Tokens;
use tokens::fingerprint;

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
        let header = headers.get(AUTHORIZATION).and_then(|header| header.to_str().ok());
        let token = header
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| fingerprint(token.trim()));
        Self { token, has_certificate }
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }
}

impl Access {
    pub fn is_open_to_anyone(&self) -> bool {
        self.tokens.borrow().is_empty() && !self.needs_certificate
    }

    pub(super) fn check(&self, needed: Right, credentials: &Credentials) -> Result<(), Status> {
        if needed == Right::Health {
            return Ok(());
        }
        if self.needs_certificate && !credentials.has_certificate {
            return Err(Status::unauthenticated(
                "this server needs a client certificate; connect with one",
            ));
        }
        let tokens = self.tokens.borrow();
        if tokens.is_empty() {
            return Ok(());
        }
        let Some(token) = &credentials.token else {
            return Err(Status::unauthenticated(
                "this server needs a token; send `authorization: Bearer TOKEN`",
            ));
        };
        match tokens.right_of(token) {
            None => Err(Status::unauthenticated("the token is not one of this server's; check it")),
            Some(right) if right < needed => Err(Status::permission_denied(
                "the token is read-only; this call needs a read-write one",
            )),
            Some(_) => Ok(()),
        }
    }

    /// Completes when a reload takes away the right of a call that has passed its check.
    pub(super) async fn revocation(&self, needed: Right, credentials: Credentials) -> Status {
        // `self.tokens` is never marked as seen, so its clone also reports a reload that happened
        // before this line.
        let mut tokens = self.tokens.clone();
        while tokens.changed().await.is_ok() {
            if let Err(refusal) = self.check(needed, &credentials) {
                return refusal;
            }
        }
        pending().await
    }
}
