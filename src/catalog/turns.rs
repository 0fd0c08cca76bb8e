//! Limits how much is being built at once when there is a store.
//!
//! A finished network can be evicted, but one that is being built cannot. So a crowd of cold starts
//! could fill the budget, and every one of them be refused.

use tokio::sync::{Semaphore, SemaphorePermit};

use super::error::Error;

/// Builds in progress may together expect to take a quarter of the budget, in this many shares.
const SHARES: u32 = 256;
/// A write that needs fewer shares than this takes none, so that a small feed never waits.
const FEW_SHARES: u32 = 8;

/// A turn is taken after its name's lock, and its holder waits for no other lock or permit.
pub(super) struct Turns {
    /// `None` without a store, since nothing can then be evicted and waiting would gain nothing.
    shares: Option<Semaphore>,
    bytes_a_share: usize,
}

pub(super) struct Turn<'a> {
    /// `None` once it has had its second try.
    all_shares: Option<&'a Semaphore>,
    held: Option<SemaphorePermit<'a>>,
}

impl Turns {
    pub fn new(memory_limit: usize, has_store: bool) -> Self {
        let shares = has_store.then(|| Semaphore::new(SHARES as usize));
        Self { shares, bytes_a_share: (memory_limit / 4 / SHARES as usize).max(1) }
    }

    /// Waits for the turn of a build that is expected to take `bytes`. A large one runs alone.
    pub async fn wait(&self, bytes: usize, is_cold_start: bool) -> Turn<'_> {
        let wanted = (bytes / self.bytes_a_share + 1).min(SHARES as usize) as u32;
        let held = match self.shares.as_ref().filter(|_| is_cold_start || wanted >= FEW_SHARES) {
            Some(shares) => shares.acquire_many(wanted).await.ok(),
            None => None,
        };
        Turn { all_shares: self.shares.as_ref(), held }
    }
}

impl Turn<'_> {
    /// Runs `work`. If it finds no memory, runs it once more when all other turns have ended.
    pub async fn run<T, Work>(&mut self, mut work: impl FnMut() -> Work) -> Result<T, Error>
    where
        Work: Future<Output = Result<T, Error>>,
    {
        let result = work().await;
        let lacks_memory = matches!(result, Err(Error::OutOfMemory { .. }));
        let Some(all) = self.all_shares.take_if(|_| lacks_memory) else { return result };
        drop(self.held.take());
        self.held = all.acquire_many(SHARES).await.ok();
        work().await
    }
}
