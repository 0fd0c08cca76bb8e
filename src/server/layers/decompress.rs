//! Decompresses a request message a slice at a time, since its size is not known beforehand.

use std::io::{self, Read};

use bytesize::ByteSize;
use http::HeaderMap;
use tonic::Status;
use zstd::zstd_safe::{self, FrameHeaderStatus};

pub(super) const ACCEPTED_ENCODINGS: &str = "identity,gzip,zstd";

const FIRST_SLICE_BYTES: usize = 4 << 10;
const SLICE_BYTES: usize = 256 << 10;

/// A gzip decoder's tables and its 32 KiB window.
const GZIP_DECODER_BYTES: usize = 64 << 10;

/// A zstd decoder's tables and block buffers. Its window comes on top.
const ZSTD_DECODER_BYTES: usize = 640 << 10;

/// The largest window that zstd decodes by default.
const MAX_ZSTD_WINDOW: u64 = 128 << 20;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Gzip,
    Zstd,
}

impl Encoding {
    /// Removes the request's `grpc-encoding` header, since tonic will see plain messages.
    pub fn take_from(headers: &mut HeaderMap) -> Result<Option<Self>, Status> {
        match headers.remove("grpc-encoding") {
            Some(name) if name == "gzip" => Ok(Some(Self::Gzip)),
            Some(name) if name == "zstd" => Ok(Some(Self::Zstd)),
            Some(name) if name != "identity" => Err(Status::unimplemented(format!(
                "grpc-encoding is {name:?}; use one of {ACCEPTED_ENCODINGS}"
            ))),
            _ => Ok(None),
        }
    }

    /// The memory that the decoder itself will take. In zstd the sender chooses it.
    pub fn decoder_bytes(self, compressed: &[u8]) -> Result<usize, Status> {
        let Self::Zstd = self else { return Ok(GZIP_DECODER_BYTES) };
        match largest_zstd_window(compressed)? {
            window @ ..=MAX_ZSTD_WINDOW => Ok(ZSTD_DECODER_BYTES + window as usize),
            window => Err(Status::resource_exhausted(format!(
                "the message's zstd window is {}, and the limit is {}; compress with a smaller one",
                ByteSize(window),
                ByteSize(MAX_ZSTD_WINDOW)
            ))),
        }
    }

    /// Appends the message to `output`, and returns its length. `admit` is given each length before
    /// the message grows to it, and must refuse one past `limit`.
    pub async fn decompress(
        self,
        compressed: &[u8],
        output: &mut Vec<u8>,
        limit: usize,
        admit: impl Fn(usize) -> Result<(), Status>,
    ) -> Result<usize, Status> {
        let mut decoder: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(compressed)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(compressed).map_err(failed)?),
        };
        let mut length = 0;
        loop {
            let slice = length.clamp(FIRST_SLICE_BYTES, SLICE_BYTES);
            admit((length + slice).min(limit))?;
            let added = decoder.by_ref().take(slice as u64).read_to_end(output).map_err(failed)?;
            length += added;
            admit(length)?;
            if added < slice {
                return Ok(length);
            }
            tokio::task::yield_now().await;
        }
    }
}

/// A message may be several frames, each with a window of its own.
fn largest_zstd_window(mut frames: &[u8]) -> Result<u64, Status> {
    let damaged = |code| corrupt(zstd_safe::get_error_name(code));
    let mut largest = 0;
    while !frames.is_empty() {
        let FrameHeaderStatus::Complete(header) =
            zstd_safe::get_frame_header(frames).map_err(damaged)?
        else {
            return Err(corrupt("it ends within a frame's header"));
        };
        // The decoder allocates no more than a frame's whole content, if the header gives that.
        largest = largest.max(header.windowSize.min(header.frameContentSize));
        frames = &frames[zstd_safe::find_frame_compressed_size(frames).map_err(damaged)?..];
    }
    Ok(largest)
}

fn failed(error: io::Error) -> Status {
    // The zstd crate reports errors only as text.
    if error.kind() == io::ErrorKind::OutOfMemory || error.to_string().contains("not enough memory")
    {
        return Status::resource_exhausted(
            "there is no memory to decompress the message; retry later",
        );
    }
    corrupt(&error.to_string())
}

fn corrupt(reason: &str) -> Status {
    Status::invalid_argument(format!(
        "the message does not decompress as its grpc-encoding says: {reason}"
    ))
}
