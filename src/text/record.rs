//! One row of a list to its values. `Ok(None)` is a row with nothing in it.

use super::cells::{self, Delimiter, is_blank, without_comment};
use super::error::quoted;
use super::header::{Header, Layout};
use super::number::{self, Cause};

type Record<const N: usize> = Result<Option<[u32; N]>, String>;

/// Reads a row, without its comment, of a list that has no header.
pub(super) fn by_position<const N: usize>(text: &str, layout: &Layout<N>) -> Record<N> {
    if is_blank(text) {
        return Ok(None);
    }
    let mut numbers = Vec::new();
    cells::read_numbers(text, &mut numbers).map_err(|token| token.to_string())?;
    if let Ok(values) = numbers[..].try_into() {
        return Ok(Some(values));
    }
    let cells = Delimiter::of(text).split(text);
    let has_blank_cells =
        cells.get(N..).is_some_and(|beyond| beyond.iter().all(|cell| cell.is_empty()));
    if numbers.len() < N && has_blank_cells {
        return pick(&cells, std::array::from_fn(Some), layout);
    }
    let amount = if numbers.len() < N { "few" } else { "many" };
    Err(format!("too {amount} values in {}; a row has {N}: {}", quoted(text), layout.names()))
}

/// Reads a row under a header. Other columns may hold anything, a `#` included.
pub(super) fn by_name<const N: usize>(
    line: &str,
    header: &Header<N>,
    layout: &Layout<N>,
) -> Record<N> {
    let text = without_comment(line);
    if header.width == N && header.positions.iter().all(Option::is_some) {
        // With no other columns about, a full row may be as loose as one without a header.
        let mut numbers = Vec::new();
        cells::read_numbers(text, &mut numbers).map_err(|token| token.to_string())?;
        if numbers.len() == N {
            return Ok(Some(header.select(&numbers)));
        }
    }
    let opens_with_hash = cells::trim(line).starts_with('#') && is_blank(text);
    match named_cells(line, header, layout) {
        Ok(_) if opens_with_hash && header.delimiter == Delimiter::Spaces => Ok(None),
        Ok(_) if opens_with_hash => Err(format!(
            "{} may be a comment or a row; to keep it put its first cell in quotes, or else delete it",
            quoted(line)
        )),
        Err(_) if is_blank(text) => Ok(None),
        Err(_) => named_cells(text, header, layout),
        row => row,
    }
}

fn named_cells<const N: usize>(text: &str, header: &Header<N>, layout: &Layout<N>) -> Record<N> {
    let delimiter = match header.delimiter {
        Delimiter::Mark(mark) if text.contains(mark) => header.delimiter,
        _ => Delimiter::of(text),
    };
    let cells = delimiter.split(text);
    let is_short = header.positions.iter().flatten().any(|&position| position >= cells.len());
    if is_short || cells.iter().skip(header.width).any(|cell| !cell.is_empty()) {
        let (amount, width) = (if is_short { "few" } else { "many" }, header.width);
        return Err(match cells::split_thousands(text) {
            Some(token) => Cause::Grouped.of(token).to_string(),
            None => {
                format!("too {amount} values in {}; the header has {width} columns", quoted(text))
            }
        });
    }
    pick(&cells, header.positions, layout)
}

fn pick<const N: usize>(
    cells: &[&str],
    positions: [Option<usize>; N],
    layout: &Layout<N>,
) -> Record<N> {
    let mut values = [0; N];
    for (column, position) in positions.into_iter().enumerate() {
        let name = layout.namings[0][column];
        values[column] = match position.map_or("", |position| cells[position]) {
            "" if column < layout.required => {
                return Err(format!("the {name} is blank; fill it in"));
            }
            "" => 0,
            cell => number::parse(cell).map_err(|token| format!("the {name} {token}"))?,
        };
    }
    Ok(Some(values))
}
