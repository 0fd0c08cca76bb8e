//! The bearer tokens that the server knows.

use anyhow::{bail, ensure};
use aws_lc_rs::digest::{Digest, SHA256, digest};
use subtle::ConstantTimeEq;

use super::Right;

/// Only digests are kept: their fixed length suits constant-time comparison, and they do not reveal
/// the tokens.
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
            for entry in without_comment(line).split(',') {
                let (right, token) = match entry.split_whitespace().collect::<Vec<_>>()[..] {
                    [] => continue,
                    ["read-only", token] => (Right::Read, token),
                    ["read-write", token] => (Right::Write, token),
                    _ => bail!("line {number}: write `read-only TOKEN` or `read-write TOKEN`"),
                };
                ensure!(
                    token.bytes().all(|byte| byte.is_ascii_graphic()),
                    "line {number}: a token must be printable ASCII"
                );
                self.0.push((fingerprint(token), right));
            }
        }
        ensure!(
            self.0.len() > before,
            "no tokens in it; write `read-only TOKEN` or `read-write TOKEN`"
        );
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Compares with every token, each in constant time.
    pub(super) fn right_of(&self, offered: &Digest) -> Option<Right> {
        let matches =
            self.0.iter().filter(|(known, _)| known.as_ref().ct_eq(offered.as_ref()).into());
        matches.map(|&(_, right)| right).max()
    }
}

pub(super) fn fingerprint(token: &str) -> Digest {
    digest(&SHA256, token.as_bytes())
}

/// A comment runs from a `#` that starts a word to the end of the line, commas and all.
fn without_comment(line: &str) -> &str {
    let is_in_word = |before: &str| before.ends_with(|c: char| !c.is_whitespace() && c != ',');
    let mut heads = line.match_indices('#').map(|(position, _)| &line[..position]);
    heads.find(|before| !is_in_word(before)).unwrap_or(line)
}
