//! The places under `--max-connections`, and who gives way when they are all taken.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::catalog::{Budget, Need, Reservation};

/// Frame and TLS buffers, and a few health calls.
const CONNECTION_BYTES: usize = 256 << 10;

/// Strangers may hold one part in this many of the memory budget.
const STRANGERS_SHARE: usize = 10;

/// One more closes the oldest, so a probe always gets in.
const MOST_STANDING: usize = 128;

/// Counts up, so the first of a map is its oldest.
type Arrival = u64;

pub(super) struct Seats {
    limit: usize,
    budget: Arc<Budget>,
    room: Mutex<Room>,
}

#[derive(Default)]
struct Room {
    arrivals: Arrival,
    /// Connections that have made a call that they had the right to.
    members: BTreeMap<Arrival, Reservation>,
    /// Seated until a member needs the place.
    strangers: BTreeMap<Arrival, (Reservation, CancellationToken)>,
    /// Past a limit. They stay a moment, to be told so or to ask for health.
    standing: BTreeMap<Arrival, CancellationToken>,
}

/// A connection's place, seated or standing, until it is dropped.
pub(super) struct Ticket {
    seats: Arc<Seats>,
    arrival: Arrival,
    pub evicted: CancellationToken,
}

impl Seats {
    pub fn new(limit: usize, budget: &Arc<Budget>) -> Arc<Self> {
        Arc::new(Self { limit, budget: Arc::clone(budget), room: Mutex::default() })
    }

    /// Where no credentials are needed, nobody is a stranger.
    pub fn arrive(self: &Arc<Self>, is_stranger: bool) -> Ticket {
        let (mut room, evicted) = (self.room(), CancellationToken::new());
        room.arrivals += 1;
        let arrival = room.arrivals;
        let is_crowding =
            room.strangers.len() * CONNECTION_BYTES >= self.budget.limit() / STRANGERS_SHARE;
        match self.free_seat(&room) {
            Ok(memory) if !is_stranger => drop(room.members.insert(arrival, memory)),
            Ok(memory) if !is_crowding => {
                room.strangers.insert(arrival, (memory, evicted.clone()));
            }
            _ => {
                room.standing.insert(arrival, evicted.clone());
                if room.standing.len() > MOST_STANDING {
                    room.standing.pop_first().inspect(|(_, oldest)| oldest.cancel());
                }
            }
        }
        Ticket { seats: Arc::clone(self), arrival, evicted }
    }

    /// Closes the oldest stranger's connection, if there is one.
    pub fn evict_stranger(&self) {
        self.room().evict_stranger();
    }

    fn free_seat(&self, room: &Room) -> Result<Reservation, Status> {
        let limit = self.limit;
        if room.members.len() + room.strangers.len() >= limit {
            return Err(Status::resource_exhausted(format!(
                "{limit} connections are open, the limit (--max-connections); share one or raise the limit"
            )));
        }
        Ok(self.budget.reserve(CONNECTION_BYTES, Need::Call, "a connection")?)
    }

    fn room(&self) -> MutexGuard<'_, Room> {
        self.room.lock().expect("nothing panics under this lock")
    }
}

impl Room {
    fn evict_stranger(&mut self) -> Option<Reservation> {
        let (_, (memory, evicted)) = self.strangers.pop_first()?;
        evicted.cancel();
        Some(memory)
    }
}

impl Ticket {
    pub fn is_seated(&self) -> bool {
        !self.seats.room().standing.contains_key(&self.arrival)
    }

    /// Seats the connection for good, if need be in a stranger's place.
    pub fn become_member(&self) -> Result<(), Status> {
        let mut room = self.seats.room();
        if room.members.contains_key(&self.arrival) {
            return Ok(());
        }
        let memory = match room.strangers.remove(&self.arrival) {
            Some((memory, _)) => memory,
            None => {
                self.seats.free_seat(&room).or_else(|full| room.evict_stranger().ok_or(full))?
            }
        };
        room.standing.remove(&self.arrival);
        room.members.insert(self.arrival, memory);
        Ok(())
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut room = self.seats.room();
        room.members.remove(&self.arrival);
        room.strangers.remove(&self.arrival);
        room.standing.remove(&self.arrival);
    }
}
