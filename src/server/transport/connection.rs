//! Serves one HTTP/2 connection, from its handshake until its socket may be closed.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use tokio::io::{self, AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::keepalive::{self, LastHeard};
use super::paced::{FrameQuota, Paced};
use super::{Transport, stream};
use crate::proto::CONNECTION_WINDOW;
use crate::server::access::Peer;

/// Room for 10,000 pairs in one frame.
const MAX_FRAME_BYTES: u32 = 128 << 10;
const MAX_HEADER_BYTES: u32 = 16 << 10;

/// What a call can hold here beyond its window: the frame being read, and its unsent responses.
pub(super) const BUFFER_BYTES_A_CALL: usize = MAX_FRAME_BYTES as usize + stream::SEND_BUFFER_BYTES;

/// The time allowed for each step of closing a connection that fails `Peer::may_stay`.
const CLOSING_TIME: Duration = Duration::from_millis(500);

/// Plain or TLS. It is boxed so that h2 is compiled once.
pub(super) trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Socket for S {}

/// The connection is closed unless [`Peer::may_stay`] holds by `first_call_due`, and from then on.
pub(super) async fn serve(
    mut socket: Box<dyn Socket>,
    transport: &Transport,
    peer: &Arc<Peer>,
    first_call_due: Instant,
) -> anyhow::Result<()> {
    let quota = FrameQuota::default();
    let last_heard = LastHeard::now();
    let (reader, writer) = io::split(&mut socket);
    let paced = io::join(Paced::new(reader, &quota, &last_heard), writer);
    let draining = &transport.state.stages.draining;
    let keepalive = transport.settings.keepalive;
    let mut drain = pin!(draining.child_token().cancelled_owned());
    let mut next_check = pin!(sleep_until(first_call_due));
    let mut connection = tokio::select! {
        connection = settings(transport).handshake(paced) => connection?,
        () = &mut next_check => bail!("the client did not start HTTP/2"),
        () = &mut drain => return Ok(()),
    };

    let pings = connection.ping_pong().context("h2 gave no way to ping")?;
    let mut peer_death = pin!(keepalive::until_dead(pings, &last_heard, keepalive));
    let mut has_sent_goaway = false;
    loop {
        let next_call = poll_fn(|cx| {
            let next = connection.poll_accept(cx);
            if next.is_pending() {
                quota.renew();
            }
            next
        });
        tokio::select! {
            biased;
            () = &mut drain, if !has_sent_goaway => {}
            () = &mut next_check => {
                if peer.may_stay(&transport.access) {
                    next_check.set(sleep(if has_sent_goaway { CLOSING_TIME } else { keepalive }));
                    continue;
                } else if has_sent_goaway {
                    break;
                }
            }
            call = next_call => {
                let Some((mut request, respond)) = call.transpose()? else { break };
                request.extensions_mut().insert(Arc::clone(peer));
                let stall_timeout = transport.state.limits.stall_timeout;
                tokio::spawn(stream::serve(request, respond, transport.routes.clone(), stall_timeout));
                continue;
            }
            () = &mut peer_death => bail!("the client did not answer a ping"),
        }
        // GOAWAY sends new calls elsewhere, and lets the open ones finish.
        connection.graceful_shutdown();
        has_sent_goaway = true;
        next_check.set(sleep(CLOSING_TIME));
    }
    drop(connection);

    let patience = if !peer.may_stay(&transport.access) {
        CLOSING_TIME
    } else if draining.is_cancelled() {
        // The server exits when `--drain` is over.
        Duration::MAX
    } else {
        keepalive
    };
    let _ = timeout(patience, close_gracefully(socket)).await;
    Ok(())
}

/// Stops writing, and then reads until the peer closes.
///
/// The last answers may still be in the kernel or on the wire. If the socket were closed now, the
/// peer's next frame would draw a TCP reset, which throws them away.
async fn close_gracefully(mut socket: Box<dyn Socket>) -> io::Result<u64> {
    // h2 has usually done this already, and a second time may fail.
    let _ = socket.shutdown().await;
    io::copy(&mut socket, &mut io::sink()).await
}

fn settings(transport: &Transport) -> h2::server::Builder {
    // Above `--max-streams`, because at HTTP/2's own limit a client silently queues its calls
    // instead of getting an error.
    let streams = transport.state.limits.max_streams + 128;
    let mut builder = h2::server::Builder::new();
    builder
        .initial_connection_window_size(CONNECTION_WINDOW)
        .initial_window_size(transport.settings.stream_window)
        .max_frame_size(MAX_FRAME_BYTES)
        .max_header_list_size(MAX_HEADER_BYTES)
        .max_concurrent_streams(u32::try_from(streams).unwrap_or(u32::MAX))
        // Every open call may be cancelled at once, which h2 must not take for an attack.
        .max_pending_accept_reset_streams(streams.max(1024))
        .max_concurrent_reset_streams(streams.max(1024));
    builder
}
