//! Text to lines, whatever their ends, in bounded memory.

use std::borrow::Cow;
use std::ops::Range;

use super::code_page::CodePage;
use super::stream::{Text, read_some};
use crate::text::error::Error;
use crate::text::input::Bytes;

const READ_BYTES: usize = 256 << 10;
const MOST_HELD_BYTES: usize = 64 << 20;

pub(in crate::text) struct Lines {
    bytes: Bytes,
    code_page: CodePage,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread: Range<usize>,
    /// Where the buffer's last whole line ends.
    whole_lines_end: usize,
    number: u64,
    ending: Ending,
    longest: usize,
    wraps: bool,
    /// Otherwise Unicode's line ends are line ends, and not part of somebody's text.
    text_matters: bool,
    is_held: bool,
}

/// How the current line ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    LineFeed,
    /// An LF that comes next belongs to it.
    CarriageReturn,
    /// It goes on in the next piece.
    Wrapped,
}

/// A point between two lines.
#[derive(Clone, Copy)]
pub(in crate::text) struct Place {
    offset: usize,
    number: u64,
    ending: Ending,
}

impl Lines {
    /// Lines of more than `longest` bytes are refused.
    pub fn new(text: Text, longest: usize, text_matters: bool) -> Self {
        Self {
            code_page: CodePage::new(&text.options, text_matters),
            bytes: text.bytes,
            buffer: Vec::new(),
            line: 0..0,
            unread: 0..0,
            whole_lines_end: 0,
            number: 0,
            ending: Ending::LineFeed,
            longest,
            wraps: false,
            text_matters,
            is_held: false,
        }
    }

    /// Gives a long line of numbers in pieces, each with the line's number.
    pub fn wrapping(self) -> Self {
        Self { wraps: true, ..self }
    }

    /// Moves to the next line; `false` at the end of the input.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.skip_line_feed();
        let number = self.number + u64::from(self.ending != Ending::Wrapped);
        let (length, ending) = match self.line_length(0) {
            Some(found) => found,
            None => match self.wait_for_line(number)? {
                Some(found) => found,
                None => return Ok(false),
            },
        };
        self.line = self.unread.start..self.unread.start + length;
        self.unread.start = self.unread.end.min(self.line.end + 1);
        (self.number, self.ending) = (number, ending);
        self.skip_line_feed();
        Ok(true)
    }

    /// Passes the next line if `read` makes something of it, and tells its length with its LF.
    #[inline]
    pub fn advance_if<T>(&mut self, read: impl FnOnce(&[u8]) -> Option<(T, usize)>) -> Option<T> {
        if self.ending != Ending::LineFeed {
            return None;
        }
        let (value, length) = read(&self.buffer[self.unread.clone()])?;
        self.unread.start += length;
        self.number += 1;
        Some(value)
    }

    /// Whether the next line can be had without waiting for the input.
    #[inline]
    pub fn has_line_in_hand(&self) -> bool {
        self.unread.start < self.whole_lines_end
    }

    /// The current line's number, from 1.
    #[inline]
    pub fn number(&self) -> u64 {
        self.number
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    #[inline]
    pub fn text(&mut self) -> Result<Cow<'_, str>, Error> {
        let onwards = &self.buffer[self.line.start..self.whole_lines_end.max(self.line.end)];
        self.code_page.decode(self.number, &onwards[..self.line.len()], onwards)
    }

    /// Keeps what follows the current line, so that it can be read again.
    pub fn hold(&mut self) -> Place {
        if !self.is_held && self.unread.start > READ_BYTES {
            self.drop_what_is_read();
        }
        self.is_held = true;
        Place { offset: self.unread.start, number: self.number, ending: self.ending }
    }

    pub fn go_back(&mut self, place: Place) {
        (self.unread.start, self.number, self.ending) = (place.offset, place.number, place.ending);
    }

    /// Voids every `Place`.
    pub fn release(&mut self) {
        self.is_held = false;
    }

    #[inline]
    fn skip_line_feed(&mut self) {
        if self.ending == Ending::CarriageReturn && !self.unread.is_empty() {
            self.ending = Ending::LineFeed;
            self.unread.start += usize::from(self.buffer[self.unread.start] == b'\n');
        }
    }

    #[inline]
    fn line_length(&self, searched: usize) -> Option<(usize, Ending)> {
        let unread = &self.buffer[self.unread.clone()];
        let length = searched + memchr::memchr2(b'\n', b'\r', &unread[searched..])?;
        let ending =
            if unread[length] == b'\r' { Ending::CarriageReturn } else { Ending::LineFeed };
        Some((length, ending))
    }

    #[cold]
    fn wait_for_line(&mut self, number: u64) -> Result<Option<(usize, Ending)>, Error> {
        loop {
            let searched = self.unread.len();
            if searched > self.longest {
                return self.wrap(number).map(|length| Some((length, Ending::Wrapped)));
            }
            if !self.refill()? {
                return Ok((searched > 0).then_some((searched, Ending::LineFeed)));
            }
            self.skip_line_feed();
            if let Some(found) = self.line_length(searched) {
                return Ok(Some(found));
            }
        }
    }

    fn wrap(&self, number: u64) -> Result<usize, Error> {
        let unread = &self.buffer[self.unread.clone()];
        let cut = memchr::memrchr3(b' ', b'\t', b';', unread).or(memchr::memrchr(b',', unread));
        cut.filter(|_| self.wraps && !unread.contains(&b'#')).ok_or_else(|| {
            Error::whole_file(format_args!(
                "line {number} is longer than {} bytes; put each row on a line of its own",
                self.longest
            ))
        })
    }

    fn refill(&mut self) -> Result<bool, Error> {
        if !self.is_held {
            self.drop_what_is_read();
        } else if self.unread.end > MOST_HELD_BYTES {
            let line = self.number;
            return Err(Error::whole_file(format_args!(
                "too much that is not a row, by line {line}"
            )));
        }
        let start = self.unread.end;
        if self.buffer.len() < start + READ_BYTES {
            self.buffer.resize(start + READ_BYTES, 0);
        }
        self.unread.end += read_some(&mut self.bytes, &mut self.buffer[start..][..READ_BYTES])?;
        if !self.text_matters {
            replace_unicode_line_ends(&mut self.buffer[start.saturating_sub(2)..self.unread.end]);
        }
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', &self.buffer[start..self.unread.end]) {
            self.whole_lines_end = start + last + 1;
        }
        Ok(self.unread.end > start)
    }

    fn drop_what_is_read(&mut self) {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.whole_lines_end = self.whole_lines_end.saturating_sub(self.unread.start);
            (self.line, self.unread) = (0..0, 0..self.unread.len());
        }
    }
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
