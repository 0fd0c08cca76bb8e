//! Accepts connections and sees each to its end.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tonic::Status;

use super::gate::{Gate, Peer, SEND_BUFFER_BYTES};
use crate::catalog::Need;
use crate::proto::CONNECTION_WINDOW;

const MAX_FRAME_BYTES: u32 = 64 << 10;

/// Frame and TLS buffers.
const CONNECTION_BYTES: usize = 192 << 10;

/// How many connections past the limit are told so at once, and for how long. Any more are closed.
const MOST_REFUSALS: usize = 128;
const REFUSAL_TIME: Duration = Duration::from_secs(1);

/// How long a connection without a call gets to say goodbye.
const LINGER: Duration = Duration::from_millis(250);

pub(super) async fn serve(listener: TcpListener, tls: Option<TlsAcceptor>, gate: Arc<Gate>) {
    let limit = gate.transport.max_connections;
    let (places, refusals) =
        (Arc::new(Semaphore::new(limit)), Arc::new(Semaphore::new(MOST_REFUSALS)));
    while let Some(socket) = gate.lifecycle.closing.run_until_cancelled(accept(&listener)).await {
        let admission = match Arc::clone(&places).try_acquire_owned() {
            Ok(place) => gate
                .budget
                .reserve(CONNECTION_BYTES, Need::Call, "a connection")
                .map(|memory| (place, memory))
                .map_err(Status::from),
            Err(_) => Err(Status::resource_exhausted(format!(
                "{limit} connections are open, the limit (--max-connections); share one or raise the limit"
            ))),
        };
        let (tls, gate, connections) =
            (tls.clone(), Arc::clone(&gate), &gate.lifecycle.connections);
        match admission {
            Ok(held) => drop(connections.spawn(async move {
                secure_and_serve(socket, tls, &gate, None).await;
                drop(held);
            })),
            Err(refusal) => {
                let Ok(held) = Arc::clone(&refusals).try_acquire_owned() else { continue };
                connections.spawn(async move {
                    let _ = timeout(
                        2 * REFUSAL_TIME,
                        secure_and_serve(socket, tls, &gate, Some(refusal)),
                    )
                    .await;
                    drop(held);
                });
            }
        }
    }
}

/// Waits out errors such as a lack of descriptors, which would otherwise spin the loop.
pub(super) async fn accept(listener: &TcpListener) -> TcpStream {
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
        sleep(Duration::from_millis(50)).await;
    }
}

async fn secure_and_serve(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
    gate: &Arc<Gate>,
    refusal: Option<Status>,
) {
    let _open = gate.metrics.connection_opened();

    let Some(tls) = tls else {
        return serve_http2(socket, gate, Peer { has_certificate: false, refusal }).await;
    };
    let handshake = timeout(gate.transport.keepalive, tls.accept(socket));
    match gate.lifecycle.closing.run_until_cancelled(handshake).await {
        Some(Ok(Ok(stream))) => {
            let has_certificate = stream.get_ref().1.peer_certificates().is_some();
            serve_http2(stream, gate, Peer { has_certificate, refusal }).await;
        }
        Some(Ok(Err(error))) => tracing::debug!(%error, "TLS handshake failed"),
        Some(Err(_)) | None => {}
    }
}

async fn serve_http2(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    gate: &Arc<Gate>,
    peer: Peer,
) {
    let (transport, has_called) = (gate.transport, AtomicBool::new(false));
    let service = service_fn(|request| {
        has_called.store(true, Relaxed);
        let response = gate.call(request, &peer);
        async { Ok::<_, Infallible>(response.await) }
    });
    let connection = http2::Builder::new(TokioExecutor::new())
        .timer(TokioTimer::new())
        .auto_date_header(false)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .initial_stream_window_size(transport.stream_window)
        .max_frame_size(MAX_FRAME_BYTES)
        .max_send_buf_size(SEND_BUFFER_BYTES)
        // Above our own limit: at this one a client queues its calls instead of being told.
        .max_concurrent_streams(u32::try_from(transport.max_streams + 128).unwrap_or(u32::MAX))
        // A client may cancel hundreds of calls in one packet, which the default takes for a flood.
        .max_pending_accept_reset_streams(1024)
        .max_local_error_reset_streams(1024)
        .keep_alive_interval(transport.keepalive)
        .keep_alive_timeout(transport.keepalive)
        .serve_connection(TokioIo::new(stream), service);
    let mut connection = pin!(connection);

    // Pings start only after the HTTP/2 handshake, so they would never clear a silent socket.
    let unwanted = async {
        sleep(if peer.refusal.is_some() { REFUSAL_TIME } else { transport.keepalive }).await;
        if has_called.load(Relaxed) && peer.refusal.is_none() {
            std::future::pending::<()>().await;
        }
    };
    let ended = tokio::select! {
        ended = &mut connection => ended,
        _ = gate.lifecycle.closing.run_until_cancelled(unwanted) => {
            connection.as_mut().graceful_shutdown();
            match timeout(LINGER, &mut connection).await {
                Ok(ended) => ended,
                Err(_) if has_called.load(Relaxed) => connection.await,
                Err(_) => Ok(()),
            }
        }
    };
    if let Err(error) = ended {
        tracing::debug!(?error, "connection failed");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn accepted_sockets_send_small_responses_at_once() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let _client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        assert!(accept(&listener).await.nodelay().unwrap());
    }
}
