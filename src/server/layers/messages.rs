//! Wraps the request's body, so that tonic sees a message only after its size is checked and its
//! memory reserved ("admitted").
//!
//! By itself, tonic allocates a message's whole declared length at once, decompresses it in one
//! step, waits for ever for the rest of it, and shows a cancel to the handler as a clean end.

use std::future::pending;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use bytes::{Buf, Bytes};
use bytesize::ByteSize;
use futures_util::stream::try_unfold;
use http_body_util::BodyExt;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::decompress::Encoding;
use super::methods::{CallKind, Method};
use super::response::{hold_until_sent, on_status, replace_status};
use crate::catalog::{MemoryUse, Reservation};
use crate::runtime::locked;
use crate::server::state::ServerState;
use crate::server::status::shutting_down;

/// A gRPC message starts with a compression flag and a 32-bit length.
const PREFIX_BYTES: usize = 5;

/// A message of up to this size is covered by what every call reserves.
const PRERESERVED_BYTES: usize = 4 << 10;

/// The most bytes of such messages to pass to tonic in one chunk, so that its initial buffer need
/// not grow.
const RUN_BYTES: usize = 8 << 10;

/// A longer message cannot use the last of the budget, which is kept for small queries.
const SMALL_MESSAGE_BYTES: usize = 128 << 10;

/// The compressed message, the output, and the output's room to grow.
const COPIES_WHILE_DECOMPRESSING: usize = 3;

/// How long a drain waits for more of a call's only message, which is likely on its way.
const DRAIN_GRACE: Duration = Duration::from_secs(1);

pub(super) async fn admit_messages(
    State(state): State<Arc<ServerState>>,
    mut request: Request,
    next: Next,
) -> Response {
    let method = Method::of(&request);
    if !method.is_listed() {
        let reason = "this server has no such method; reflection lists those that it has";
        return Status::unimplemented(reason).into_http();
    }
    let encoding = match Encoding::take_from(request.headers_mut()) {
        Ok(encoding) => encoding,
        Err(refusal) => return refusal.into_http(),
    };
    let memory = Arc::new(Mutex::new(state.catalog.budget().reserve_nothing()));
    request.extensions_mut().insert(Arc::clone(&memory));
    let failure = Arc::new(OnceLock::new());
    let request = request.map(|body| {
        let reader = MessageReader {
            body,
            unread: Bytes::new(),
            left_of_message: 0,
            has_message: false,
            method,
            encoding,
            memory: Arc::clone(&memory),
            draining: state.stages.draining.child_token(),
            state,
        };
        reader.into_body(Arc::clone(&failure))
    });

    let mut response = next.run(request).await;
    // A streaming handler has finished with its request by now, and reserves for its own work.
    if method.kind != CallKind::ServerStreaming {
        response = hold_until_sent(response, memory);
    }
    on_status(response, move |headers| {
        if let Some(failure) = failure.get() {
            replace_status(headers, failure);
        }
    })
}

struct MessageReader {
    body: Body,
    /// The rest of the last frame.
    unread: Bytes,
    /// How much of an admitted message is still to be passed on.
    left_of_message: usize,
    has_message: bool,
    method: &'static Method,
    encoding: Option<Encoding>,
    /// Covers the largest message so far and its answer, because tonic keeps its buffers.
    memory: Arc<Mutex<Reservation>>,
    draining: CancellationToken,
    state: Arc<ServerState>,
}

impl MessageReader {
    /// If the body fails, `failure` gets the status for the call to end with.
    ///
    /// tonic gets `ABORTED` instead, because it would take `CANCELLED` for a clean end. The real
    /// status is put back afterwards, which also covers reflection: it ends with `OK` after any
    /// error.
    fn into_body(self, failure: Arc<OnceLock<Status>>) -> Body {
        let chunks = try_unfold((Box::new(self), failure), async |(mut reader, failure)| {
            match reader.next_chunk().await {
                Ok(chunk) => Ok(chunk.map(|chunk| (chunk, (reader, failure)))),
                Err(status) => Err(Status::aborted(failure.get_or_init(|| status).message())),
            }
        });
        Body::from_stream(chunks)
    }

    /// The next bytes for tonic, uncompressed. `None` at the request's end.
    async fn next_chunk(&mut self) -> Result<Option<Bytes>, Status> {
        tokio::task::consume_budget().await;
        if self.left_of_message > 0 {
            let chunk = self.read_up_to(self.left_of_message).await?;
            self.left_of_message -= chunk.len();
            return Ok(Some(chunk));
        }
        let may_idle = self.method.kind == CallKind::Bidirectional;
        let has_more = self.fill(may_idle).await?;
        let is_second = has_more && self.has_message;
        let is_missing = !has_more && !self.has_message;
        if self.method.takes_one_message() && (is_second || is_missing) {
            return Err(Status::invalid_argument("this method takes exactly one request message"));
        }
        if !has_more {
            return Ok(None);
        }
        self.has_message = true;
        match self.small_messages_length() {
            0 => self.start_message().await.map(Some),
            length => Ok(Some(self.unread.split_to(length))),
        }
    }

