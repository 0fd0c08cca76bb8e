//! Pings a quiet peer, to notice when it has gone.

use std::pin::pin;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use h2::{Ping, PingPong};
use tokio::time::{Instant, sleep_until};

/// When bytes last came from the peer.
pub(super) struct LastHeard(Mutex<Instant>);

impl LastHeard {
    pub fn now() -> Self {
        Self(Mutex::new(Instant::now()))
    }

    pub fn set_to_now(&self) {
        *self.lock() = Instant::now();
    }

    /// Completes once nothing has come for `time`.
    async fn silence_of(&self, time: Duration) {
        loop {
            let end = *self.lock() + time;
            if end <= Instant::now() {
                return;
            }
            sleep_until(end).await;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Instant> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

/// Pings after `interval` of silence, and completes if the silence lasts as long again.
pub(super) async fn until_dead(mut pings: PingPong, last_heard: &LastHeard, interval: Duration) {
    loop {
        last_heard.silence_of(interval).await;
        // The pong may be queued behind a slow client's own requests, so any bytes show life.
        let no_reply = pin!(async {
            tokio::time::sleep(interval).await;
            last_heard.silence_of(interval).await;
        });
        tokio::select! {
            biased;
            Ok(_) = pings.ping(Ping::opaque()) => {}
            () = no_reply => return,
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

    use super::*;

    const INTERVAL: Duration = Duration::from_secs(30);
    const PING: u8 = 6;

    /// Reads up to the next PING, and gives the whole frame.
    async fn next_ping(peer: &mut DuplexStream) -> Vec<u8> {
        loop {
            let mut frame = vec![0; 9];
            peer.read_exact(&mut frame).await.unwrap();
            frame.resize(9 + usize::from(frame[2]), 0);
            peer.read_exact(&mut frame[9..]).await.unwrap();
            if frame[3] == PING {
                return frame;
            }
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_ping_comes_after_one_interval_and_a_silent_peer_is_dead_after_two() {
        let (socket, mut peer) = tokio::io::duplex(1024);
        peer.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").await.unwrap();
        let mut connection = h2::server::handshake(socket).await.unwrap();
        let pings = connection.ping_pong().unwrap();
        tokio::spawn(async move { connection.accept().await.map(drop) });
        let started = Instant::now();
        let last_heard = LastHeard::now();

        let answers_once = async {
            let mut pong = next_ping(&mut peer).await;
            assert_eq!(started.elapsed(), INTERVAL);
            // The flag that makes a PING its own answer.
            pong[4] = 1;
            peer.write_all(&pong).await.unwrap();
            last_heard.set_to_now();
            next_ping(&mut peer).await;
            assert_eq!(started.elapsed(), 2 * INTERVAL);
        };
        tokio::join!(until_dead(pings, &last_heard, INTERVAL), answers_once);
        assert_eq!(started.elapsed(), 3 * INTERVAL);
    }
}
