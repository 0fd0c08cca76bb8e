//! Streams that the parent process left non-blocking, as Node does.
#![cfg(unix)]

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use crate::support::command::{command, finish};
use crate::support::*;

#[test]
fn an_empty_stdin_and_a_full_stdout_are_waited_for() {
    let server = serve_town(&[]);
    let [(mut pairs, stdin), (mut costs, stdout)] = [(); 2].map(|()| {
        let (ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        (ours, OwnedFd::from(theirs))
    });
    let line = format!("query --server {}", server.address);
    let child = command(&line).stdin(stdin).stdout(stdout).spawn().unwrap();

    // After the first answer it has nothing to read.
    let mut answers = vec![0; 3];
    pairs.write_all(b"0 1\n").unwrap();
    costs.read_exact(&mut answers).unwrap();
    let writer = std::thread::spawn(move || pairs.write_all(&b"0 1\n".repeat(199_999)));
    std::thread::sleep(Duration::from_millis(1000));
    costs.read_to_end(&mut answers).unwrap();

    finish(child, b"").output();
    writer.join().unwrap().unwrap();
    assert!(answers == b"16\n".repeat(200_000));
}
