//! The bearer tokens that the server knows.

use std::sync::Arc;

use anyhow::{Context, bail, ensure};
use aws_lc_rs::digest::{Digest, SHA256, digest};
use subtle::ConstantTimeEq;

use super::Right;
use crate::catalog::Name;

const FORM: &str = "write `read-only TOKEN` or `read-write TOKEN`, and then any networks' names";

/// A shorter token draws a warning. `read-write $TOKEN acme` with the variable unset makes a token
/// of the network's name, and most names are shorter than this.
const SOUND_TOKEN_BYTES: usize = 20;

#[derive(Default)]
pub(crate) struct Tokens(Vec<Arc<TokenEntry>>);

/// One token with a right, and the networks on which it has that right.
pub(super) struct TokenEntry {
    /// A digest's fixed length suits constant-time comparison, and it does not reveal the token.
    token: Digest,
    is_short: bool,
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
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
        for (line, number) in text.split(['\n', '\r']).zip(1..) {
            let line = without_comment(line);
            for (entry, position) in line.split(',').zip(1..) {
                if entry.trim().is_empty() {
                    continue;
                }
                let mut place = format!("line {number} of {source}");
                if line.contains(',') {
                    place = format!("entry {position} on {place}");
                }
                let entry = TokenEntry::parse(entry, place);
                self.0.push(Arc::new(entry.with_context(|| format!("line {number}"))?));
            }
        }
        ensure!(self.0.len() > before, "no tokens in it; {FORM}");
        Ok(())
    }

    /// Logs each token that could be guessed, but not its text.
    pub fn warn_of_short(&self) {
        for entry in self.0.iter().filter(|entry| entry.is_short) {
            let right = if entry.right == Right::Write { "read-write" } else { "read-only" };
            let names = entry.scope.join(" ");
            tracing::warn!(
                token = entry.place,
                right,
                scope = if names.is_empty() { "every network" } else { &names },
                "a token has fewer than {SOUND_TOKEN_BYTES} characters, and can be guessed. If a \
                 variable was unset, a network's name has become the token. Make one with \
                 `openssl rand -hex 32`"
            );
        }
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
    fn parse(entry: &str, place: String) -> anyhow::Result<Self> {
        let words: Vec<&str> = entry.split_whitespace().collect();
        let (right, token, scope) = match words[..] {
            ["read-only", token, ref scope @ ..] => (Right::Read, token, scope),
            ["read-write", token, ref scope @ ..] => (Right::Write, token, scope),
            _ => bail!("{FORM}, with spaces between them"),
        };
        let is_printable = token.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(is_printable, "a token must be printable ASCII");
        if let Some(bad) = scope.iter().position(|pattern| !is_pattern(pattern)) {
            bail!(
                "word {} after the token is not a network's name; a name is 1 to 64 of a-z, 0-9, _ \
                 and -, and a * may end it",
                bad + 1
            );
        }
        // Two entries with no comma between them would make a name of the second token.
        let has_second_right = scope.iter().any(|word| ["read-only", "read-write"].contains(word));
        ensure!(!has_second_right, "{FORM}; put each token on a line of its own");
        let scope = scope.iter().map(|&pattern| pattern.to_owned()).collect();
        let is_short = token.len() < SOUND_TOKEN_BYTES;
        Ok(Self { token: fingerprint(token), is_short, right, scope, place })
    }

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
