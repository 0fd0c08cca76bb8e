//! Text for the picture, measured without a font.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

pub const LINE_HEIGHT: u32 = 16;

/// A name wider than this is wrapped.
const NAME_WIDTH: u32 = 140;

pub struct TextBlock {
    pub lines: Vec<String>,
}

impl TextBlock {
    pub fn of_lines<const COUNT: usize>(lines: [String; COUNT]) -> Self {
        Self { lines: lines.into() }
    }

    /// Breaks after a space or a punctuation mark where it can, and never inside a grapheme, such as
    /// a flag or a letter with its accents. The lines join to the whole name.
    pub fn wrapped(name: &str) -> Self {
        let graphemes: Vec<&str> = name.graphemes(true).collect();
        let mut lines = vec![String::new()];
        for word in graphemes.split_inclusive(|&end| matches!(end, " " | "-" | "_" | "/")) {
            let is_too_wide = width_of(&word.concat()) > NAME_WIDTH;
            for piece in word.split_inclusive(|_| is_too_wide).map(<[&str]>::concat) {
                let line = lines.last_mut().expect("there is a first line");
                if line.is_empty() || width_of(line) + width_of(piece.trim_end()) <= NAME_WIDTH {
                    line.push_str(&piece);
                } else {
                    lines.push(piece);
                }
            }
        }
        Self { lines }
    }

    pub fn width(&self) -> u32 {
        self.lines.iter().map(|line| width_of(line)).max().unwrap_or(0)
    }
}

/// In pixels. It errs on the wide side, since the viewer chooses the font.
pub fn width_of(text: &str) -> u32 {
    let width = |grapheme: &str| match (grapheme.chars().next(), grapheme.width()) {
        (_, 0) => 0,
        (_, columns @ 2..) => 8 * columns as u32,
        (Some('M' | 'W' | 'm' | 'w' | '@' | '%'), _) => 13,
        (Some('i' | 'j' | 'l' | 'f' | 't' | ' ' | ',' | '.' | '\''), _) => 5,
        (Some('a'..='z'), _) => 8,
        (Some('0'..='9'), _) => 9,
        _ => 10,
    };
    text.graphemes(true).map(width).sum()
}

pub fn escaped(text: &str) -> String {
    // XML cannot hold these two characters, even escaped.
    quick_xml::escape::escape(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
