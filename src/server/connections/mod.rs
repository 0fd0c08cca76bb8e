//! Accepts connections and sees each to its end.

mod http2;
mod paced;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout_at};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;

pub(crate) use tls::acceptor as tls_acceptor;

use super::admission::{Gate, Peer};

/// How long a connection past a limit may stay, to be told so or to ask for health.
const STANDING_TIME: Duration = Duration::from_secs(1);

/// Returns when the server is draining and its last connection has closed.
pub(super) async fn serve(
    listener: TcpListener,
    tls: Option<watch::Receiver<TlsAcceptor>>,
    gate: Arc<Gate>,
) {
    let (draining, connections) = (&gate.service.stages.draining, TaskTracker::new());
    let next_socket = || accept(&listener, || gate.free_a_descriptor());
    while let Some(socket) = draining.run_until_cancelled(next_socket()).await {
        let (peer, gate) = (gate.arrive(), Arc::clone(&gate));
        let tls = tls.as_ref().map(|tls| tls.borrow().clone());
        connections.spawn(async move {
            let _open = gate.service.metrics.connection_opened();
            let eviction = peer.eviction();
            let served = eviction.run_until_cancelled(secure_and_serve(socket, tls, &gate, peer));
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
            Err(error) if !std::mem::replace(&mut has_failed, true) => {
                tracing::warn!(%error, "cannot accept connections for now; check `ulimit -n`");
            }
            Err(_) => {}
        }
        make_room();
        sleep(Duration::from_millis(50)).await;
    }
}

async fn secure_and_serve(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
    gate: &Arc<Gate>,
    mut peer: Peer,
) -> anyhow::Result<()> {
    let probation =
        Instant::now() + if peer.is_seated() { gate.transport.keepalive } else { STANDING_TIME };
    let Some(tls) = tls else { return http2::serve(Box::new(socket), gate, peer, probation).await };
    let handshake = timeout_at(probation, tls.accept(socket));
    let Some(stream) = gate.service.stages.draining.run_until_cancelled(handshake).await else {
        return Ok(());
    };
    let stream = stream??;
    peer.has_certificate = stream.get_ref().1.peer_certificates().is_some();
    http2::serve(Box::new(stream), gate, peer, probation).await
}

#[tokio::test]
async fn accepted_sockets_send_small_responses_at_once() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let _client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    assert!(accept(&listener, || {}).await.nodelay().unwrap());
}
