//! Sockets, TLS and HTTP/2 for `multihop serve`. It turns each HTTP/2 stream into an
//! `http::Request` for tonic's routes, and sends their `http::Response` back.
//!
//! This replaces `tonic::transport::Server` for one reason: hyper cannot bound the memory of a
//! paused stream of tiny frames. It reopens the window at each read and leaves the unread frames in
//! h2, where they can take about 4 MB for each stream. `request_body` and `paced` limit that to one
//! window.

mod connection;
mod keepalive;
mod paced;
mod request_body;
mod stream;
#[cfg(test)]
mod tests;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout_at};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tonic::service::Routes;

use connection::Socket;
pub(crate) use tls::acceptor as tls_acceptor;

use super::access::{Access, ConnectionSlot, ConnectionSlots, Peer};
use super::metrics::GaugeGuard;
use super::state::ServerState;

/// How long a connection past a limit stays open, so that it can get the error or check health.
const OVER_LIMIT_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(crate) struct TransportSettings {
    pub max_connections: usize,
    pub stream_window: u32,
    pub keepalive: Duration,
}

/// What all the connections share.
pub(super) struct Transport {
    routes: Routes,
    state: Arc<ServerState>,
    access: Arc<Access>,
    settings: TransportSettings,
    slots: Arc<ConnectionSlots>,
}

impl Transport {
    pub fn new(
        routes: Routes,
        state: &Arc<ServerState>,
        access: Arc<Access>,
        settings: TransportSettings,
    ) -> Arc<Self> {
        let slots = ConnectionSlots::new(settings.max_connections, state.catalog.budget());
        Arc::new(Self { routes, state: Arc::clone(state), access, settings, slots })
    }

    /// Returns when the server is draining and its last connection has closed.
    pub async fn serve(
        self: Arc<Self>,
        listener: TcpListener,
        tls: Option<watch::Receiver<TlsAcceptor>>,
    ) {
        let draining = &self.state.stages.draining;
        let connections = TaskTracker::new();
        let next_socket = || accept(&listener, || self.slots.evict_unauthenticated());
        while let Some(socket) = draining.run_until_cancelled(next_socket()).await {
            let slot = self.slots.add(self.access.is_open_to_anyone());
            let tls = tls.as_ref().map(|tls| tls.borrow().clone());
            let transport = Arc::clone(&self);
            connections.spawn(async move {
                let _open = GaugeGuard::new(&transport.state.metrics.open_connections);
                let evicted = slot.evicted.clone();
                let served = evicted.run_until_cancelled(transport.serve_socket(socket, tls, slot));
                if let Some(Err(error)) = served.await {
                    tracing::debug!(error = ?error.to_string(), "connection failed");
                }
            });
        }
        // A client that could still connect would come back here instead of trying another replica.
        drop(listener);
        connections.close();
        connections.wait().await;
    }

    async fn serve_socket(
        &self,
        socket: TcpStream,
        tls: Option<TlsAcceptor>,
        slot: ConnectionSlot,
    ) -> anyhow::Result<()> {
        let time_to_call =
            if slot.is_within_limits() { self.settings.keepalive } else { OVER_LIMIT_TIME };
        let first_call_due = Instant::now() + time_to_call;
        let (socket, has_certificate): (Box<dyn Socket>, _) = match tls {
            None => (Box::new(socket), false),
            Some(tls) => {
                let handshake = timeout_at(first_call_due, tls.accept(socket));
                let handshake = self.state.stages.draining.run_until_cancelled(handshake);
                let Some(socket) = handshake.await else { return Ok(()) };
                let socket = socket??;
                let has_certificate = socket.get_ref().1.peer_certificates().is_some();
                (Box::new(socket), has_certificate)
            }
        };
        let bytes_a_call = self.settings.stream_window as usize + connection::BUFFER_BYTES_A_CALL;
        let peer = Peer::new(slot, has_certificate, bytes_a_call);
        connection::serve(socket, self, &peer, first_call_due).await
    }
}

/// Waits out errors such as a lack of descriptors, which would otherwise spin the loop.
async fn accept(listener: &TcpListener, make_room: impl Fn()) -> TcpStream {
    let mut has_failed = false;
    loop {
        match listener.accept().await {
            Ok((socket, _)) => {
                // Without this, a small response can wait 40 ms for an acknowledgement.
                let _ = socket.set_nodelay(true);
                return socket;
            }
            Err(error) if !has_failed => {
                has_failed = true;
                tracing::warn!(%error, "cannot accept connections for now; check `ulimit -n`");
            }
            Err(_) => {}
        }
        make_room();
        sleep(Duration::from_millis(50)).await;
    }
}