    /// The length of the whole messages at the start of `unread` that can go to tonic unchecked.
    fn small_messages_length(&self) -> usize {
        if self.method.takes_one_message() || self.method.validator.is_some() {
            return 0;
        }
        let run = &self.unread[..self.unread.len().min(RUN_BYTES)];
        let mut rest = run;
        while let Some((&[0, length @ ..], after_prefix)) = rest.split_first_chunk::<PREFIX_BYTES>()
            && let length @ ..=PRERESERVED_BYTES = u32::from_be_bytes(length) as usize
            && let Some(after_message) = after_prefix.get(length..)
        {
            rest = after_message;
        }
        run.len() - rest.len()
    }

    /// Admits the next message. Gives its prefix, or all of it if it had to be read here.
    async fn start_message(&mut self) -> Result<Bytes, Status> {
        let prefix = self.read_exactly(PREFIX_BYTES).await?;
        let flag = prefix[0];
        let length = (&prefix[1..]).get_u32() as usize;
        admit(self.method, &self.memory, length, 0)?;
        let message = match (flag, self.encoding) {
            (0, _) if self.method.validator.is_none() => {
                self.left_of_message = length;
                return Ok(prefix);
            }
            (0, _) => [prefix, self.read_exactly(length).await?].concat(),
            (1, Some(encoding)) => self.decompress(encoding, length).await?,
            _ => {
                return Err(Status::internal(format!(
                    "a message's compression flag is {flag}; send 0, or 1 with a grpc-encoding header"
                )));
            }
        };
        if let Some(validate) = self.method.validator {
            validate(&message[PREFIX_BYTES..])?;
        }
        Ok(message.into())
    }

    /// Reads `length` compressed bytes, and gives their message with a prefix of its own.
    async fn decompress(&mut self, encoding: Encoding, length: usize) -> Result<Vec<u8>, Status> {
        let compressed = self.read_exactly(length).await?;
        let decoder_bytes = encoding.decoder_bytes(&compressed)?;
        let budget = self.state.catalog.budget();
        let _decoder =
            budget.reserve(decoder_bytes, self.method.memory_use(), "the decompressor")?;

        let method = self.method;
        let memory = &self.memory;
        let admit = |length| admit(method, memory, length, COPIES_WHILE_DECOMPRESSING);
        let mut message = vec![0; PREFIX_BYTES];
        let length =
            encoding.decompress(&compressed, &mut message, method.max_message_bytes, admit).await?;
        message[1..PREFIX_BYTES].copy_from_slice(&(length as u32).to_be_bytes());
        Ok(message)
    }

    async fn read_exactly(&mut self, length: usize) -> Result<Bytes, Status> {
        if self.unread.len() >= length {
            return Ok(self.unread.split_to(length));
        }
        let mut bytes = Vec::with_capacity(length);
        while bytes.len() < length {
            bytes.extend_from_slice(&self.read_up_to(length - bytes.len()).await?);
        }
        Ok(bytes.into())
    }

    /// At least one more byte of a message that has begun.
    async fn read_up_to(&mut self, length: usize) -> Result<Bytes, Status> {
        if !self.fill(false).await? {
            return Err(Status::invalid_argument("the request ends in the middle of a message"));
        }
        Ok(self.unread.split_to(length.min(self.unread.len())))
    }

    /// Waits until `unread` has bytes. `false` if the request has ended instead.
    async fn fill(&mut self, may_idle: bool) -> Result<bool, Status> {
        while self.unread.is_empty() {
            // An empty `Bytes` can still keep its buffer alive.
            self.unread = Bytes::new();
            let is_stream = !self.method.takes_one_message();
            if is_stream && self.draining.is_cancelled() {
                return Err(shutting_down());
            }
            let drained = async {
                self.draining.cancelled().await;
                if !is_stream {
                    sleep(DRAIN_GRACE).await;
                }
            };
            // A stalled client must not hold for ever the memory reserved for its message.
            let timeout = self.state.limits.stall_timeout;
            let stalled = async { if may_idle { pending().await } else { sleep(timeout).await } };
            let frame = tokio::select! {
                biased;
                frame = self.body.frame() => frame,
                () = drained => return Err(shutting_down()),
                () = stalled => return Err(Status::deadline_exceeded(format!(
                    "the rest of the request did not come within {timeout:?} (--stall-timeout); send it again"
                ))),
            };
            let Some(frame) = frame else { return Ok(false) };
            let frame = frame.map_err(|error| Status::from_error(error.into_inner()))?;
            self.unread = frame.into_data().unwrap_or_default();
        }
        Ok(true)
    }
}

/// Checks a message's length and reserves for it. `extra_copies` are held beside the usual ones.
fn admit(
    method: &Method,
    memory: &Mutex<Reservation>,
    length: usize,
    extra_copies: usize,
) -> Result<(), Status> {
    if length <= PRERESERVED_BYTES {
        return Ok(());
    }
    if length > method.max_message_bytes {
        return Err(Status::resource_exhausted(format!(
            "a message has at least {length} bytes, uncompressed, and the limit is {}; \
             send it in pieces (for a network, with UploadNetwork)",
            ByteSize(method.max_message_bytes as u64)
        )));
    }
    let need = if length <= SMALL_MESSAGE_BYTES { MemoryUse::Call } else { method.memory_use() };
    Ok(locked(memory).grow_to(length * (method.expansion + extra_copies), need, "the message")?)
}
