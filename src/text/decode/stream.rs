//! Tells a file's format from its first bytes, and turns gzip, zstd, a workbook or UTF-16 into
//! text.

use std::io::{self, Cursor, ErrorKind, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gzip::GzipReader;
use super::{unreadable, workbook};
use crate::text::error::Error;
use crate::text::input::{Bytes, Input, Notices, ReadOptions};

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// Bytes in UTF-8, or in a code page that agrees with it on ASCII.
pub(in crate::text) struct Text {
    pub bytes: Bytes,
    pub options: ReadOptions,
    /// It began with the byte-order mark of UTF-8. Lines in a code page may have been added since.
    pub is_marked_utf8: bool,
}

impl Text {
    /// `python_method` is for the refusal of a format that only the Python client reads.
    pub fn new(input: Input, python_method: Option<&str>) -> Result<Self, Error> {
        let Input { mut bytes, mut options } = input;
        bytes = match first_bytes(&mut bytes)?[..] {
            [0x1F, 0x8B, ..] => Box::new(Decompressor("gzip", GzipReader::new(bytes))),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                Box::new(Decompressor("zstd", zstd::Decoder::new(bytes)?))
            }
            _ => bytes,
        };
        let start = first_bytes(&mut bytes)?;
        unreadable::check_signature(&start, python_method)?;
        if start.starts_with(ZIP_SIGNATURE) {
            // These flags do not apply, since a sheet becomes CSV with commas and points.
            options.dialect.delimiter = None;
            options.dialect.decimal = None;
            options.is_sheet = true;
            let bytes = workbook::to_csv(bytes, &options)?;
            return Ok(Self { bytes, options, is_marked_utf8: false });
        }
        let mark = Encoding::for_bom(&start);
        let is_marked_utf8 = mark.is_some_and(|(encoding, _)| encoding == UTF_8);
        if let Some((encoding, length)) = mark {
            bytes.read_exact(&mut [0; 3][..length])?;
            let code_page = options.encoding.filter(|&it| it.is_ascii_compatible());
            options.encoding = if is_marked_utf8 { code_page } else { Some(encoding) };
        }
        let encoding = options.encoding.or_else(|| unmarked_utf16(&start));
        if let Some(encoding) = encoding.filter(|encoding| !encoding.is_ascii_compatible()) {
            bytes = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes));
            options.encoding = Some(UTF_8);
        }
        if options.dialect.skip_lines == 0 && options.dialect.delimiter.is_none() {
            let is_idle = || options.is_idle.as_ref().is_some_and(|is_idle| is_idle());
            let is_enough =
                |start: &[u8]| !unreadable::needs_more(start) || (!start.is_empty() && is_idle());
            unreadable::check_syntax(&peek(&mut bytes, is_enough)?)?;
        }
        Ok(Self { bytes, options, is_marked_utf8 })
    }

    /// Returns a function that copies the whole lines in the first 64 KiB, so that a reader can be
    /// tried on them without consuming the input or giving notices.
    pub fn samples(&mut self) -> Result<impl Fn() -> Self + use<>, Error> {
        const SIZE: usize = 64 << 10;
        let mut start = peek(&mut self.bytes, |start| start.len() >= SIZE)?;
        if start.len() >= SIZE {
            start.truncate(memchr::memrchr2(b'\n', b'\r', &start[..SIZE]).unwrap_or(SIZE));
        }
        let options = ReadOptions { notices: Notices::default(), ..self.options.clone() };
        let is_marked_utf8 = self.is_marked_utf8;
        Ok(move || Self {
            bytes: Box::new(Cursor::new(start.clone())),
            options: options.clone(),
            is_marked_utf8,
        })
    }
}

/// The first 256 bytes, however they arrive. A terminal gives one line and then waits, so text
/// stops at the end of its first line that is not empty. A zip header is binary, so it is not cut
/// at a line end.
fn first_bytes(bytes: &mut Bytes) -> io::Result<Vec<u8>> {
    const SIZE: usize = 256;
    let length = |start: &[u8]| {
        let first = start.iter().position(|byte| !b"\r\n".contains(byte)).unwrap_or(start.len());
        match memchr::memchr(b'\n', &start[first..]) {
            Some(offset) if !start.starts_with(ZIP_SIGNATURE) => SIZE.min(first + offset + 1),
            _ => SIZE,
        }
    };
    let mut start = peek(bytes, |start| start.len() >= length(start))?;
    start.truncate(length(&start));
    Ok(start)
}

fn peek(bytes: &mut Bytes, is_enough: impl Fn(&[u8]) -> bool) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    let mut piece = [0; 4096];
    let mut rest = std::mem::replace(bytes, Box::new(io::empty()));
    while !is_enough(&start) {
        match read_some(&mut rest, &mut piece)? {
            0 => break,
            count => start.extend(&piece[..count]),
        }
    }
    *bytes = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

/// Reads at least a byte, unless the input has ended.
pub(super) fn read_some(bytes: &mut Bytes, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) => {
                // A terminal would wait for a second end-of-file.
                *bytes = Box::new(io::empty());
                return Ok(0);
            }
            result => return result,
        }
    }
}

/// Without a byte-order mark, UTF-16 shows in the zero byte beside every digit and separator.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let even = zeros(0);
    let odd = zeros(1);
    ((even + odd) * 8 > start.len()).then_some(if even > odd { UTF_16BE } else { UTF_16LE })
}

/// Names the compression format in a decoder's errors, which do not say what they are about.
struct Decompressor<R>(&'static str, R);

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            // The decoder has no kind of error for this, only these words.
            let message = if error.to_string().contains("requires too much memory") {
                "its zstd window is larger than the limit of 128 MiB; decompress it first, or compress it without --long".to_owned()
            } else {
                format!("cannot decompress its {} data ({error}); the file may be damaged or cut short", self.0)
            };
            io::Error::new(error.kind(), message)
        })
    }
}
