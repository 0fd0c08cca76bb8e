//! What an admitted call holds, until the last byte of its response has left.

use std::sync::{Arc, Mutex};

use bytesize::ByteSize;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::task::task_tracker::TaskTrackerToken;
use tonic::Status;

use super::gate::SEND_BUFFER_BYTES;
use super::method::Method;
use crate::catalog::{Budget, Need, Reservation};

/// tonic's buffers, and a message of a few kilobytes.
const CALL_BYTES: usize = 64 << 10;
const FREE_MESSAGE_BYTES: usize = 4 << 10;

/// h2 keeps about 240 bytes for each buffered frame, and a one-pair message takes 17 of the window.
const SMALL_FRAME_EXPANSION: usize = 20;

pub(super) struct Holdings {
    _place: OwnedSemaphorePermit,
    _counted: Option<TaskTrackerToken>,
    stream_window: usize,
    buffers: Mutex<Reservation>,
    /// For the largest message so far, because tonic's buffers never shrink.
    messages: Mutex<Reservation>,
}

impl Holdings {
    pub fn for_call(
        place: OwnedSemaphorePermit,
        counted: TaskTrackerToken,
        budget: &Arc<Budget>,
        stream_window: u32,
    ) -> Result<Self, Status> {
        let stream_window = stream_window as usize;
        let buffers =
            budget.reserve(CALL_BYTES + SEND_BUFFER_BYTES + stream_window, Need::Call, "a call")?;
        Ok(Self {
            _counted: Some(counted),
            stream_window,
            buffers: buffers.into(),
            ..Self::for_health(place, budget)
        })
    }

    /// Takes no memory, and does not hold up a drain.
    pub fn for_health(place: OwnedSemaphorePermit, budget: &Arc<Budget>) -> Self {
        let nothing = || budget.reserve_nothing().into();
        Self {
            _place: place,
            _counted: None,
            stream_window: 0,
            buffers: nothing(),
            messages: nothing(),
        }
    }

    /// Checks a message's length and reserves for it. `extra_copies` are held beside the usual ones.
    #[inline]
    pub fn admit_message(
        &self,
        method: &Method,
        length: usize,
        extra_copies: usize,
    ) -> Result<(), Status> {
        if length <= FREE_MESSAGE_BYTES {
            return Ok(());
        }
        if length > method.max_message_bytes {
            return Err(Status::resource_exhausted(format!(
                "a message has at least {length} bytes, uncompressed, and the limit is {}; \
                 send it in pieces (for a network, with UploadNetwork)",
                ByteSize(method.max_message_bytes as u64)
            )));
        }
        let mut memory = self.messages.lock().expect("nothing panics under this lock");
        Ok(memory.grow_to(
            length * (method.expansion + extra_copies),
            method.need(length),
            "the message",
        )?)
    }

    /// Reserves for a window full of small frames.
    pub fn admit_small_frames(&self) -> Result<(), Status> {
        let mut memory = self.buffers.lock().expect("nothing panics under this lock");
        Ok(memory.grow_to(
            self.stream_window * SMALL_FRAME_EXPANSION,
            Need::Call,
            "a stream of small messages",
        )?)
    }
}

pub(super) fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; reconnect and resend what was not answered")
}

pub(super) fn deadline_passed() -> Status {
    Status::deadline_exceeded("the call's deadline passed")
}
