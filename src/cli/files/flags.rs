//! The flags that say how to read a file.

use clap::builder::BoolishValueParser;
use encoding_rs::Encoding;

use crate::text::{ColumnChoice, ColumnRole, CsvDialect, DecimalMark, Delimiter, ReadOptions};

/// For any file, a network or a list.
#[derive(clap::Args, Default)]
pub struct FileFlags {
    /// What separates the cells: a mark such as '|', or tab or space [default: guessed]
    #[arg(long, env = "MULTIHOP_DELIMITER", value_name = "MARK")]
    delimiter: Option<Delimiter>,
    /// Skip the lines that start with this, such as %. A # is then ordinary text
    #[arg(long, env = "MULTIHOP_COMMENT", value_name = "TEXT", value_parser = comment)]
    comment: Option<String>,
    /// Skip this many lines at the top, blank ones included
    #[arg(long, env = "MULTIHOP_SKIP_LINES", value_name = "COUNT")]
    skip_lines: Option<u64>,
    /// The decimal mark: point or comma. The other may then group thousands [default: guessed]
    #[arg(long, env = "MULTIHOP_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The sheet of a workbook, by its name or its number from 1 [default: the first visible one]
    #[arg(long, env = "MULTIHOP_SHEET", value_name = "SHEET")]
    sheet: Option<String>,
    /// The code page of files that are not UTF-8, such as windows-1250 or shift_jis [default: guessed]
    #[arg(long, env = "MULTIHOP_ENCODING", value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
}

/// For a table whose columns have to be found.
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
    pub file_flags: FileFlags,
}

#[derive(Clone)]
struct Choices(Vec<ColumnChoice>);

impl FileFlags {
    pub(super) fn apply(&self, options: &mut ReadOptions) {
        options.encoding = self.encoding;
        options.sheet.clone_from(&self.sheet);
        options.dialect = CsvDialect {
            delimiter: self.delimiter,
            comment: self.comment.clone(),
            skip_lines: self.skip_lines.unwrap_or(0),
            decimal: self.decimal,
        };
    }
}

impl TableFlags {
    /// What also applies to the file of `--network`. The other flags describe the list.
    pub fn for_network(&self) -> FileFlags {
        FileFlags { encoding: self.file_flags.encoding, ..FileFlags::default() }
    }

    pub(super) fn apply(&self, options: &mut ReadOptions) {
        options.columns = self.column.iter().flat_map(|choices| choices.0.clone()).collect();
        options.has_header = (self.header || self.no_header).then_some(self.header);
        self.file_flags.apply(options);
    }
}

fn comment(text: &str) -> Result<String, &'static str> {
    let text = text.trim_start();
    if text.starts_with(|first: char| !first.is_ascii_digit()) && text.is_ascii() {
        return Ok(text.to_owned());
    }
    Err("write the ASCII text that comments start with, such as % or //, and not a digit")
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    // As Python and Windows spell them.
    let name_with_dashes = name.to_lowercase().replace('_', "-");
    let label = match name_with_dashes.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "mac-roman" => "macintosh",
        "utf-8-sig" => "utf-8",
        label => label,
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(name).or_else(|| known(label)).ok_or(
        "no such code page is known; some are utf-8, utf-16le, windows-1252, iso-8859-2, koi8-r, gbk, shift_jis and euc-kr",
    )
}

/// Splits `source=1,destination=2` into two choices, since an environment variable cannot be
/// repeated as a flag can. A comma splits only before `ROLE=`, so a header may contain one.
fn choices(text: &str) -> Result<Choices, String> {
    let mut choices = Vec::new();
    let mut start = 0;
    for (comma, _) in text.match_indices(',') {
        let next_role = text[comma + 1..].split_once('=').map(|(role, _)| role);
        if next_role.is_some_and(|role| role.parse::<ColumnRole>().is_ok()) {
            choices.push(text[start..comma].parse()?);
            start = comma + 1;
        }
    }
    choices.push(text[start..].parse()?);
    Ok(Choices(choices))
}
