//! Serves one HTTP/2 connection, from its handshake to its goodbye.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use h2::{Ping, PingPong};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::paced::{Pace, Paced};
use crate::proto::CONNECTION_WINDOW;
use crate::server::admission::{Gate, Peer};
use crate::server::call::{Chunk, Outbox};
use crate::server::settings::Transport;

/// Room for 10,000 pairs in one frame, which are then answered where they lie.
const MAX_FRAME_BYTES: u32 = 128 << 10;
const MAX_HEADER_BYTES: u32 = 16 << 10;

/// How long a connection that has no reason to stay gets to say goodbye.
const LINGER: Duration = Duration::from_millis(500);

/// Plain or TLS. It is boxed so that h2 is compiled once.
pub(super) trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Socket for S {}

/// `probation` is when the connection must first have shown a reason to stay.
pub(super) async fn serve(
    socket: Box<dyn Socket>,
    gate: &Arc<Gate>,
    mut peer: Peer,
    probation: Instant,
) -> anyhow::Result<()> {
    let (keepalive, pace) = (gate.transport.keepalive, Arc::default());
    let (reader, writer) = tokio::io::split(socket);
    let socket = tokio::io::join(Paced::new(reader, &pace), writer);
    let mut draining = pin!(gate.service.stages.draining.child_token().cancelled_owned());
    let mut review = pin!(sleep_until(probation));
    let mut connection = tokio::select! {
        connection = settings(gate.transport).handshake::<_, Chunk>(socket) => connection?,
        () = &mut review => bail!("the client did not start HTTP/2"),
        () = &mut draining => return Ok(()),
    };

    let pings = connection.ping_pong().context("h2 gave no way to ping")?;
    let mut death = pin!(death(pings, &pace, keepalive));
    let mut is_leaving = false;
    loop {
        let next_call = poll_fn(|cx| {
            let next = connection.poll_accept(cx);
            if next.is_pending() {
                pace.start_turn();
            }
            next
        });
        tokio::select! {
            biased;
            () = &mut draining, if !is_leaving => {}
            () = &mut review => match (gate.welcomes(&peer), is_leaving) {
                (true, _) => {
                    review.set(sleep(if is_leaving { LINGER } else { keepalive }));
                    continue;
                }
                (false, true) => return Ok(()),
                (false, false) => {}
            },
            call = next_call => {
                let Some((request, response)) = call.transpose()? else { return Ok(()) };
                gate.call(request, Outbox::new(response), &mut peer);
                continue;
            }
            () = &mut death => bail!("the client did not answer a ping"),
        }
        // GOAWAY sends new calls elsewhere, and lets the open ones finish.
        connection.graceful_shutdown();
        is_leaving = true;
        review.set(sleep(LINGER));
    }
}

fn settings(transport: Transport) -> h2::server::Builder {
    // Above our own limit: at this one a client queues its calls instead of being told.
    let streams = transport.max_streams + 128;
    let mut builder = h2::server::Builder::new();
    builder
        .initial_connection_window_size(CONNECTION_WINDOW)
        .initial_window_size(transport.stream_window)
        .max_frame_size(MAX_FRAME_BYTES)
        .max_header_list_size(MAX_HEADER_BYTES)
        .max_concurrent_streams(u32::try_from(streams).unwrap_or(u32::MAX))
        // Every open call may end at once, from either side, and that is no flood.
        .max_pending_accept_reset_streams(streams.max(1024))
        .max_concurrent_reset_streams(streams.max(1024));
    builder
}

/// Completes when a quiet peer has not answered a ping.
async fn death(mut pings: PingPong, pace: &Pace, keepalive: Duration) {
    loop {
        sleep(keepalive).await;
        if pace.has_heard() {
            continue;
        }
        let mut pong = pin!(pings.ping(Ping::opaque()));
        // The pong may be queued behind a slow client's own requests.
        while timeout(keepalive, &mut pong).await.is_err() {
            if !pace.has_heard() {
                return;
            }
        }
    }
}
