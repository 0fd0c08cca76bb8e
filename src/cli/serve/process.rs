//! What the server needs from the operating system: its limits, its signals and a log.

use std::io::{self, IsTerminal};

use anyhow::Context;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::args::LogFormat;

/// Three quarters of what this process may use. The rest is for the allocator and the kernel.
pub fn default_memory() -> anyhow::Result<u64> {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let mut system = System::new_with_specifics(ram)
        .context("cannot read the machine's memory; give --max-memory")?;
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[pid]),
            false,
            ProcessRefreshKind::nothing(),
        );
        system.process(pid)?.cgroup_limits()
    });
    let groups =
        own_group.into_iter().chain(system.cgroup_limits()).map(|group| group.total_memory);
    #[cfg(unix)]
    let groups = groups.chain(rustix::process::getrlimit(rustix::process::Resource::Data).current);
    Ok(groups.fold(system.total_memory(), u64::min) / 4 * 3)
}

/// The usual soft limit of 1,024 descriptors is below `--max-connections`.
pub fn raise_descriptor_limit() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let maximum = getrlimit(Resource::Nofile).maximum;
        let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    }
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

pub fn start_logging(format: LogFormat, level: Level) {
    // Libraries stay at warnings: below that they print request headers, and so tokens.
    let filter = Targets::new().with_target("multihop", level).with_default(level.min(Level::WARN));
    let log = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let log = match format {
        LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => log.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(log).with(filter).init();
}
