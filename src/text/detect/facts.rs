//! Stage 2: what the header rules need to know of each line, worked out once.

use std::cell::OnceCell;

use super::reading::HeaderReading;
use super::request::ReadRequest;
use super::sample::{HEADER_RECORDS, Sample, SampledRecord};
use crate::text::split::{Cells, is_formula_error, number};
use crate::text::split::{opens_comment, trim, without_attributes};

pub(super) struct LineFacts<'a> {
    pub record: &'a SampledRecord,
    pub cells: Cells,
    /// How many of the cells are numbers, or failed formulas, which are no names either.
    pub numbers: usize,
    /// The cells before a `#`, if the line has one that may open a comment.
    before_comment: Option<Cells>,
    /// Computed lazily, because that is slow and few lines need it.
    readings: OnceCell<Vec<HeaderReading>>,
    request: &'a ReadRequest,
}

/// The facts of the records that may be the header or the first row.
pub(super) fn of<'a>(sample: &'a Sample, request: &'a ReadRequest) -> Vec<LineFacts<'a>> {
    let mut count = 0;
    let is_near_top = |record: &&SampledRecord| {
        count += usize::from(!record.is_comment);
        count <= HEADER_RECORDS
    };
    sample.records.iter().take_while(is_near_top).map(|it| LineFacts::new(it, request)).collect()
}

impl<'a> LineFacts<'a> {
    fn new(record: &'a SampledRecord, request: &'a ReadRequest) -> Self {
        let dialect = &request.options.dialect;
        let split = |text| dialect.split(without_attributes(text));
        let cells = split(&record.text);
        let uncommented = dialect.without_comment(&record.text);
        let is_value = |cell: &&str| number::is_number(cell) || is_formula_error(cell);
        let numbers = cells.iter().filter(is_value).count();
        let before_comment = (uncommented.len() < record.text.len()).then(|| split(uncommented));
        Self { record, numbers, cells, before_comment, readings: OnceCell::new(), request }
    }

    pub fn text(&self) -> &'a str {
        &self.record.text
    }

    /// Its cells, without any comment at its end.
    pub fn values(&self) -> &Cells {
        self.before_comment.as_ref().unwrap_or(&self.cells)
    }

    /// Every way to read it as a header, the likeliest first.
    pub fn readings(&self) -> &[HeaderReading] {
        self.readings.get_or_init(|| {
            let ReadRequest { options, .. } = self.request;
            let mut readings = HeaderReading::all(self.record.line, self.text(), &options.dialect);
            if options.has_header != Some(false) {
                readings.iter_mut().for_each(|reading| reading.rate_for(self.request));
            }
            readings
        })
    }

    /// The readings that name the roles. With `--no-header` there are none.
    pub fn role_readings(&self) -> impl Iterator<Item = &HeaderReading> {
        self.readings().iter().filter(|reading| reading.confidence.is_some())
    }

    pub fn starts_with_hash(&self) -> bool {
        self.request.options.dialect.has_hash_comments() && opens_comment(trim(self.text()))
    }

    /// A line such as `-------`.
    pub fn is_underline(&self) -> bool {
        trim(self.text()).len() > 5 && !self.text().contains(char::is_alphanumeric)
    }

    /// Its cells, if `header` is above it.
    pub fn cells_under(&self, header: &HeaderReading) -> Cells {
        header.split(self.text(), &self.request.options.dialect)
    }

    /// Whether it has a cell for each column of `header`, and perhaps a row name before them.
    pub fn fits_under(&self, header: &HeaderReading) -> bool {
        header.fits_with_row_name(&self.cells_under(header))
    }

    /// Whether it fits under `header`, and has a number.
    pub fn is_numeric_row_of(&self, header: &HeaderReading) -> bool {
        let cells = self.cells_under(header);
        header.fits_with_row_name(&cells) && cells.iter().any(number::is_number)
    }
}
