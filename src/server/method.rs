//! What the transport must know about each RPC before any of its request is read.

use crate::catalog::Need;
use crate::proto::MAX_REQUEST_BYTES;

/// The right that a call needs, or that a token gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Right {
    Health,
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// The request ends, and one response follows.
    OneResponse,
    /// The request ends, and responses may run on for ever.
    ResponseStream,
    /// Either side may stay silent for as long as it likes.
    Conversation,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Method {
    /// A metric label, so never taken from the request.
    pub name: &'static str,
    pub right: Right,
    pub shape: Shape,
    pub max_message_bytes: usize,
    /// The memory that a byte of request can turn into: buffered, decoded and answered.
    pub expansion: usize,
}

impl Method {
    pub fn of(path: &str) -> Self {
        use Right::{Health, Read, Write};
        use Shape::{Conversation, OneResponse, ResponseStream};

        let ours = |name, right, shape, expansion| Self {
            name,
            right,
            shape,
            max_message_bytes: MAX_REQUEST_BYTES,
            expansion,
        };
        let standard = |name, right, shape| Self {
            name,
            right,
            shape,
            max_message_bytes: 16 << 10,
            expansion: 4,
        };
        match path.strip_prefix("/multihop.v1.Multihop/").unwrap_or(path) {
            "Query" => ours("Query", Read, Conversation, 6),
            "QueryBatch" => ours("QueryBatch", Read, OneResponse, 5),
            "Route" => ours("Route", Read, ResponseStream, 2),
            "Matrix" => ours("Matrix", Read, ResponseStream, 3),
            "GetNetwork" => ours("GetNetwork", Read, OneResponse, 2),
            "ListNetworks" => ours("ListNetworks", Read, OneResponse, 2),
            // A one-byte varint decodes to four bytes, and an empty `StationCosts` to six times its size.
            "LoadNetwork" => ours("LoadNetwork", Write, OneResponse, 6),
            "UploadNetwork" => ours("UploadNetwork", Write, OneResponse, 6),
            "UpdateCosts" => ours("UpdateCosts", Write, OneResponse, 8),
            "DeleteNetwork" => ours("DeleteNetwork", Write, OneResponse, 2),
            "/grpc.health.v1.Health/Check" => standard("health", Health, OneResponse),
            "/grpc.health.v1.Health/Watch" => standard("health", Health, ResponseStream),
            _ if path.starts_with("/grpc.reflection.") => {
                standard("reflection", Read, Conversation)
            }
            _ => standard("other", Read, OneResponse),
        }
    }

    /// Which share of the memory budget a message of this length draws on.
    pub fn need(&self, message_bytes: usize) -> Need {
        match self.right {
            _ if message_bytes <= 128 << 10 => Need::Call,
            Right::Write => Need::Network,
            Right::Read | Right::Health => Need::LargeMessage,
        }
    }
}
