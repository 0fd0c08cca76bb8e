//! Tells whether the writer of a pipe or terminal has paused, perhaps to wait for an answer.

use std::fs::File;
use std::io;

use crate::text::IdleCheck;

/// Stdin without the standard library's buffer, whose contents a poll would not see.
#[cfg(unix)]
pub fn stdin() -> io::Result<File> {
    Ok(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub fn stdin() -> io::Result<File> {
    Ok(std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?.into())
}

#[cfg(unix)]
pub fn check(file: &File) -> io::Result<IdleCheck> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    // Long enough for a writer that is only slow, and too short for a person to notice.
    const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
    let file = file.try_clone()?;
    Ok(std::sync::Arc::new(move || {
        let ready = || poll(&mut [PollFd::new(&file, PollFlags::IN)], Some(&PATIENCE));
        rustix::io::retry_on_intr(ready) == Ok(0)
    }))
}

#[cfg(windows)]
pub fn check(_: &File) -> io::Result<IdleCheck> {
    Ok(std::sync::Arc::new(|| true))
}
