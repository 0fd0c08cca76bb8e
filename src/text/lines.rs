//! Bytes to lines, whatever the encoding and the line ends.

use std::borrow::Cow;
use std::io::{Cursor, ErrorKind, Read};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Error;

const READ_BYTES: usize = 256 << 10;

pub(crate) type Input = Box<dyn Read + Send>;

pub(super) struct Lines {
    input: Input,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread: Range<usize>,
    number: u64,
    longest: usize,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_carriage_return: bool,
}

impl Lines {
    /// Lines of more than `longest` bytes are refused, which bounds memory.
    pub fn new(mut input: Input, longest: usize) -> Result<Self, Error> {
        let mut start = vec![0; 4096];
        let mut length = 0;
        // A terminal gives one line and then waits, so a line is all that may be asked of it.
        while length < 256 && !start[..length].contains(&b'\n') {
            match read_some(&mut input, &mut start[length..])? {
                0 => break,
                count => length += count,
            }
        }
        start.truncate(length);
        let (encoding, mark_length) = detect_encoding(&start)?;
        start.drain(..mark_length);
        let mut input: Input = Box::new(Cursor::new(start).chain(input));
        if encoding != UTF_8 {
            input = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(input));
        }
        let buffer = vec![0; READ_BYTES];
        Ok(Self {
            input,
            buffer,
            line: 0..0,
            unread: 0..0,
            number: 0,
            longest,
            after_carriage_return: false,
        })
    }

    /// Moves to the next line; `false` at the end of the input.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let mut searched = 0;
        loop {
            if self.after_carriage_return && !self.unread.is_empty() {
                self.after_carriage_return = false;
                self.unread.start += usize::from(self.buffer[self.unread.start] == b'\n');
            }
            let Range { start, end } = self.unread;
            if let Some(offset) = memchr::memchr2(b'\n', b'\r', &self.buffer[start + searched..end])
            {
                self.line = start..start + searched + offset;
                self.unread.start = self.line.end + 1;
                self.after_carriage_return = self.buffer[self.line.end] == b'\r';
                break;
            }
            searched = self.unread.len();
            if searched > self.longest {
                let (line, longest) = (self.number + 1, self.longest);
                return Err(Error::whole_file(format_args!(
                    "line {line} is longer than {longest} bytes; put each row on a line of its own"
                )));
            }
            if !self.refill()? {
                self.line = std::mem::take(&mut self.unread);
                if self.line.is_empty() {
                    return Ok(false);
                }
                break;
            }
        }
        self.number += 1;
        Ok(true)
    }

    /// Whether a line that may hold data can be had without waiting for the input.
    pub fn has_line_in_hand(&self) -> bool {
        let unread = self.buffer[self.unread.clone()].trim_ascii_start();
        memchr::memchr2(b'\n', b'\r', unread).is_some()
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// Digits and separators are the same in every code page, so a wrong guess here can garble
    /// only a title or a column that is not read.
    pub fn text(&self) -> Cow<'_, str> {
        match std::str::from_utf8(self.bytes()) {
            Ok(text) => Cow::Borrowed(text),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(self.bytes()).0,
        }
    }

    fn refill(&mut self) -> Result<bool, Error> {
        let kept = self.unread.len();
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
        }
        if self.buffer.len() < kept + READ_BYTES {
            self.buffer.resize(kept + READ_BYTES, 0);
        }
        let count = read_some(&mut self.input, &mut self.buffer[kept..])?;
        self.unread = 0..kept + count;
        if count == 0 {
            // A terminal would wait for a second end-of-file.
            self.input = Box::new(std::io::empty());
        }
        replace_unicode_line_ends(&mut self.buffer[kept.saturating_sub(2)..kept + count]);
        Ok(count > 0)
    }
}

fn read_some(input: &mut Input, buffer: &mut [u8]) -> std::io::Result<usize> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The encoding, and the length of its byte-order mark.
fn detect_encoding(start: &[u8]) -> Result<(&'static Encoding, usize), Error> {
    let unreadable = match start {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            Some("a workbook or an archive; save it as CSV")
        }
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => Some("compressed; decompress it first"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("UTF-32; save it as UTF-8"),
        _ => None,
    };
    if let Some(what) = unreadable {
        return Err(Error::whole_file(format_args!("the file is {what}")));
    }
    // Without a mark, UTF-16 shows in the zero byte beside every digit.
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    Ok(Encoding::for_bom(start).unwrap_or(match (zeros(0), zeros(1)) {
        (even, odd) if (even + odd) * 8 <= start.len() => (UTF_8, 0),
        (even, odd) if even > odd => (UTF_16BE, 0),
        _ => (UTF_16LE, 0),
    }))
}

fn replace_unicode_line_ends(bytes: &mut [u8]) {
    if bytes.is_ascii() {
        return;
    }
    for line_end in ["\u{85}", "\u{2028}", "\u{2029}"] {
        let mut from = 0;
        while let Some(offset) = memchr::memmem::find(&bytes[from..], line_end.as_bytes()) {
            from += offset + line_end.len();
            bytes[from - line_end.len()..from].fill(b' ');
            bytes[from - 1] = b'\n';
        }
    }
}
