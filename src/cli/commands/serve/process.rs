//! What the server needs from the operating system: its limits and its signals.

use std::io;

use anyhow::Context;
use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

use crate::platform;

/// Sets the process up for a long run. Call it before any thread starts.
pub fn prepare() {
    platform::limit_spare_memory();
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        // The usual soft limit of 1,024 descriptors is below `--max-connections`.
        let maximum = getrlimit(Resource::Nofile).maximum;
        let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
        // Each thread's own heap would take 64 MiB of address space, used or not.
        if getrlimit(Resource::As).current.is_some() {
            platform::share_one_arena();
        }
    }
}

/// The memory budget: what was asked for, or else three quarters of what the process may use. The
/// rest is for the allocator and the kernel.
pub fn memory_budget(asked: Option<u64>) -> anyhow::Result<u64> {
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
    let hard = ulimit(own.map_or(0, |process| process.virtual_memory())).map(share);
    let groups = own.and_then(|process| process.cgroup_limits()).into_iter();
    let groups = groups.chain(system.cgroup_limits()).map(|group| group.total_memory);
    let wanted = asked.unwrap_or_else(|| share(groups.fold(system.total_memory(), u64::min)));
    let budget = wanted.min(hard.unwrap_or(u64::MAX));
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

/// Completes on SIGTERM or Ctrl-C. It listens from this call on, not from its first poll.
pub fn shutdown_signal() -> io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut first, mut second) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?)
    };
    #[cfg(windows)]
    let (mut first, mut second) =
        (tokio::signal::windows::ctrl_close()?, tokio::signal::windows::ctrl_c()?);
    Ok(async move {
        tokio::select! {
            _ = first.recv() => {}
            _ = second.recv() => {}
        }
    })
}

/// SIGHUP, which no longer ends the process once this exists.
pub struct Hangups(#[cfg(unix)] tokio::signal::unix::Signal);

impl Hangups {
    pub fn listen() -> io::Result<Self> {
        Ok(Self(
            #[cfg(unix)]
            tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup())?,
        ))
    }

    pub async fn next(&mut self) {
        #[cfg(unix)]
        if self.0.recv().await.is_some() {
            return;
        }
        std::future::pending().await
    }
}
