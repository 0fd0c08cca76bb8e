//! Limits how much is being built at once when there is a store.
//!
//! A finished network can be evicted, but one that is being built cannot. So a crowd of cold starts
//! could fill the budget, and every one of them be refused. Small builds have turns of their own,
//! so that they never wait for a large one unless memory is lacking.

use tokio::sync::{Semaphore, SemaphorePermit};

use crate::catalog::error::Error;

/// The large builds in progress may together expect to take a quarter of the budget, in this many
/// shares.
const LARGE_SHARES: u32 = 256;
/// The small ones have this many more, and a build is small if it needs at most half of them.
const SMALL_SHARES: u32 = 128;
const RETRIES_AT_ONCE: u32 = 4;

pub struct Turns {
    large: Semaphore,
    small: Semaphore,
    bytes_a_share: usize,
    /// Without a store nothing can be evicted, and waiting would gain nothing.
    has_store: bool,
    retries: Semaphore,
}

pub struct Turn<'a> {
    turns: &'a Turns,
    shares: u32,
    held: Option<SemaphorePermit<'a>>,
}

impl Turns {
    pub fn new(memory_limit: usize, has_store: bool) -> Self {
        Self {
            large: Semaphore::new(LARGE_SHARES as usize),
            small: Semaphore::new(SMALL_SHARES as usize),
            bytes_a_share: (memory_limit / 4 / LARGE_SHARES as usize).max(1),
            has_store,
            retries: Semaphore::new(RETRIES_AT_ONCE as usize),
        }
    }

    /// Waits for the turn of a build that is expected to take `bytes`.
    pub async fn wait(&self, bytes: usize) -> Turn<'_> {
        let shares = (bytes / self.bytes_a_share + 1).min(LARGE_SHARES as usize) as u32;
        let mut turn = Turn { turns: self, shares, held: None };
        if self.has_store {
            let lane = if turn.is_small() { &self.small } else { &self.large };
            turn.held = lane.acquire_many(shares).await.ok();
        }
        turn
    }

    /// Runs `work`, which may download a network. If it finds no memory, runs it again once the
    /// builds in progress have ended: first beside a few other retries, and then alone among them.
    /// All at once, their downloads would only fill the memory again.
    pub async fn retry<T, Work>(&self, mut work: impl FnMut() -> Work) -> Result<T, Error>
    where
        Work: Future<Output = Result<T, Error>>,
    {
        let mut result = work().await;
        for permits in [1, RETRIES_AT_ONCE] {
            if !self.may_pass(&result) {
                break;
            }
            let _retrying = self.retries.acquire_many(permits).await;
            drop(self.all().await);
            result = work().await;
        }
        result
    }

    /// Whether this is a lack of memory that may end with the other builds.
    fn may_pass<T>(&self, result: &Result<T, Error>) -> bool {
        self.has_store && matches!(result, Err(Error::OutOfMemory { .. }))
    }

    /// Every large share and every small one. Small builds go on while it waits for the large.
    async fn all(&self) -> (SemaphorePermit<'_>, SemaphorePermit<'_>) {
        let large = self.large.acquire_many(LARGE_SHARES).await.expect("it is never closed");
        let small = self.small.acquire_many(SMALL_SHARES).await.expect("it is never closed");
        (large, small)
    }
}

impl Turn<'_> {
    fn is_small(&self) -> bool {
        self.shares <= SMALL_SHARES / 2
    }

    /// Calls `reserve`. If it finds no memory, calls it once more when all other turns have ended.
    pub async fn reserve(
        &mut self,
        mut reserve: impl FnMut() -> Result<(), Error>,
    ) -> Result<(), Error> {
        let result = reserve();
        if !self.turns.may_pass(&result) {
            return result;
        }
        self.held = None;
        let (mut large, mut small) = self.turns.all().await;
        let lane = if self.is_small() { &mut small } else { &mut large };
        self.held = lane.split(self.shares as usize);
        reserve()
    }
}
