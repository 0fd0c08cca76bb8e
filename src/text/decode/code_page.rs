//! Lines that are not UTF-8.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::text::error::Error;
use crate::text::input::{Notices, Options};

pub(super) enum CodePage {
    /// Digits and separators are the same in every code page, so any will do for numbers.
    Irrelevant,
    Given(&'static Encoding),
    /// No line has been anything but UTF-8.
    Unknown(Notices),
    /// A short line of a code page can pass for UTF-8, which is therefore believed only where
    /// it is the rule.
    Guessed {
        encoding: &'static Encoding,
        is_mostly_utf8: bool,
    },
}

impl CodePage {
    pub fn new(options: &Options, text_matters: bool) -> Self {
        match options.encoding {
            Some(encoding) => Self::Given(encoding),
            None if text_matters => Self::Unknown(options.notices.clone()),
            None => Self::Irrelevant,
        }
    }

    /// `onwards` is the line and what has been read after it, from which to guess.
    #[inline]
    pub fn decode<'a>(
        &mut self,
        number: u64,
        line: &'a [u8],
        onwards: &[u8],
    ) -> Result<Cow<'a, str>, Error> {
        let encoding = match (&*self, std::str::from_utf8(line)) {
            (&Self::Given(encoding), _) => encoding,
            (Self::Guessed { is_mostly_utf8: true, .. }, Ok(text)) => return Ok(text.into()),
            (&Self::Guessed { encoding, .. }, _) => encoding,
            (_, Ok(text)) => return Ok(text.into()),
            (Self::Irrelevant, _) => WINDOWS_1252,
            (Self::Unknown(notices), _) => {
                let (encoding, is_mostly_utf8) = guess(onwards);
                let name = encoding.name();
                notices.tell_at(
                    number,
                    format_args!(
                        "this is not UTF-8, and was read as {name}; if letters look wrong, name the code page with --encoding"
                    ),
                );
                *self = Self::Guessed { encoding, is_mostly_utf8 };
                encoding
            }
        };
        encoding.decode_without_bom_handling_and_without_replacement(line).ok_or_else(|| {
            let name = encoding.name();
            Error::at(
                number,
                format_args!("this is not {name}; name the code page with --encoding"),
            )
        })
    }
}

/// Also tells whether most lines that are not ASCII are UTF-8.
fn guess(text: &[u8]) -> (&'static Encoding, bool) {
    let lines = text.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let (utf8, legacy): (Vec<_>, Vec<_>) =
        lines.filter(|line| !line.is_ascii()).partition(|line| std::str::from_utf8(line).is_ok());
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in &legacy {
        detector.feed(line, false);
    }
    let encoding = detector.guess(None, Utf8Detection::Deny);
    (encoding, encoding.is_single_byte() || utf8.len() >= legacy.len())
}
