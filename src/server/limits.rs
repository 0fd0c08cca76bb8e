//! What a server may hold at once.

use std::time::Duration;

use anyhow::Context;
use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

use crate::MAX_STATIONS;

pub(crate) const DEFAULT_NETWORKS: usize = 1000;
pub(crate) const DEFAULT_BUILDS: usize = 64;
pub(crate) const DEFAULT_STREAMS: usize = 8192;

/// The default budget where the machine's memory cannot be read.
const FALLBACK_MEMORY: u64 = 1 << 30;

/// What a [`Service`](super::Service) may hold at once.
///
/// Past a limit the caller gets `RESOURCE_EXHAUSTED`. Its message names the limit as the flag of
/// `multihop serve` does: `max_streams` is `--max-streams`.
///
/// ```
/// let mut limits = multihop::server::Limits::default();
/// limits.max_memory = 256 << 20;
/// let service = multihop::server::Service::new(limits);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Stations in one network. The default is [`MAX_STATIONS`].
    pub max_stations: usize,
    /// Networks, by name. The default is 1,000.
    pub max_networks: usize,
    /// Bytes for networks, builds and calls. The default is 75% of the machine's or the container's
    /// memory.
    pub max_memory: u64,
    /// Loads, edits and updates being built. The default is 64.
    pub max_builds: usize,
    /// Open calls. The default is 8,192.
    pub max_streams: usize,
    /// How long a half-sent message or upload may stay silent, and how long a call that is not read
    /// may keep memory that a network needs. The default is 60 seconds.
    pub stall_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_stations: MAX_STATIONS,
            max_networks: DEFAULT_NETWORKS,
            max_memory: memory_budget(None).unwrap_or(FALLBACK_MEMORY),
            max_builds: DEFAULT_BUILDS,
            max_streams: DEFAULT_STREAMS,
            stall_timeout: Duration::from_secs(60),
        }
    }
}

/// The memory budget: `asked`, or else three quarters of the machine's or the container's memory,
/// which leaves room for the allocator and the kernel. Either is capped at three quarters of what
/// `ulimit` leaves.
pub(crate) fn memory_budget(asked: Option<u64>) -> anyhow::Result<u64> {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let Ok(mut system) = System::new_with_specifics(ram) else {
        return asked.context("cannot read the machine's memory; give --max-memory");
    };
    let own = sysinfo::get_current_pid().ok().and_then(|pid| {
        let memory = ProcessRefreshKind::nothing().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
        system.process(pid)
    });
    let share = |bytes: u64| bytes / 4 * 3;
    let mapped_bytes = own.map_or(0, |process| process.virtual_memory());
    let hard = ulimit(mapped_bytes).map_or(u64::MAX, share);
    let own_group = own.and_then(|process| process.cgroup_limits());
    let mut total = system.total_memory();
    for group in [own_group, system.cgroup_limits()].into_iter().flatten() {
        total = total.min(group.total_memory);
    }
    let wanted = asked.unwrap_or(share(total));
    let budget = wanted.min(hard);
    if asked.is_some_and(|asked| asked > budget) {
        tracing::warn!("--max-memory is more than ulimit allows; using {}", ByteSize(budget));
    }
    Ok(budget)
}

/// What `ulimit -d` and `ulimit -v` leave, past which an allocation aborts the process.
fn ulimit(mapped_bytes: u64) -> Option<u64> {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};
        let addresses = getrlimit(Resource::As).current.map(|all| all.saturating_sub(mapped_bytes));
        addresses.into_iter().chain(getrlimit(Resource::Data).current).min()
    }
    #[cfg(not(unix))]
    None
}
