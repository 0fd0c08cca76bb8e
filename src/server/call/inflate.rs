//! Decompresses a request a slice at a time, since nobody knows its size beforehand.

use std::io::{self, Read};

use bytes::Bytes;
use http::HeaderMap;
use tonic::Status;

pub(super) const ACCEPTED_ENCODINGS: &str = "identity,gzip,zstd";

const FIRST_SLICE_BYTES: usize = 4 << 10;
const SLICE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(in crate::server) enum Encoding {
    Gzip,
    Zstd,
}

impl Encoding {
    pub fn of(headers: &HeaderMap) -> Result<Option<Self>, Status> {
        match headers.get("grpc-encoding") {
            Some(name) if name == "gzip" => Ok(Some(Self::Gzip)),
            Some(name) if name == "zstd" => Ok(Some(Self::Zstd)),
            Some(name) if name != "identity" => Err(Status::unimplemented(format!(
                "grpc-encoding is {name:?}; use one of {ACCEPTED_ENCODINGS}"
            ))),
            _ => Ok(None),
        }
    }

    /// `admit` hears each length before the message grows to it, and must refuse one past `limit`.
    pub(super) async fn inflate(
        self,
        compressed: &[u8],
        limit: usize,
        mut admit: impl FnMut(usize) -> Result<(), Status>,
    ) -> Result<Bytes, Status> {
        let mut decoder: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(compressed)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(compressed).map_err(corrupt)?),
        };
        let mut output = Vec::new();
        loop {
            let slice = output.len().clamp(FIRST_SLICE_BYTES, SLICE_BYTES);
            admit((output.len() + slice).min(limit))?;
            let added =
                decoder.by_ref().take(slice as u64).read_to_end(&mut output).map_err(corrupt)?;
            admit(output.len())?;
            if added < slice {
                tokio::task::consume_budget().await;
                return Ok(output.into());
            }
            tokio::task::yield_now().await;
        }
    }
}

fn corrupt(error: io::Error) -> Status {
    Status::invalid_argument(format!(
        "the message does not decompress as its grpc-encoding says: {error}"
    ))
}
