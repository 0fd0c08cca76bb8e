//! The writes that clients try, and whether the store's history is a serial order of them.
//!
//! Each leaves its own number among the prices, so a stored network tells which writes made it.

use tokio::time::Instant;

use super::ledger::Commit;
use crate::catalog::Error;
use crate::engine::{Edit, Network, NetworkUpdate, OpenDirections, StationChange, StationRow};

pub const CLIENTS: u32 = 6;

// How the updates of a loaded network are stored, by the load's number modulo 3.
pub const STORED_AS_DELTAS: u32 = 2;
pub const STORED_IN_FULL: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Load,
    /// A load under another name, which is then copied.
    Copy,
    Update {
        expected_version: u64,
    },
    Edit,
    Delete,
}

#[derive(Clone, Debug)]
pub struct Write {
    pub number: u32,
    pub client: u32,
    pub action: Action,
    pub started: Instant,
    /// When it was answered and how, unless the caller left. A delete's version is 0.
    pub answer: Option<(Instant, Result<u64, Error>)>,
}

impl Write {
    /// A line. Long names make it large enough for its updates to be stored as deltas.
    pub fn network(&self) -> Network {
        let stations = [2 * CLIENTS, 100, 200][self.number as usize % 3];
        let (prices, ends) = (vec![self.number; stations as usize], Vec::from_iter(0..stations));
        let line = Network::new(1, prices.clone(), prices, &ends[1..], &ends[..ends.len() - 1]);
        if stations == 2 * CLIENTS {
            return line.unwrap();
        }
        let names: Vec<_> = ends.iter().map(|station| format!("{station:_<250}")).collect();
        line.unwrap().with_names(names.iter().map(String::as_str)).unwrap()
    }

    /// Changes two stations that only this client changes, and at times a tube's prices or directions.
    pub fn update(&self) -> NetworkUpdate {
        let first =
            StationChange { station: self.client, low_cost: self.number, ..Default::default() };
        let mut second = StationChange { station: self.client + CLIENTS, ..first };
        if self.number.is_multiple_of(4) {
            (second.neighbour, second.step_cost) = (Some(second.station - 1), self.number);
        }
        if self.number.is_multiple_of(8) {
            let bit = |bit: u32| self.number >> bit & 1 == 0;
            second.open_directions = Some(OpenDirections::new(bit(3), bit(4)));
            second.reverse_step_cost = u32::from(bit(5));
        }
        NetworkUpdate { step_cost: 0, changes: vec![first, second] }
    }

    /// Adds a station, which becomes the last.
    pub fn edit(&self) -> Edit {
        let (name, parent, mut edit) =
            (format!("ward {}", self.number), format!("{:_<250}", 0), Edit::new());
        edit.add_station(StationRow::new(&name, self.number, 1).with_parent(&parent, 1)).unwrap();
        edit
    }

    /// Whether what its caller was told allows it to have been stored as `commit`.
    fn may_be(&self, commit: &Commit) -> bool {
        commit.time >= Some(self.started)
            && match &self.answer {
                Some((answered, Ok(_))) => commit.time <= Some(*answered),
                Some((_, Err(error))) => matches!(error, Error::Unconfirmed(_)),
                None => true,
            }
    }

    fn agrees_with(&self, version: u64) -> bool {
        !matches!(self.answer, Some((_, Ok(told))) if told != version)
    }
}

/// Promises 1 to 3: each commit after the first is made of whole writes, each write is in at most
/// one commit, and an acknowledged one is in exactly one.
pub fn check_serial_order(commits: &[Commit], mut writes: Vec<Write>) {
    // A delete is matched with an acknowledged call if it can be, and with the first to end.
    writes.sort_by_key(|write| match write.answer {
        Some((answered, Ok(_))) => (false, answered),
        _ => (true, write.started),
    });
    for [before, commit] in commits.array_windows() {
        let mut take = |is_it: &dyn Fn(&Write) -> bool| {
            let found = writes.iter().position(|write| is_it(write) && write.may_be(commit));
            writes.remove(found.expect("promise 2: a write is stored twice, or was refused"))
        };
        match (&before.network, &commit.network) {
            (old, None) => {
                assert!(old.is_some(), "promise 3: nothing was there to delete");
                take(&|write| write.action == Action::Delete);
            }
            (Some(old), Some(new))
                if old.base_costs()[0] == new.base_costs()[0]
                    && old.station_count() < new.station_count() =>
            {
                let edit = take(&|write| new.low_costs().last() == Some(&write.number));
                let version = old.edited(&edit.edit()).unwrap().version();
                assert!(
                    new.version() == version && edit.agrees_with(version),
                    "promise 3: {edit:?}"
                );
            }
            (Some(old), Some(new)) if old.base_costs()[0] == new.base_costs()[0] => {
                let prices = old.low_costs().iter().zip(new.low_costs()).take(CLIENTS as usize);
                let numbers = prices.filter(|(old, new)| old != new).map(|(_, &number)| number);
                let batch: Vec<_> = numbers.map(|it| take(&|write| write.number == it)).collect();
                let is_serial = !batch.is_empty() && has_order(old, &batch, new.version());
                assert!(is_serial, "promise 3: no order explains {batch:?}");
            }
            (_, Some(new)) => {
                let load = take(&|write| write.number == new.base_costs()[0]);
                let version = load.network().version();
                assert!(
                    new.version() == version && load.agrees_with(version),
                    "promise 2: {load:?}"
                );
            }
        }
    }
    let lost = writes.iter().find(|write| matches!(write.answer, Some((_, Ok(_)))));
    assert!(lost.is_none(), "promise 1: {lost:?} is not in the store");
}

/// Whether the updates lead from `network` to `goal` in an order that fits what each was told.
fn has_order(network: &Network, updates: &[Write], goal: u64) -> bool {
    if updates.is_empty() {
        return network.version() == goal;
    }
    (0..updates.len()).any(|index| {
        let (mut next, mut rest) = (network.clone(), updates.to_vec());
        let first = rest.remove(index);
        next.apply(&first.update()).unwrap();
        let fits = |expected_version| first.action == Action::Update { expected_version };
        (fits(0) || fits(network.version()))
            && first.agrees_with(next.version())
            && has_order(&next, &rest, goal)
    })
}
