use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;

use super::error::Error;

const LONGEST: usize = 64;

/// A valid network name, and so safe in a path, a log line or a metric label.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name(String);

impl Name {
    pub const DEFAULT: &str = "default";

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The empty name stands for the default network.
    pub fn or_default(name: &str) -> &str {
        if name.is_empty() { Self::DEFAULT } else { name }
    }

    /// The network that `NAME` or `NAME@VERSION` means, and the version. Neither is checked.
    pub fn split(text: &str) -> (&str, Option<&str>) {
        match text.split_once('@') {
            Some((name, version)) => (Self::or_default(name), Some(version)),
            None => (Self::or_default(text), None),
        }
    }
}

/// The two parts of `NAME@VERSION`. `None` for any other name.
pub(super) fn split_pinned(name: &str) -> Option<(&str, u64)> {
    let (name, version) = Name::split(name);
    Some((name, version?.parse().ok()?))
}

impl FromStr for Name {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
        if name.len() <= LONGEST && name.bytes().all(is_allowed) {
            return Ok(Self(Self::or_default(name).to_owned()));
        }
        let shown: String = name.chars().take(LONGEST).collect();
        let cut = if shown.len() < name.len() {
            format!("... ({} bytes)", name.len())
        } else {
            String::new()
        };
        Err(Error::BadName(format!("{shown:?}{cut}")))
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
