//! Versions that stay readable as `NAME@VERSION` after they have been superseded.
//!
//! A pin is made by `PinNetwork` or `HoldNetwork`, or by reading the current version under that
//! name. It is *held* while any [`Hold`] of it exists, and *ordinary* otherwise. Any pin ends when
//! its network is deleted, or as `eviction` says. An ordinary one also ends when it has been unused
//! for ten minutes, or to make way for a ninth.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::Instant;

use crate::catalog::version::{Summary, Version, tick};
use crate::catalog::{Error, Name};
use crate::runtime::{block_in_place, locked};

pub const KEPT_FOR: Duration = Duration::from_secs(600);
/// So that one reader cannot crowd the stored networks out of memory.
const MAX_PINS_A_NETWORK: usize = 8;
/// For how many lost pins the cause is remembered.
const MAX_CAUSES: usize = 1024;

#[derive(Default)]
pub struct Pins(Mutex<PinTable>);

#[derive(Default)]
struct PinTable {
    /// Each name's pins, least recently used first.
    by_name: BTreeMap<Name, Vec<Pin>>,
    /// Why pins have ended, newest first.
    causes: VecDeque<(Name, u64, &'static str)>,
}

struct Pin {
    version: Arc<Version>,
    used: Instant,
    /// The [`tick`] at which it last became held.
    held_since: u64,
    /// Each [`Hold`] is a receiver.
    loss: watch::Sender<Option<Error>>,
}

/// Holds a pin until it is dropped. It does not itself keep the tables alive.
pub struct Hold {
    summary: Summary,
    loss: watch::Receiver<Option<Error>>,
}

impl Hold {
    /// Its name is `NAME@VERSION`.
    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    /// Waits until the pin is lost, and says why.
    pub async fn lost(&self) -> Error {
        let mut loss = self.loss.clone();
        let _ = loss.changed().await;
        let cause = loss.borrow().clone();
        cause.unwrap_or_else(|| Error::interrupted("the server has stopped"))
    }
}

impl Pin {
    fn is_held(&self) -> bool {
        self.loss.receiver_count() > 0
    }
}

impl Pins {
    /// The pinned version with this hash. This counts as a use of it.
    pub fn renew(&self, name: &str, hash: u64) -> Option<Arc<Version>> {
        let mut table = locked(&self.0);
        let pin = renew(table.by_name.get_mut(name)?, hash)?;
        Some(Arc::clone(&pin.version))
    }

    /// Returns what is then pinned: `version`, or an equal one that was pinned before.
    pub fn add(&self, version: Arc<Version>) -> Arc<Version> {
        let mut table = locked(&self.0);
        let pinned = Arc::clone(&table.add(&version).version);
        make_way(table, &pinned);
        pinned
    }

    /// As [`add`](Self::add), but the pin is held.
    pub fn hold(&self, version: Arc<Version>) -> Result<Hold, Error> {
        let mut table = locked(&self.0);
        let pins = table.by_name.get(&version.name).into_iter().flatten();
        let others_held = pins.filter(|pin| pin.is_held() && pin.version.hash != version.hash);
        if others_held.count() >= MAX_PINS_A_NETWORK {
            return Err(Error::TooManyHolds(version.name.to_string()));
        }
        let pin = table.add(&version);
        if !pin.is_held() {
            pin.held_since = tick();
        }
        let hold = Hold { summary: pin.version.pinned_summary(), loss: pin.loss.subscribe() };
        make_way(table, &version);
        Ok(hold)
    }

    /// Every pinned version, with the [`tick`] since which it has been held, if it is.
    pub fn all(&self) -> Vec<(Arc<Version>, Option<u64>)> {
        let table = locked(&self.0);
        let pins = table.by_name.values().flatten();
        pins.map(|pin| (Arc::clone(&pin.version), pin.is_held().then_some(pin.held_since)))
            .collect()
    }

    pub fn contains(&self, version: &Arc<Version>) -> bool {
        let table = locked(&self.0);
        let mut pins = table.by_name.get(&version.name).into_iter().flatten();
        pins.any(|pin| Arc::ptr_eq(&pin.version, version))
    }

    /// Ends this version's pin, held or not. `false` if it has none.
    pub fn end(&self, version: &Arc<Version>, cause: &'static str) -> bool {
        !locked(&self.0).end(cause, |pin| Arc::ptr_eq(&pin.version, version)).is_empty()
    }

