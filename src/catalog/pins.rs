//! Versions that stay readable as `NAME@VERSION` after they have been superseded.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use tokio::time::Instant;

use super::error::Error;
use super::name::Name;
use super::version::Version;

pub(super) const KEPT_FOR: Duration = Duration::from_secs(600);
/// So that one reader cannot crowd the stored networks out of memory.
const MAX_PINS_A_NETWORK: usize = 8;
/// For how many lost pins the cause is remembered.
const MAX_CAUSES: usize = 1024;

#[derive(Default)]
pub(super) struct Pins(Mutex<PinTable>);

#[derive(Default)]
struct PinTable {
    /// Each name's pins with the time of their last use, least recently used first.
    held: BTreeMap<Name, Vec<(Instant, Arc<Version>)>>,
    /// Newest first.
    causes: VecDeque<(Name, u64, &'static str)>,
}

impl Pins {
    /// The pinned version with this hash. This counts as a use of it.
    pub fn use_version(&self, name: &str, hash: u64) -> Option<Arc<Version>> {
        renew(self.lock().held.get_mut(name)?, hash)
    }

    /// Returns what is then pinned: `version`, or an equal one that was pinned before.
    pub fn add(&self, version: Arc<Version>) -> Arc<Version> {
        let mut table = self.lock();
        let pins = table.held.entry(version.name.clone()).or_default();
        if let Some(earlier) = renew(pins, version.hash) {
            return earlier;
        }
        pins.push((Instant::now(), Arc::clone(&version)));
        if pins.len() > MAX_PINS_A_NETWORK {
            let oldest = Arc::clone(&pins[0].1);
            drop(table);
            let cause = "eight other versions of its network were pinned since its last use";
            self.remove(cause, |pinned| Arc::ptr_eq(pinned, &oldest));
        }
        version
    }

    /// Least recently used first.
    pub fn versions(&self) -> Vec<Arc<Version>> {
        let mut pins: Vec<_> = self.lock().held.values().flatten().cloned().collect();
        pins.sort_by_key(|&(used, _)| used);
        pins.into_iter().map(|(_, version)| version).collect()
    }

    pub fn holds(&self, version: &Arc<Version>) -> bool {
        let table = self.lock();
        let mut pins = table.held.get(&version.name).into_iter().flatten();
        pins.any(|(_, pinned)| Arc::ptr_eq(pinned, version))
    }

    /// Ends the pins that `is_lost` picks, and returns their versions.
    pub fn remove(
        &self,
        cause: &'static str,
        is_lost: impl Fn(&Arc<Version>) -> bool,
    ) -> Vec<Arc<Version>> {
        self.lock().remove(cause, |(_, version)| is_lost(version))
    }

    pub fn remove_idle(&self) -> Vec<Arc<Version>> {
        self.lock().remove("it was unused for ten minutes", |(used, _)| used.elapsed() >= KEPT_FOR)
    }

    /// The error for a version that is neither pinned nor current.
    pub fn lost(&self, name: &Name, version: u64) -> Error {
        let table = self.lock();
        let cause = table.causes.iter().find(|lost| (&lost.0, lost.1) == (name, version));
        let cause = cause.map_or(
            "it is not the current version, and was pinned on another replica, before a restart, or \
             not at all",
            |lost| lost.2,
        );
        Error::PinLost { name: name.to_string(), version, cause }
    }

    fn lock(&self) -> MutexGuard<'_, PinTable> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

impl PinTable {
    fn remove(
        &mut self,
        cause: &'static str,
        is_lost: impl Fn(&(Instant, Arc<Version>)) -> bool,
    ) -> Vec<Arc<Version>> {
        let mut lost = Vec::new();
        self.held.retain(|_, pins| {
            lost.extend(pins.extract_if(.., |pin| is_lost(pin)).map(|(_, version)| version));
            !pins.is_empty()
        });
        for version in &lost {
            tracing::info!(name = %version.name, version = %version.hash, cause, "a pin has ended");
            self.causes.truncate(MAX_CAUSES - 1);
            self.causes.push_front((version.name.clone(), version.hash, cause));
        }
        lost
    }
}

/// Makes the pin with this hash the most recently used.
fn renew(pins: &mut Vec<(Instant, Arc<Version>)>, hash: u64) -> Option<Arc<Version>> {
    let (_, version) = pins.remove(pins.iter().position(|(_, version)| version.hash == hash)?);
    pins.push((Instant::now(), Arc::clone(&version)));
    Some(version)
}
