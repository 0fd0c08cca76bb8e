//! The bearer tokens that the server knows.

use std::sync::Arc;

use anyhow::{bail, ensure};
use aws_lc_rs::digest::{Digest, SHA256, digest};
use subtle::ConstantTimeEq;

use super::Right;
use crate::catalog::Name;

const FORM: &str = "write `read-only TOKEN` or `read-write TOKEN`, and then any networks' names";

#[derive(Default)]
pub(crate) struct Tokens(Vec<Arc<TokenEntry>>);

/// One token with a right, and the networks on which it has that right.
pub(super) struct TokenEntry {
    /// A digest's fixed length suits constant-time comparison, and it does not reveal the token.
    token: Digest,
    pub right: Right,
    /// Names, and prefixes with a `*` after them. With none, it reaches every network.
    scope: Vec<String>,
    /// Such as `line 3 of --tokens-file`. The log shows this in place of the token.
    pub place: String,
}

impl Tokens {
    /// Adds entries such as `read-write TOKEN acme acme-*`, one a line or between commas. `source`
    /// says where the text is from. Errors never quote the text.
    pub fn add(&mut self, text: &str, source: &str) -> anyhow::Result<()> {
        let before = self.0.len();
        for (line, number) in
            text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").split(['\n', '\r']).zip(1..)
        {
            let line = without_comment(line);
            for (entry, position) in line.split(',').zip(1..) {
                let words: Vec<_> = entry.split_whitespace().collect();
                let (right, token, scope) = match words[..] {
                    [] => continue,
                    ["read-only", token, ref scope @ ..] => (Right::Read, token, scope),
                    ["read-write", token, ref scope @ ..] => (Right::Write, token, scope),
                    _ => bail!("line {number}: {FORM}, with spaces between them"),
                };
                ensure!(
                    token.bytes().all(|byte| byte.is_ascii_graphic()),
                    "line {number}: a token must be printable ASCII"
                );
                if let Some(bad) = scope.iter().position(|pattern| !is_pattern(pattern)) {
                    bail!(
                        "line {number}: word {} after the token is not a network's name; a name \
                         is 1 to 64 of a-z, 0-9, _ and -, and a * may end it",
                        bad + 1
                    );
                }
                // Two entries with no comma between them would make a name of the second token.
                ensure!(
                    !scope.iter().any(|word| ["read-only", "read-write"].contains(word)),
                    "line {number}: {FORM}; put each token on a line of its own"
                );
                let entry = if line.contains(',') {
                    format!("entry {position} on ")
                } else {
                    String::new()
                };
                let place = format!("{entry}line {number} of {source}");
                let scope = scope.iter().map(|&pattern| pattern.to_owned()).collect();
                self.0.push(Arc::new(TokenEntry {
                    token: fingerprint(token),
                    right,
                    scope,
                    place,
                }));
            }
        }
        ensure!(self.0.len() > before, "no tokens in it; {FORM}");
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Compares with every token, each in constant time. One token may have several entries.
    pub(super) fn entries_of(&self, offered: &Digest) -> Vec<Arc<TokenEntry>> {
        let is_it = |entry: &&Arc<TokenEntry>| entry.token.as_ref().ct_eq(offered.as_ref()).into();
        self.0.iter().filter(is_it).cloned().collect()
    }
}

impl TokenEntry {
    pub fn reaches(&self, name: &str) -> bool {
        let matches = |pattern: &String| match pattern.strip_suffix('*') {
            Some(prefix) => name.starts_with(prefix),
            None => name == pattern,
        };
        self.scope.is_empty() || self.scope.iter().any(matches)
    }
}

fn is_pattern(word: &str) -> bool {
    word.strip_suffix('*').unwrap_or(word).parse::<Name>().is_ok()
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
