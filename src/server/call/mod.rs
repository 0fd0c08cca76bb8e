//! One gRPC call on one HTTP/2 stream: messages in, messages out, and a status.
//!
//! tonic's server is not used here. It allocates for a message on sight of its length, copies each
//! one twice, and shows a cancel to the handler as a clean end of the request.

mod allowance;
mod inbox;
mod inflate;
mod outbox;
mod replies;
mod requests;
mod shared;
mod status;

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{BoxFuture, FusedFuture, FutureExt};
use h2::RecvStream;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::sync::CancellationToken;
use tonic::Status;

pub(super) use allowance::{Allowance, Appetite};
use inbox::{Inbox, client_left};
pub(super) use inflate::Encoding;
pub(super) use outbox::{Chunk, Outbox};
pub(super) use replies::{Replies, SEND_BUFFER_BYTES};
pub(super) use requests::Requests;
use shared::Shared;
pub(super) use shared::{PREFIX_BYTES, shutting_down};

use super::observation::CallReport;

/// What a handler reads from and writes to.
pub(super) struct Call {
    pub requests: Requests,
    pub replies: Replies,
}

/// How a handler ends: with `OK`, or with another status.
pub(super) type Outcome = Result<(), Status>;

/// A call that has been let in.
pub(super) struct Admitted {
    pub body: RecvStream,
    pub outbox: Outbox,
    pub permit: OwnedSemaphorePermit,
    pub encoding: Option<Encoding>,
    pub allowance: Allowance,
    pub stall_timeout: Duration,
    pub draining: CancellationToken,
    pub report: CallReport,
}

impl Admitted {
    /// Runs `handler` until it ends, the client leaves or `interruption` gives a status. Returns
    /// once the last byte of the response has left.
    pub async fn run<S>(
        self,
        state: &S,
        handler: impl for<'a> FnOnce(&'a S, &'a mut Call) -> BoxFuture<'a, Outcome>,
        interruption: impl Future<Output = Status>,
    ) {
        let Self { body, outbox, permit, encoding, allowance, stall_timeout, draining, report } =
            self;
        let (inbox, outbox) = (Shared::new(Inbox::new(body)), Shared::new(outbox));
        let replies = Replies::new(outbox.clone(), permit.into(), draining.clone());
        let (arrivals, unread) = (inbox.clone(), Bytes::new());
        let requests = Requests { inbox, unread, encoding, allowance, stall_timeout, draining };
        let mut call = Call { requests, replies };
        let set_aside = poll_fn(move |cx| {
            arrivals.lock().set_aside(cx);
            Poll::Pending
        });
        let mut interruption = pin!(interruption.fuse());
        let status = tokio::select! {
            biased;
            () = poll_fn(|cx| outbox.lock().poll_reset(cx)) => client_left(),
            status = &mut interruption => status,
            outcome = handler(state, &mut call) => outcome.err().unwrap_or_else(|| Status::ok("")),
            never = set_aside => never,
        };

        // The allowance covers the replies too. The rest goes now, so that h2 discards what comes.
        let Call { requests: Requests { allowance: _held, inbox, unread, .. }, replies } = call;
        drop((inbox, unread));
        report.finish(&status);
        // The status waits behind any unread answers, but an interrupted call cannot wait for ever.
        let overdue = async {
            if !interruption.is_terminated() {
                interruption.await;
            }
            tokio::time::sleep(stall_timeout).await;
        };
        tokio::select! {
            biased;
            () = replies.end(&status) => {}
            () = overdue => outbox.lock().reset(),
        }
    }
}
