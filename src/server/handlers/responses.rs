//! Streams a long list of entries, in messages far below the 4 MiB that clients accept.

use std::sync::Arc;

use futures_util::stream::{BoxStream, Stream, StreamExt, unfold};
use prost::Message;
use tonic::Result;

use crate::catalog::Version;
use crate::server::state::ServerState;
use crate::server::status::shutting_down;

/// A message is sent once its entries come to this.
pub(super) const MESSAGE_BYTES: usize = 32 << 10;

pub type Responses<M> = BoxStream<'static, Result<M>>;

/// A response of many messages that are read from `version`. It ends between two of them if the
/// server shuts down, or if the client stalls and the catalog needs the version's memory.
pub(super) fn long_response<M: 'static>(
    state: &ServerState,
    version: &Arc<Version>,
    messages: impl Stream<Item = Result<M>> + Send + 'static,
) -> Responses<M> {
    let draining = state.stages.draining.clone();
    let messages = messages.enumerate().map(move |(position, message)| match message {
        Ok(_) if position > 0 && draining.is_cancelled() => Err(shutting_down()),
        message => message,
    });
    state.catalog.unless_stalled(version, messages.boxed())
}

/// Groups `entries` into a message's worth each. Only the first group can be empty.
pub(super) fn in_groups<E: Message>(entries: impl Stream<Item = E>) -> impl Stream<Item = Vec<E>> {
    unfold((Box::pin(entries.fuse()), true), |(mut entries, is_first)| async move {
        let mut group = Vec::new();
        let mut bytes = 0;
        while bytes < MESSAGE_BYTES
            && let Some(entry) = entries.next().await
        {
            // An entry also has a key and a length.
            bytes += 2 + entry.encoded_len();
            group.push(entry);
        }
        if group.is_empty() && !is_first {
            return None;
        }
        Some((group, (entries, false)))
    })
}
