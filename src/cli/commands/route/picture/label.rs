//! Text for the picture, measured without a font.

use unicode_width::UnicodeWidthChar;

pub const LINE_HEIGHT: u32 = 16;

/// A name wider than this is wrapped.
const NAME_WIDTH: u32 = 140;

pub struct Label {
    pub lines: Vec<String>,
}

impl Label {
    pub fn of_lines<const COUNT: usize>(lines: [String; COUNT]) -> Self {
        Self { lines: lines.into() }
    }

    /// Breaks after a space or a mark where it can. The lines join to the whole name.
    pub fn wrapped(name: &str) -> Self {
        let mut lines = vec![String::new()];
        for word in name.split_inclusive([' ', '-', '_', '/']) {
            let is_long = width_of(word) > NAME_WIDTH;
            for piece in word.split_inclusive(|_| is_long) {
                let line = lines.last_mut().expect("there is a first line");
                if line.is_empty() || width_of(line) + width_of(piece.trim_end()) <= NAME_WIDTH {
                    line.push_str(piece);
                } else {
                    lines.push(piece.to_owned());
                }
            }
        }
        Self { lines }
    }

    pub fn width(&self) -> u32 {
        self.lines.iter().map(|line| width_of(line)).max().unwrap_or(0)
    }
}

/// In pixels, erring on the wide side, since the font is the reader's.
pub fn width_of(text: &str) -> u32 {
    let width = |letter: char| match (letter, letter.width()) {
        (_, Some(0)) => 0,
        (_, Some(2)) => 16,
        ('M' | 'W' | 'm' | 'w' | '@' | '%', _) => 13,
        ('i' | 'j' | 'l' | 'f' | 't' | ' ' | ',' | '.' | '\'', _) => 5,
        _ if letter.is_ascii_lowercase() => 8,
        _ if letter.is_ascii_digit() => 9,
        _ => 10,
    };
    text.chars().map(width).sum()
}

pub fn escaped(text: &str) -> String {
    // XML has no way to write these two.
    quick_xml::escape::escape(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

/// 1234567 as 1,234,567.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
