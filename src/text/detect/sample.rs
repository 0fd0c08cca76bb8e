//! Stage 1: reads ahead through the first records, which are later read again as rows.

use super::request::ReadRequest;
use crate::text::decode::Checkpoint;
use crate::text::error::Error;
use crate::text::records::Records;
use crate::text::schema::StationKind;
use crate::text::split::{is_blank, opens_comment, trim};

/// The records, comments apart, among which the header is looked for.
pub(super) const HEADER_RECORDS: usize = 64;
/// The records on which `import` tests its choice of columns.
const TUBE_RECORDS: usize = 5000;
const MAX_BYTES: usize = 4 << 20;
/// Of a longer run of comments, the earlier ones are forgotten.
const MAX_COMMENTS: usize = 256;

pub(super) struct Sample {
    pub start: Checkpoint,
    /// Without blank lines and those of `--comment`.
    pub records: Vec<SampledRecord>,
    /// True if the input ends here.
    pub is_whole_file: bool,
}

#[derive(Clone)]
pub(super) struct SampledRecord {
    pub line: u64,
    pub text: String,
    /// True if it cannot be a row. Among names, `#1,Lab` can.
    pub is_comment: bool,
    pub end: Checkpoint,
}

impl Sample {
    pub fn new(start: Checkpoint) -> Self {
        Self { start, records: Vec::new(), is_whole_file: false }
    }

    /// It stops waiting for a live pipe once `has_row_to_answer` returns `true`.
    pub fn fill(
        &mut self,
        records: &mut Records,
        request: &ReadRequest,
        has_row_to_answer: fn(&Self, &ReadRequest) -> bool,
    ) -> Result<(), Error> {
        let wanted = if request.is_for_tubes() { TUBE_RECORDS } else { HEADER_RECORDS };
        let mut count = 0;
        let mut bytes = 0;
        // The comments since the last other record.
        let mut comments = 0;
        while count < wanted && (bytes < MAX_BYTES || count < 2) {
            let may_wait = request.options.is_interactive || records.lines.is_waiting_for_writer();
            if may_wait && has_row_to_answer(self, request) {
                break;
            }
            if !records.lines.advance()? {
                self.is_whole_file = true;
                break;
            }
            let Some(record) = read_record(records, request)? else { continue };
            if !record.is_comment {
                records.lines.count_as_row();
                count += 1;
                bytes += record.text.len();
                comments = 0;
            } else if comments == MAX_COMMENTS {
                self.records.remove(self.records.len() - comments);
            } else {
                comments += 1;
            }
            self.records.push(record);
        }
        Ok(())
    }

    /// The sample as `--skip-lines` would have left it.
    pub fn below(&self, line: u64) -> Self {
        let records = self.records.iter().filter(|record| record.line > line).cloned().collect();
        Self { records, ..*self }
    }
}

/// The current line, with the following lines if a quoted cell spans them and is closed.
fn read_record(
    records: &mut Records,
    request: &ReadRequest,
) -> Result<Option<SampledRecord>, Error> {
    let dialect = &request.options.dialect;
    if dialect.is_declared_comment(records.lines.bytes()) {
        return Ok(None);
    }
    records.start()?;
    if is_blank(&records.text) {
        return Ok(None);
    }
    let mut text = records.text.clone();
    let may_be_comment = dialect.has_hash_comments() && opens_comment(trim(&text));
    if text.contains('"') && !may_be_comment && !request.options.is_interactive {
        let line_end = records.lines.checkpoint();
        records.split(None);
        match records.close_quotes(None) {
            Ok(()) => text.clone_from(&records.text),
            Err(_) => records.lines.rewind(line_end),
        }
    }
    let is_comment = match request.kind {
        StationKind::Numbered => is_blank(dialect.without_comment(&text)),
        StationKind::Named => dialect.is_clear_comment(&text),
    };
    let end = records.lines.checkpoint();
    Ok(Some(SampledRecord { line: records.line, text, is_comment, end }))
}
