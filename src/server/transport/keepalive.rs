//! Pings a quiet peer, to notice when it has gone.

use std::pin::pin;
use std::sync::Mutex;
use std::time::Duration;

use h2::{Ping, PingPong};
use tokio::time::{Instant, sleep_until};

use crate::runtime::locked;

/// When bytes last came from the peer.
pub(super) struct LastHeard(Mutex<Instant>);

impl LastHeard {
    pub fn now() -> Self {
        Self(Mutex::new(Instant::now()))
    }

    pub fn set_to_now(&self) {
        *locked(&self.0) = Instant::now();
    }

    /// Completes once nothing has come for `time`.
    async fn silence_of(&self, time: Duration) {
        loop {
            let end = *locked(&self.0) + time;
            if end <= Instant::now() {
                return;
            }
            sleep_until(end).await;
        }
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
