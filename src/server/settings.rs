//! What every room is told: the limits, and the stage that the server has reached.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

#[derive(Clone, Copy)]
pub(crate) struct Transport {
    pub max_connections: usize,
    pub max_streams: usize,
    pub stream_window: u32,
    pub keepalive: Duration,
    pub stall_timeout: Duration,
}

/// The server's stages, each reached once and in this order.
#[derive(Clone, Default)]
pub(super) struct Stages {
    /// The networks given at start are built, or could not be. Calls wait for this.
    pub started: CancellationToken,
    /// Health is `SERVING`.
    pub ready: CancellationToken,
    /// Clients are being sent away.
    pub draining: CancellationToken,
}
