//! Who may call what: bearer tokens and client certificates.

use std::future::pending;

use aws_lc_rs::digest::Digest;
use http::HeaderMap;
use http::header::AUTHORIZATION;
use tokio::sync::watch;
use tonic::Status;

use super::tokens::{Tokens, fingerprint};
use crate::server::handlers::Right;

pub(crate) struct Access {
    /// Replaced at a reload, but never by none.
    pub tokens: watch::Receiver<Tokens>,
    pub needs_certificate: bool,
}

/// What a call shows.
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
}

impl Access {
    pub fn is_open_to_anyone(&self) -> bool {
        self.tokens.borrow().is_empty() && !self.needs_certificate
    }

    pub(super) fn check(&self, needed: Right, shown: &Credentials) -> Result<(), Status> {
        if needed == Right::Health {
            return Ok(());
        }
        if self.needs_certificate && !shown.has_certificate {
            return Err(Status::unauthenticated(
                "this server needs a client certificate; connect with one",
            ));
        }
        let tokens = self.tokens.borrow();
        if tokens.is_empty() {
            return Ok(());
        }
        let Some(token) = &shown.token else {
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
    pub(super) async fn revocation(&self, needed: Right, shown: Credentials) -> Status {
        // A clone has seen no reload, so the first is noticed even if it came before this call.
        let mut tokens = self.tokens.clone();
        while shown.token.is_some() && tokens.changed().await.is_ok() {
            if let Err(refusal) = self.check(needed, &shown) {
                return refusal;
            }
        }
        pending().await
    }
}
