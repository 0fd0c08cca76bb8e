//! Works out which line is a table's header, and which column has which role.
//!
//! | stage | module | result |
//! |---|---|---|
//! | 1 | `sample` | The first records. This is the only I/O |
//! | 2 | `facts` | For each of them, its cells and the ways to read it as a header |
//! | 3 | `header` | The header and the first row, by the first rule of a table that applies |
//! | 4 | `grid`, `row_names`, `roles` | Each role's column: by flag, name, data or position |
//! | 5 | `explain`, `advice` | Notices of what was assumed, or an error that suggests flags |
//!
//! Stages 2 to 4 are the pure function [`interpret`], so `advice` tests a flag by calling it again.

mod advice;
mod explain;
mod facts;
mod grid;
mod header;
mod reading;
mod request;
mod roles;
mod row_names;
mod sample;
pub(super) mod title;
mod words;

use explain::Notice;
use grid::Grid;
use request::ReadRequest;
use roles::Doubt;
pub(super) use roles::reorders_columns;
use sample::Sample;
pub(super) use words::{argument_for, resembled_role};

use super::column_map::ColumnMap;
use super::decode::Checkpoint;
use super::error::Error;
use super::records::Records;
use super::schema::Schema;

/// Detects the columns, and rewinds `records` to just before the first row. Of `schemas`, the last
/// is the one to fall back on.
pub(super) fn detect(
    records: &mut Records,
    schemas: &[&'static Schema],
) -> Result<ColumnMap, Error> {
    let request = ReadRequest::new(schemas, records.kind, records.options.clone())?;
    let mut sample = Sample::new(records.lines.checkpoint());
    // An error below the first row is met again when the rows are read, after those above it.
    if let Err(error) = sample.fill(records, &request, header::has_row_to_answer)
        && !header::has_first_row(&sample, &request)
    {
        return Err(error);
    }
    let found = interpret(&sample, &request).map_err(|refusal| match refusal {
        DetectionFailure::Final(error) => error,
        DetectionFailure::Columns(grid, doubt) => {
            explain::refusal(&grid, &doubt, advice::flags(&sample, &grid))
        }
    })?;
    found.notices.iter().for_each(|notice| request.options.notices.tell(notice));
    records.lines.rewind(found.rows_start);
    records.lines.release();
    Ok(found.columns)
}

struct Interpretation {
    columns: ColumnMap,
    /// From here on there are only rows and comments.
    rows_start: Checkpoint,
    notices: Vec<Notice>,
}

enum DetectionFailure<'a> {
    /// The error has its remedy already.
    Final(Error),
    /// `--column` could settle it.
    Columns(Box<Grid<'a>>, Doubt),
}

fn interpret<'a>(
    sample: &Sample,
    request: &'a ReadRequest,
) -> Result<Interpretation, DetectionFailure<'a>> {
    let lines = facts::of(sample, request);
    let choice = header::choose(&lines, request).map_err(DetectionFailure::Final)?;
    let rows_start = choice.skipped.checked_sub(1).map_or(sample.start, |at| lines[at].record.end);
    let mut notices = Vec::from_iter(choice.notice);

    let mut grid = Grid::new(sample, choice.header, choice.first_row, request);
    notices.extend(row_names::align(&mut grid).map_err(DetectionFailure::Final)?);
    match roles::assign(&grid) {
        Ok(assignment) => {
            notices.extend(explain::guesses(&grid, &assignment));
            let columns = grid.into_map(assignment.schema, assignment.positions);
            Ok(Interpretation { columns, rows_start, notices })
        }
        Err(doubt) => Err(DetectionFailure::Columns(Box::new(grid), doubt)),
    }
}
