//! Splits text into lines that end in LF, CRLF or CR, in bounded memory.

use std::ops::Range;

use super::code_page::CodePage;
use super::stream::{Text, read_some};
use crate::text::error::Error;
use crate::text::input::{Bytes, IdleCheck};

const READ_BYTES: usize = 256 << 10;
const MAX_HELD_BYTES: usize = 64 << 20;
/// Limits the time spent between two rows. Each line counts `LINE_BYTES` more than it has.
const MAX_SKIPPED_BYTES: usize = 256 << 20;
const LINE_BYTES: usize = 64;

pub(in crate::text) struct Lines {
    bytes: Bytes,
    is_idle: Option<IdleCheck>,
    /// Why a read failed. It is kept because a decompressor reports an error once and then a clean
    /// end, and lines that were read ahead are read again.
    failure: Option<String>,
    code_page: CodePage,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread: Range<usize>,
    /// Where the buffer's last whole line ends.
    whole_lines_end: usize,
    number: u64,
    ending: Ending,
    /// Of the lines since the last row.
    pub skipped_bytes: usize,
    longest: usize,
    /// Set to get a long line of numbers in pieces, each with the line's number.
    pub wraps: bool,
    /// False where only numbers are read. Unicode's line ends then count as line ends.
    text_matters: bool,
    /// There is a checkpoint, so lines that have been read stay in the buffer.
    is_held: bool,
}

/// How the current line ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    LineFeed,
    /// An LF that comes next belongs to it.
    CarriageReturn,
    /// The line was too long and was cut, so the next piece continues it.
    Wrapped,
}

/// A point between two lines, from which to read again.
#[derive(Clone, Copy)]
pub(in crate::text) struct Checkpoint {
    offset: usize,
    number: u64,
    ending: Ending,
}

impl Lines {
    /// Lines of more than `longest` bytes are refused. Starts below the lines of `--skip-lines`.
    pub fn new(text: Text, longest: usize, text_matters: bool) -> Result<Self, Error> {
        let mut lines = Self {
            code_page: CodePage::new(&text.options, text.is_marked_utf8, text_matters),
            bytes: text.bytes,
            is_idle: text.options.is_idle,
            failure: None,
            buffer: Vec::new(),
            line: 0..0,
            unread: 0..0,
            whole_lines_end: 0,
            number: 0,
            ending: Ending::LineFeed,
            skipped_bytes: 0,
            longest,
            wraps: false,
            text_matters,
            is_held: false,
        };
        let skipped = text.options.dialect.skip_lines;
        while lines.number < skipped {
            lines.count_as_row();
            if !lines.advance()? {
                return Err(Error::whole_file(format_args!(
                    "--skip-lines is {skipped}, but the file ends at line {}; skip fewer",
                    lines.number
                )));
            }
        }
        Ok(lines)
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
        if length > self.longest && !self.wraps {
            return Err(self.too_long(number));
        }
        self.skipped_bytes += length + LINE_BYTES;
        if self.skipped_bytes > MAX_SKIPPED_BYTES {
            return Err(self.too_much_skipped());
        }
        self.line = self.unread.start..self.unread.start + length;
        self.unread.start = self.unread.end.min(self.line.end + 1);
        self.number = number;
        self.ending = ending;
        self.skip_line_feed();
        Ok(true)
    }

    /// Says that the current line holds data, which starts the limit on skipped lines afresh.
    #[inline]
    pub fn count_as_row(&mut self) {
        self.skipped_bytes = 0;
    }

    /// Consumes the next line if `read` parses it. `read` gets the unread bytes, and returns its
    /// value and the line's length, line end included. It is a `fn`, because a generic `FnOnce` with
    /// two callers is not inlined, and that slows `query`.
    #[inline(always)]
    pub fn advance_if<T>(&mut self, read: fn(&[u8]) -> Option<(T, usize)>) -> Option<T> {
        if self.ending != Ending::LineFeed {
            return None;
        }
        let (value, length) = read(&self.buffer[self.unread.clone()])?;
        self.unread.start += length;
        self.number += 1;
        self.skipped_bytes = 0;
        Some(value)
    }

