//! Streams a long repeated field, in messages far below the 4 MiB that clients accept.

use prost::Message;

use crate::proto::wire::put_delimited_head;
use crate::server::call::{Outcome, Replies};

const MESSAGE_BYTES: usize = 32 << 10;

pub(super) struct EntryWriter<'a, Head> {
    replies: &'a mut Replies,
    /// The other fields, which every message repeats.
    head: Head,
    field: u32,
    encoded: Vec<u8>,
}

impl<'a, Head: Message> EntryWriter<'a, Head> {
    pub fn new(replies: &'a mut Replies, head: Head, field: u32) -> Self {
        Self { replies, head, field, encoded: Vec::new() }
    }

    /// Waits while the client has no room.
    pub async fn write(&mut self, entry: &impl Message) -> Outcome {
        if self.encoded.len() >= MESSAGE_BYTES {
            self.close_message();
            self.replies.room().await?;
        }
        put_delimited_head(self.field, entry.encoded_len(), &mut self.encoded);
        entry.encode(&mut self.encoded).expect("a Vec grows");
        Ok(())
    }

    /// Lets other calls run.
    pub async fn pause(&mut self) -> Outcome {
        self.replies.pause().await
    }

    /// Adds the last message, which is empty only if it is the first.
    pub fn finish(mut self) {
        self.close_message();
    }

    fn close_message(&mut self) {
        self.replies.push_with(&self.head, &self.encoded);
        self.encoded.clear();
    }
}
