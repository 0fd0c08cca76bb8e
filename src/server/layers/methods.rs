//! Every RPC that the server has, with the right that it needs and the memory that it takes.

use axum::extract::Request;
use prost::Message;
use tonic::Status;
use tonic_health::pb::HealthCheckRequest;
use tonic_reflection::pb::v1::ServerReflectionRequest;

use crate::catalog::MemoryUse;
use crate::proto::{MAX_REQUEST_BYTES, codec};
use crate::server::access::Right::{self, Health, Read, Write};
use CallKind::{Bidirectional, ClientStreaming, ServerStreaming, Unary};

/// The longest request to health or reflection.
const MAX_STANDARD_REQUEST_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CallKind {
    Unary,
    ServerStreaming,
    ClientStreaming,
    Bidirectional,
}

type Validator = fn(&[u8]) -> Result<(), Status>;

pub(super) struct Method {
    path: &'static str,
    /// For metrics, and so never taken from the request.
    pub label: &'static str,
    pub kind: CallKind,
    pub right: Right,
    pub max_message_bytes: usize,
    /// The memory that one byte of request can turn into: buffered, decoded and answered.
    pub expansion: usize,
    /// Checks each message of a service that another crate decodes, so that a malformed one gets
    /// `INVALID_ARGUMENT` there too.
    pub validator: Option<Validator>,
}

macro_rules! numbered {
    ($name:literal, $($rest:tt)+) => {
        Method::new(concat!("/multihop.v1.Multihop/", $name), $name, $($rest)+)
    };
}

macro_rules! named {
    ($name:literal, $($rest:tt)+) => {
        Method::new(concat!("/multihop.named.v1.Multihop/", $name), concat!("named.", $name), $($rest)+)
    };
}

/// The number is the method's `expansion`. For example, a one-byte varint decodes to four bytes,
/// and a pair of empty names is four bytes of request, but eight of answer and eight more once that
/// is encoded.
static METHODS: [Method; 34] = [
    numbered!("Query", Bidirectional, Read, 6),
    numbered!("QueryBatch", Unary, Read, 4),
    numbered!("Route", ServerStreaming, Read, 2),
    numbered!("Matrix", ServerStreaming, Read, 3),
    numbered!("GetNetwork", Unary, Read, 2),
    numbered!("ListNetworks", Unary, Read, 2),
    numbered!("LoadNetwork", Unary, Write, 6),
    numbered!("UploadNetwork", ClientStreaming, Write, 6),
    numbered!("UpdateCosts", Unary, Write, 8),
    numbered!("DeleteNetwork", Unary, Write, 2),
    named!("Query", Bidirectional, Read, 8),
    named!("QueryBatch", Unary, Read, 5),
    named!("Route", ServerStreaming, Read, 2),
    named!("Matrix", ServerStreaming, Read, 4),
    named!("Nearest", ServerStreaming, Read, 4),
    named!("DownloadNetwork", ServerStreaming, Read, 2),
    named!("FindStations", Unary, Read, 9),
    named!("Routes", ServerStreaming, Read, 6),
    // It answers only after its last request, so the rules of an upload apply to it.
    named!("Traffic", ClientStreaming, Read, 9),
    named!("PinNetwork", Unary, Read, 2),
    named!("HoldNetwork", ServerStreaming, Read, 2),
    named!("GetNetwork", Unary, Read, 2),
    named!("ListNetworks", Unary, Read, 2),
    named!("ListFeatures", Unary, Read, 2),
    named!("CopyNetwork", Unary, Write, 2),
    named!("DeleteNetwork", Unary, Write, 2),
    named!("EditNetwork", Unary, Write, 8),
    named!("LoadNetwork", Unary, Write, 4),
    named!("UploadNetwork", ClientStreaming, Write, 4),
    named!("UpdateCosts", Unary, Write, 8),
    Method::health("/grpc.health.v1.Health/Check", Unary),
    Method::health("/grpc.health.v1.Health/Watch", ServerStreaming),
    Method::reflection("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"),
    Method::reflection("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"),
];

/// Stands for any other path. The caller's credentials are checked, and then the call is refused.
static UNLISTED: Method = Method::new("", "other", Unary, Read, 0);

impl Method {
    pub fn of(request: &Request) -> &'static Self {
        let path = request.uri().path();
        METHODS.iter().find(|method| method.path == path).unwrap_or(&UNLISTED)
    }

    pub fn is_listed(&self) -> bool {
        !self.path.is_empty()
    }

    pub fn takes_one_message(&self) -> bool {
        matches!(self.kind, Unary | ServerStreaming)
    }

    /// Which share of the memory budget its large messages and decompressors draw on. Health needs
    /// no credentials, so it gets the lowest ceiling and displaces nothing.
    pub fn memory_use(&self) -> MemoryUse {
        match self.right {
            Read => MemoryUse::LargeMessage,
            Write => MemoryUse::Network,
            Health => MemoryUse::Optional,
        }
    }

    const fn new(
        path: &'static str,
        label: &'static str,
        kind: CallKind,
        right: Right,
        expansion: usize,
    ) -> Self {
        let max_message_bytes = MAX_REQUEST_BYTES;
        Self { path, label, kind, right, max_message_bytes, expansion, validator: None }
    }

    const fn health(path: &'static str, kind: CallKind) -> Self {
        Self::new(path, "health", kind, Health, 4).standard::<HealthCheckRequest>()
    }

    const fn reflection(path: &'static str) -> Self {
        Self::new(path, "reflection", Bidirectional, Read, 4).standard::<ServerReflectionRequest>()
    }

    const fn standard<M: Message + Default + 'static>(self) -> Self {
        let validator: Validator = |message| codec::decode::<M>(message).map(drop);
        Self { max_message_bytes: MAX_STANDARD_REQUEST_BYTES, validator: Some(validator), ..self }
    }
}