    /// As [`advance_if`](Self::advance_if), for a `read` that takes the line as UTF-8 and borrows
    /// it. `read` also gets the line's number.
    #[inline]
    pub fn advance_if_text<'a, T>(
        &'a mut self,
        read: impl FnOnce(&'a [u8], u64) -> Option<(T, usize)>,
    ) -> Option<T> {
        if self.ending != Ending::LineFeed || !self.code_page.takes_utf8() {
            return None;
        }
        let (value, length) = read(&self.buffer[self.unread.clone()], self.number + 1)?;
        if length > self.longest {
            return None;
        }
        self.unread.start += length;
        self.number += 1;
        self.skipped_bytes = 0;
        Some(value)
    }

    /// Whether the next line is already in the buffer.
    #[inline]
    pub fn has_buffered_line(&self) -> bool {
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

    /// Decodes the current line onto the end of `text`.
    #[inline]
    pub fn append_text(&mut self, text: &mut String) -> Result<(), Error> {
        loop {
            match self.code_page.decode(self.number, &self.buffer[self.line.clone()])? {
                Some(line) => {
                    text.push_str(&line);
                    return Ok(());
                }
                None => self.guess_code_page(),
            }
        }
    }

    /// Guesses from a fixed amount of text, so that the sizes of reads make no difference.
    #[cold]
    fn guess_code_page(&mut self) {
        let was_held = std::mem::replace(&mut self.is_held, true);
        let end = self.line.end + READ_BYTES;
        while self.unread.end < end && !self.is_writer_idle() && self.refill().unwrap_or(false) {}
        self.is_held = was_held;
        let mut text = &self.buffer[self.line.start..end.min(self.unread.end)];
        if self.unread.end >= end
            && let Some(last_line_end) = memchr::memrchr2(b'\n', b'\r', text)
        {
            text = &text[..last_line_end];
        }
        self.code_page.guess(self.number, text);
    }

    /// Whether the input is a live pipe or a terminal, and its next line has not been written yet.
    pub fn is_waiting_for_writer(&mut self) -> bool {
        while self.is_idle.is_some() && !self.has_buffered_line() {
            if self.is_writer_idle() {
                return true;
            }
            if self.unread.len() > self.longest || !self.refill().unwrap_or(false) {
                break;
            }
            self.skip_line_feed();
        }
        false
    }

    fn is_writer_idle(&self) -> bool {
        self.is_idle.as_ref().is_some_and(|is_idle| is_idle())
    }

    /// Keeps what follows the current line, so that it can be read again.
    pub fn checkpoint(&mut self) -> Checkpoint {
        if !self.is_held && self.unread.start > READ_BYTES {
            self.drop_what_is_read();
        }
        self.is_held = true;
        Checkpoint { offset: self.unread.start, number: self.number, ending: self.ending }
    }

    pub fn rewind(&mut self, to: Checkpoint) {
        self.unread.start = to.offset;
        self.number = to.number;
        self.ending = to.ending;
        self.skipped_bytes = 0;
    }

    /// Stops keeping lines for checkpoints. No earlier checkpoint may be used after this.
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
        match cut {
            Some(cut) if self.wraps && !unread.contains(&b'#') => Ok(cut),
            _ => Err(self.too_long(number)),
        }
    }

    #[cold]
    fn too_long(&self, number: u64) -> Error {
        Error::whole_file(format_args!(
            "line {number} is longer than {} bytes; put each row on a line of its own",
            self.longest
        ))
    }

    #[cold]
    fn too_much_skipped(&self) -> Error {
        let remedy = "remove the comments and blank lines above it";
        Error::whole_file(format_args!(
            "too much that is not a row, by line {}; {remedy}",
            self.number
        ))
    }

    /// Reads more; `false` at the end of the input.
    fn refill(&mut self) -> Result<bool, Error> {
        if let Some(failure) = &self.failure {
            return Err(Error::whole_file(failure));
        }
        if !self.is_held {
            self.drop_what_is_read();
        } else if self.unread.end > MAX_HELD_BYTES {
            return Err(self.too_much_skipped());
        }
        let start = self.unread.end;
        if self.buffer.len() < start + READ_BYTES {
            self.buffer.resize(start + READ_BYTES, 0);
        }
        self.unread.end += read_some(&mut self.bytes, &mut self.buffer[start..][..READ_BYTES])
            .inspect_err(|error| self.failure = Some(error.to_string()))?;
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
            self.line = 0..0;
            self.unread = 0..self.unread.len();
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
