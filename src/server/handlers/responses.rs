//! Streams a long list of entries, in messages far below the 4 MiB that clients accept.

use std::sync::Arc;

use futures_util::stream::{BoxStream, Stream, StreamExt, try_unfold};
use prost::Message;
use tonic::Result;

use crate::server::state::ServerState;

/// A message is sent once its entries come to this.
pub(super) const MESSAGE_BYTES: usize = 32 << 10;

pub type Responses<M> = BoxStream<'static, Result<M>>;

/// Groups `entries`, and makes a response of each group. Only the first group can be empty.
pub(super) fn in_groups<Entry: Message + 'static, M: Send + 'static>(
    state: Arc<ServerState>,
    entries: impl Stream<Item = Entry> + Send + 'static,
    respond: impl Fn(Vec<Entry>) -> M + Send + 'static,
) -> Responses<M> {
    let start = (state, Box::pin(entries.fuse()), true);
    let groups = try_unfold(start, |(state, mut entries, is_first)| async move {
        let mut group = Vec::new();
        let mut bytes = 0;
        while bytes < MESSAGE_BYTES
            && let Some(entry) = entries.next().await
        {
            // An entry also has a key and a length.
            bytes += 2 + entry.encoded_len();
            group.push(entry);
        }
        if !is_first {
            if group.is_empty() {
                return Ok(None);
            }
            state.check_not_draining()?;
        }
        Ok(Some((group, (state, entries, false))))
    });
    groups.map(move |group| group.map(&respond)).boxed()
}
