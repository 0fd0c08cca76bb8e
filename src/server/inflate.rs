//! Decompresses requests a slice at a time, reserving memory as they grow.
//!
//! tonic would do it in one go, on an async worker, to a size that nobody knows beforehand.

use std::io::{self, Read};

use bytes::{Buf, Bytes, BytesMut};
use http::HeaderMap;
use tonic::Status;

/// A gRPC message starts with a compression flag and a 32-bit length.
pub(super) const PREFIX_BYTES: usize = 5;

pub(super) const ACCEPTED_ENCODINGS: &str = "identity,gzip,zstd";

const FIRST_SLICE_BYTES: usize = 4 << 10;
const SLICE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
enum Encoding {
    Gzip,
    Zstd,
}

pub(super) struct Inflater {
    encoding: Encoding,
    input: BytesMut,
    /// The message under way, and what has come out of it after a blank prefix.
    current: Option<(Box<dyn Read + Send>, Vec<u8>)>,
}

pub(super) enum Step {
    /// A whole uncompressed message, with its prefix.
    Message(Bytes),
    Busy,
    NeedsInput,
}

impl Inflater {
    /// The compressed message, the decoder's window and the output.
    pub const EXTRA_COPIES: usize = 3;

    /// Removes the request's encoding header, since tonic will see only plain messages.
    pub fn take_from(headers: &mut HeaderMap) -> Result<Option<Self>, Status> {
        let encoding = match headers.remove("grpc-encoding") {
            Some(name) if name == "gzip" => Encoding::Gzip,
            Some(name) if name == "zstd" => Encoding::Zstd,
            Some(name) if name != "identity" => {
                return Err(Status::unimplemented(format!(
                    "grpc-encoding is {name:?}; use one of {ACCEPTED_ENCODINGS}"
                )));
            }
            _ => return Ok(None),
        };
        Ok(Some(Self { encoding, input: BytesMut::new(), current: None }))
    }

    pub fn push(&mut self, chunk: &[u8]) {
        self.input.extend_from_slice(chunk);
    }

    /// `admit` hears each length before the message grows to it, and must refuse one past `limit`.
    pub fn step(
        &mut self,
        limit: usize,
        admit: impl Fn(usize) -> Result<(), Status>,
    ) -> Result<Step, Status> {
        let (mut decoder, mut output) = match self.current.take() {
            Some(current) => current,
            None => match self.next_message() {
                None => return Ok(Step::NeedsInput),
                Some(message) if message[0] != 1 => return Ok(Step::Message(message)),
                Some(message) => (
                    self.decoder(message.slice(PREFIX_BYTES..)).map_err(corrupt)?,
                    vec![0; PREFIX_BYTES],
                ),
            },
        };
        let length = output.len() - PREFIX_BYTES;
        let slice = length.clamp(FIRST_SLICE_BYTES, SLICE_BYTES);
        admit((length + slice).min(limit))?;
        let added =
            decoder.by_ref().take(slice as u64).read_to_end(&mut output).map_err(corrupt)?;
        admit(length + added)?;
        if added == slice {
            self.current = Some((decoder, output));
            return Ok(Step::Busy);
        }
        output[1..PREFIX_BYTES].copy_from_slice(&((length + added) as u32).to_be_bytes());
        Ok(Step::Message(output.into()))
    }

    fn next_message(&mut self) -> Option<Bytes> {
        let length = PREFIX_BYTES + self.input.get(1..PREFIX_BYTES)?.get_u32() as usize;
        (self.input.len() >= length).then(|| self.input.split_to(length).freeze())
    }

    fn decoder(&self, compressed: Bytes) -> io::Result<Box<dyn Read + Send>> {
        Ok(match self.encoding {
            Encoding::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(compressed.reader())),
            Encoding::Zstd => Box::new(zstd::Decoder::with_buffer(compressed.reader())?),
        })
    }
}

fn corrupt(error: io::Error) -> Status {
    Status::invalid_argument(format!(
        "the message does not decompress as its grpc-encoding says: {error}"
    ))
}