    /// As [`end`](Self::end), but a held pin stays.
    pub fn end_ordinary(&self, version: &Arc<Version>, cause: &'static str) -> bool {
        let is_lost = |pin: &Pin| Arc::ptr_eq(&pin.version, version) && !pin.is_held();
        !locked(&self.0).end(cause, is_lost).is_empty()
    }

    pub fn end_all_of(&self, deleted: &Name) {
        let is_lost = |pin: &Pin| pin.version.name == *deleted;
        let _lost = locked(&self.0).end("its network was deleted", is_lost);
    }

    /// Returns the versions of the pins that it ends. To be held counts as a use.
    pub fn end_idle(&self) -> Vec<Arc<Version>> {
        let mut table = locked(&self.0);
        for pin in table.by_name.values_mut().flatten().filter(|pin| pin.is_held()) {
            pin.used = Instant::now();
        }
        table.end("it was unused for ten minutes", |pin| pin.used.elapsed() >= KEPT_FOR)
    }

    /// The error for a version that is neither pinned nor current.
    pub fn lost(&self, name: &Name, version: u64) -> Error {
        let table = locked(&self.0);
        let known = table.causes.iter().find(|(lost, hash, _)| lost == name && *hash == version);
        let cause = match known {
            Some((_, _, cause)) => cause,
            None => {
                "it is not the current version, and was pinned on another replica, before a \
                 restart, or not at all"
            }
        };
        Error::PinLost { name: name.to_string(), version, cause }
    }
}

impl PinTable {
    /// The pin of this version or of an equal one, which is made if there is none.
    fn add(&mut self, version: &Arc<Version>) -> &mut Pin {
        let pins = self.by_name.entry(version.name.clone()).or_default();
        if renew(pins, version.hash).is_none() {
            let loss = watch::Sender::new(None);
            let version = Arc::clone(version);
            pins.push(Pin { version, used: Instant::now(), held_since: 0, loss });
        }
        pins.last_mut().expect("it was just put last")
    }

    /// Returns the versions of the pins that it ends, to be freed outside the lock.
    fn end(&mut self, cause: &'static str, is_lost: impl Fn(&Pin) -> bool) -> Vec<Arc<Version>> {
        let mut lost = Vec::new();
        self.by_name.retain(|_, pins| {
            lost.extend(pins.extract_if(.., |pin| is_lost(pin)));
            !pins.is_empty()
        });
        for Pin { version, loss, .. } in &lost {
            let Version { name, hash, .. } = &**version;
            tracing::info!(%name, version = %hash, cause, "a pin has ended");
            let error = Error::PinLost { name: name.to_string(), version: *hash, cause };
            loss.send_replace(Some(error));
            self.causes.truncate(MAX_CAUSES - 1);
            self.causes.push_front((name.clone(), *hash, cause));
        }
        lost.into_iter().map(|pin| pin.version).collect()
    }
}

/// Ends the least recently used ordinary pins of a network that `newest` has taken past its limit.
/// If all the others are held, it stays one past the limit.
fn make_way(mut table: MutexGuard<'_, PinTable>, newest: &Version) {
    let pins = &table.by_name[&newest.name];
    let excess = pins.len().saturating_sub(MAX_PINS_A_NETWORK);
    let ordinary = pins.iter().filter(|pin| !pin.is_held() && pin.version.hash != newest.hash);
    let hashes: Vec<u64> = ordinary.take(excess).map(|pin| pin.version.hash).collect();
    if hashes.is_empty() {
        return;
    }
    let cause = "eight other versions of its network were held, or pinned since its last use";
    let goes = |pin: &Pin| pin.version.name == newest.name && hashes.contains(&pin.version.hash);
    let displaced = table.end(cause, goes);
    drop(table);
    // Freeing large tables takes long enough to hold up the other calls of an async worker.
    block_in_place(|| drop(displaced));
}

/// Makes the pin with this hash the most recently used.
fn renew(pins: &mut Vec<Pin>, hash: u64) -> Option<&Pin> {
    let index = pins.iter().position(|pin| pin.version.hash == hash)?;
    let pin = pins.remove(index);
    pin.version.mark_used();
    pins.push(Pin { used: Instant::now(), ..pin });
    pins.last()
}
