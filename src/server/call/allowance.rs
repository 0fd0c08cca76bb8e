//! The memory that a call's messages may take.

use bytesize::ByteSize;
use tonic::Status;

use crate::catalog::{Need, Reservation};

/// A message of this size is covered by what every call reserves.
const FREE_MESSAGE_BYTES: usize = 4 << 10;

/// A longer message cannot use the last of the budget, which is kept for small queries.
const SMALL_MESSAGE_BYTES: usize = 128 << 10;

/// What a method's requests may cost.
#[derive(Clone, Copy, Debug)]
pub(in crate::server) struct Appetite {
    pub max_message_bytes: usize,
    /// The memory that a byte of request can turn into: buffered, decoded and answered.
    pub expansion: usize,
    /// Which share of the budget a large message draws on.
    pub need: Need,
}

/// Covers the largest message so far, because the call's buffers are kept for the next.
pub(in crate::server) struct Allowance {
    pub appetite: Appetite,
    pub memory: Reservation,
}

impl Allowance {
    /// Checks a message's length and reserves for it. `extra_copies` are held beside the usual ones.
    #[inline]
    pub(super) fn admit(&mut self, length: usize, extra_copies: usize) -> Result<(), Status> {
        let Appetite { max_message_bytes, expansion, need } = self.appetite;
        if length <= FREE_MESSAGE_BYTES {
            return Ok(());
        }
        if length > max_message_bytes {
            return Err(Status::resource_exhausted(format!(
                "a message has at least {length} bytes, uncompressed, and the limit is {}; \
                 send it in pieces (for a network, with UploadNetwork)",
                ByteSize(max_message_bytes as u64)
            )));
        }
        let need = if length <= SMALL_MESSAGE_BYTES { Need::Call } else { need };
        Ok(self.memory.grow_to(length * (expansion + extra_copies), need, "the message")?)
    }
}
