//! Who may call what: bearer tokens and client certificates.

use anyhow::{bail, ensure};
use aws_lc_rs::digest::{Digest, SHA256, digest};
use http::HeaderMap;
use http::header::AUTHORIZATION;
use subtle::ConstantTimeEq;
use tonic::Status;

use super::method::Right;

pub(crate) struct Access {
    pub tokens: Tokens,
    pub needs_certificate: bool,
}

impl Access {
    pub fn is_open_to_anyone(&self) -> bool {
        self.tokens.0.is_empty() && !self.needs_certificate
    }

    pub(super) fn check(
        &self,
        needed: Right,
        headers: &HeaderMap,
        has_certificate: bool,
    ) -> Result<(), Status> {
        if needed == Right::Health {
            return Ok(());
        }
        if self.needs_certificate && !has_certificate {
            return Err(Status::unauthenticated(
                "this server needs a client certificate; connect with one",
            ));
        }
        if self.tokens.0.is_empty() {
            return Ok(());
        }
        let Some(token) = bearer_token(headers) else {
            return Err(Status::unauthenticated(
                "this server needs a token; send `authorization: Bearer TOKEN`",
            ));
        };
        match self.tokens.right_of(token) {
            None => Err(Status::unauthenticated("the token is not one of this server's; check it")),
            Some(right) if right < needed => Err(Status::permission_denied(
                "the token is read-only; this call needs a read-write one",
            )),
            Some(_) => Ok(()),
        }
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Only digests are kept: they have one length to compare, and nothing in them to leak.
#[derive(Default)]
pub(crate) struct Tokens(Vec<(Digest, Right)>);

impl Tokens {
    /// Adds `read-only TOKEN` and `read-write TOKEN` entries, one a line or between commas.
    /// Errors never quote the text.
    pub fn add(&mut self, text: &str) -> anyhow::Result<()> {
        let before = self.0.len();
        for (line, number) in
            text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").split(['\n', '\r']).zip(1..)
        {
            for entry in line.split(',').filter(|_| !line.trim_start().starts_with('#')) {
                let words = entry.split_whitespace().take_while(|word| !word.starts_with('#'));
                let (right, token) = match words.collect::<Vec<_>>()[..] {
                    [] => continue,
                    ["read-only", token] => (Right::Read, token),
                    ["read-write", token] => (Right::Write, token),
                    _ => bail!("line {number}: write `read-only TOKEN` or `read-write TOKEN`"),
                };
                ensure!(
                    token.bytes().all(|byte| byte.is_ascii_graphic()),
                    "line {number}: a token must be printable ASCII"
                );
                self.0.push((digest(&SHA256, token.as_bytes()), right));
            }
        }
        ensure!(
            self.0.len() > before,
            "no tokens in it; write `read-only TOKEN` or `read-write TOKEN`"
        );
        Ok(())
    }

    /// Compares with every token, each in constant time.
    fn right_of(&self, token: &str) -> Option<Right> {
        let offered = digest(&SHA256, token.as_bytes());
        let matches =
            self.0.iter().filter(|(known, _)| known.as_ref().ct_eq(offered.as_ref()).into());
        matches.map(|&(_, right)| right).max()
    }
}
