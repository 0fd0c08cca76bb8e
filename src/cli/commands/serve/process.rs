//! What the server needs from the operating system: its limits and its signals.

use std::io;

use crate::platform;

/// glibc's own limit.
const HEAPS_A_CORE: u64 = 8;

/// Sets the process up for a long run within `max_memory`. Call it before any thread starts.
pub fn prepare(max_memory: u64) {
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    // What the heaps keep spare may come to a tenth of the limit.
    let heaps = (max_memory / 10 / platform::SPARE_BYTES_A_HEAP).clamp(2, HEAPS_A_CORE * cores);
    platform::limit_spare_memory(heaps);
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        // The usual soft limit of 1,024 descriptors is below `--max-connections`.
        let maximum = getrlimit(Resource::Nofile).maximum;
        let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
        // Under `ulimit -v`, each further heap would use up 64 MiB of address space.
        if getrlimit(Resource::As).current.is_some() {
            platform::limit_spare_memory(1);
        }
    }
}

/// Makes a write past `ulimit -f` fail, which would otherwise end the process with SIGXFSZ.
pub fn survive_file_size_limit() -> io::Result<()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        // tokio keeps the signal's handler after its listener is dropped.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
    }
    Ok(())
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
