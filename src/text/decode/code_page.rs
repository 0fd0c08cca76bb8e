//! Decodes lines, and guesses a legacy code page for those that are not UTF-8.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::workbook::LINE_BREAK;
use crate::text::error::Error;
use crate::text::input::{Notices, ReadOptions};

pub(super) enum CodePage {
    /// Digits and separators are the same in every code page, so any will do for numbers.
    Irrelevant,
    /// UTF-8 that was made of a workbook.
    Sheet,
    Given(&'static Encoding),
    /// Every line so far was valid UTF-8.
    Unknown(Notices),
    /// A short line in a multi-byte code page can be valid UTF-8 by chance. So such a line is read
    /// as UTF-8 only if the code page is single-byte, or at least half of the sampled non-ASCII
    /// lines were valid UTF-8.
    Guessed {
        encoding: &'static Encoding,
        /// The lines above this one were all UTF-8.
        first_line: u64,
        trusts_valid_utf8: bool,
    },
}

impl CodePage {
    pub fn new(options: &ReadOptions, is_marked_utf8: bool, text_matters: bool) -> Self {
        match options.encoding {
            _ if options.is_sheet => Self::Sheet,
            // The mark covers the lines that are valid UTF-8, and `--encoding` the others.
            Some(encoding) if is_marked_utf8 => {
                Self::Guessed { encoding, first_line: 0, trusts_valid_utf8: true }
            }
            Some(encoding) => Self::Given(encoding),
            None if text_matters => Self::Unknown(options.notices.clone()),
            None => Self::Irrelevant,
        }
    }

    /// Whether a line that is valid UTF-8 is read as it stands.
    #[inline]
    pub fn takes_utf8(&self) -> bool {
        match self {
            Self::Irrelevant | Self::Unknown(_) => true,
            Self::Given(encoding) => *encoding == UTF_8,
            Self::Guessed { trusts_valid_utf8, .. } => *trusts_valid_utf8,
            Self::Sheet => false,
        }
    }

    /// `None` if the line is the first that is not UTF-8, so that it is time to [`Self::guess`].
    #[inline]
    pub fn decode<'a>(&self, number: u64, line: &'a [u8]) -> Result<Option<Cow<'a, str>>, Error> {
        let encoding = match (self, std::str::from_utf8(line)) {
            (&Self::Given(encoding), _) => encoding,
            (Self::Sheet, Ok(text)) => return Ok(Some(text.replace(LINE_BREAK, "\n").into())),
            (&Self::Guessed { first_line, trusts_valid_utf8, .. }, Ok(text))
                if trusts_valid_utf8 || number < first_line =>
            {
                return Ok(Some(text.into()));
            }
            (&Self::Guessed { encoding, .. }, _) => encoding,
            (_, Ok(text)) => return Ok(Some(text.into())),
            (Self::Irrelevant | Self::Sheet, _) => WINDOWS_1252,
            (Self::Unknown(_), _) => return Ok(None),
        };
        let wrong =
            || format!("this is not {}; name the code page with --encoding", encoding.name());
        let text = encoding.decode_without_bom_handling_and_without_replacement(line);
        text.map(Some).ok_or_else(|| Error::at(number, wrong()))
    }

    /// `text` starts with the line `number`.
    pub fn guess(&mut self, number: u64, text: &[u8]) {
        let lines = text.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
        let (utf8, legacy): (Vec<_>, Vec<_>) =
            lines.filter(|line| !line.is_ascii()).partition(|line| str::from_utf8(line).is_ok());
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for line in &legacy {
            detector.feed(line, false);
        }
        let encoding = detector.guess(None, Utf8Detection::Deny);
        if let Self::Unknown(notices) = self {
            notices.tell_at(number, format_args!(
                "this is not UTF-8, and was read as {}; if letters look wrong, name the code page with --encoding",
                encoding.name()
            ));
        }
        let trusts_valid_utf8 = encoding.is_single_byte() || utf8.len() >= legacy.len();
        *self = Self::Guessed { encoding, first_line: number, trusts_valid_utf8 };
    }
}
