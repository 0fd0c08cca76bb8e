//! The flags that say how to read a file.

use clap::builder::BoolishValueParser;
use encoding_rs::Encoding;

use crate::text::{ColumnChoice, Options, Role};

#[derive(clap::Args, Default)]
pub struct EncodingFlag {
    /// The code page of files that are not UTF-8, such as windows-1250 or shift_jis [default: guessed]
    #[arg(long, env = "MULTIHOP_ENCODING", value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

#[derive(clap::Args)]
pub struct TableFlags {
    /// Which column has a role, by its header or its number from 1: source=from_bus, source=2
    #[arg(long, env = "MULTIHOP_COLUMN", value_name = "ROLE=COLUMN", value_parser = choices)]
    column: Vec<Choices>,
    /// The first line is a header, whatever it says
    #[arg(long, env = "MULTIHOP_HEADER", value_parser = BoolishValueParser::new(), conflicts_with = "no_header")]
    header: bool,
    /// No line is a header
    #[arg(long, env = "MULTIHOP_NO_HEADER", value_parser = BoolishValueParser::new())]
    no_header: bool,
    #[command(flatten)]
    pub encoding: EncodingFlag,
}

#[derive(Clone)]
struct Choices(Vec<ColumnChoice>);

impl EncodingFlag {
    pub(super) fn apply(&self, options: &mut Options) {
        options.encoding = self.encoding;
    }
}

impl TableFlags {
    pub(super) fn apply(&self, options: &mut Options) {
        options.columns = self.column.iter().flat_map(|choices| choices.0.clone()).collect();
        options.has_header = (self.header || self.no_header).then_some(self.header);
        self.encoding.apply(options);
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    // As Python and Windows spell them.
    let label = match &name.to_lowercase().replace('_', "-")[..] {
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        "latin-1" => "latin1".to_owned(),
        "mac-roman" => "macintosh".to_owned(),
        "utf-8-sig" => "utf-8".to_owned(),
        label => label.to_owned(),
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(name).or_else(|| known(&label)).ok_or(
        "no such code page is known; some are utf-8, utf-16le, windows-1252, iso-8859-2, koi8-r, gbk, shift_jis and euc-kr",
    )
}

/// A variable cannot be repeated, so `source=1,destination=2` is two. A header may have a comma.
fn choices(text: &str) -> Result<Choices, String> {
    let opens_choice = |&(comma, _): &(usize, &str)| {
        text[comma + 1..].split_once('=').is_some_and(|(role, _)| role.parse::<Role>().is_ok())
    };
    let ends = text.match_indices(',').filter(opens_choice).map(|(comma, _)| comma);
    let mut start = 0;
    let choice = |end: usize| text[std::mem::replace(&mut start, end + 1)..end].parse();
    ends.chain([text.len()]).map(choice).collect::<Result<_, _>>().map(Choices)
}
