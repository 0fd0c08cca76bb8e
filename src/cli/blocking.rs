//! Waits for a stdin or stdout that the parent process left non-blocking, as Node does.

use std::io::{self, ErrorKind, Read, Write};

use readiness::{Stream, wait};

/// Clearing the stream's flag instead would change it for every process that shares it.
pub struct Blocking<T>(pub T);

impl<T: Stream> Blocking<T> {
    fn retry<R>(
        &mut self,
        is_write: bool,
        mut attempt: impl FnMut(&mut T) -> io::Result<R>,
    ) -> io::Result<R> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => wait(&self.0, is_write)?,
                result => return result,
            }
        }
    }
}

impl<T: Read + Stream> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(false, |stream| stream.read(buffer))
    }
}

impl<T: Write + Stream> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(true, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(true, T::flush)
    }
}

#[cfg(unix)]
mod readiness {
    pub use std::os::fd::AsFd as Stream;

    use rustix::event::{PollFd, PollFlags, poll};

    pub fn wait(stream: &impl Stream, is_write: bool) -> std::io::Result<()> {
        let event = if is_write { PollFlags::OUT } else { PollFlags::IN };
        rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(stream, event)], None))?;
        Ok(())
    }
}

#[cfg(not(unix))]
mod readiness {
    pub use std::marker::Sized as Stream;

    pub fn wait(_: &impl Stream, _: bool) -> std::io::Result<()> {
        std::thread::sleep(std::time::Duration::from_millis(5));
        Ok(())
    }
}
