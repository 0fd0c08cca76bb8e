//! The rows of an update, and the lines that they came from.

use crate::cli::row_list::RowList;
use crate::text::{
    self, ColumnRole, FirstNotice, Input, LineIndex, PRICES, StationKind, TableReader,
};
use crate::{Network, StationRow};

const NO_HEADER: &str = "no line was taken for a header, so the columns were read as station, \
    low_power_cost, high_power_base_cost; a tube's price needs a header, such as \
    station,parent,high_power_step_cost";
const ZERO_PRICE: &str = "a price of 0 changed nothing, as a blank would; the lowest price is 1";

/// Stations are kept as text, which on a numbered network is the number in decimal. A price of 0
/// means "unchanged".
#[derive(Default)]
pub struct PriceList {
    pub rows: RowList,
    /// Empty if the one row is from `--station`.
    pub file: String,
    pub has_parent_column: bool,
    lines: LineIndex,
}

impl PriceList {
    pub fn read(input: Input, is_named: bool) -> Result<Self, text::Error> {
        let notices = input.options.notices.clone();
        let has_column_flags = !input.options.columns.is_empty();
        let mut table = TableReader::open(input, &[&PRICES], StationKind::of(is_named))?;
        if let Some(unread) = table.unread_columns().describe() {
            notices.tell(unread);
        }
        let mut order_notice = FirstNotice::new(&notices);
        let mut zero_notice = FirstNotice::new(&notices);
        let is_read_by_position = !table.has_header() && !has_column_flags;
        let mut list = Self { has_parent_column: table.has(ColumnRole::Parent), ..Self::default() };
        let mut station_digits = itoa::Buffer::new();
        let mut parent_digits = itoa::Buffer::new();
        while let Some(row) = table.next_row()? {
            if is_read_by_position {
                order_notice.tell(NO_HEADER);
            }
            let station = if is_named {
                row.name(ColumnRole::Station)?
            } else {
                station_digits.format(row.number(ColumnRole::Station)?)
            };
            let low = row.price(ColumnRole::LowCost)?;
            let base = row.price(ColumnRole::BaseCost)?;
            let step = row.price(ColumnRole::StepCost)?;
            let reverse = row.price(ColumnRole::ReverseStepCost)?;
            // Beside a step cost, a reverse cost of 0 means "the same", which can be a change.
            if [low, base, step].contains(&Some(0)) || (step.is_none() && reverse == Some(0)) {
                zero_notice.tell_at(row.line(), ZERO_PRICE);
            }
            let mut change = StationRow {
                station,
                parent: row.text(ColumnRole::Parent),
                low_power_cost: low.unwrap_or(0),
                high_power_base_cost: base.unwrap_or(0),
                high_power_step_cost: step.unwrap_or(0),
                reverse_step_cost: reverse.unwrap_or(0),
                open_directions: row.open_directions()?,
            };
            if !is_named {
                let parent = row.optional_number(ColumnRole::Parent)?;
                change.parent = parent.map_or("", |parent| parent_digits.format(parent));
            } else if !concerns_tube(&change) && text::is_missing(change.parent) {
                change.parent = "";
            }
            list.push(change, row.line());
        }
        Ok(list)
    }

    pub fn push(&mut self, row: StationRow, line: u64) {
        self.rows.push(row);
        self.lines.push(line);
    }

    /// An upper bound on the size of these rows in a request.
    pub fn request_bytes(&self) -> usize {
        self.rows.iter().map(|row| row.station.len() + row.parent.len() + 36).sum()
    }

    /// The rows for which `keep(position, row)` is true.
    pub fn filtered(&self, mut keep: impl FnMut(usize, &StationRow) -> bool) -> Self {
        let mut list = Self { file: self.file.clone(), ..Self::default() };
        for (position, row) in self.rows.iter().enumerate().filter(|(at, row)| keep(*at, row)) {
            list.push(row, self.lines.line_of(position));
        }
        list
    }

    /// Leaves out the rows that would change nothing in `network`. All rows of a repeated station
    /// are kept, so that the server still refuses a contradiction.
    pub fn differences_from(&self, network: &Network, allows_missing: bool) -> Self {
        let mut found = Vec::with_capacity(self.rows.len());
        network.find_all_allowing_unknown(
            self.rows.iter().map(|row| row.station.as_bytes()),
            &mut found,
        );
        let mut mentions = vec![0_u8; network.station_count()];
        let mut first_unknown = usize::MAX;
        for (position, &station) in found.iter().enumerate() {
            match mentions.get_mut(station as usize) {
                Some(count) => *count = count.saturating_add(1),
                None => first_unknown = first_unknown.min(position),
            }
        }
        self.filtered(|position, row| {
            // The server will refuse the first unknown station. Of the rows after it keep only the
            // last, so that a `Total` in the middle does not pass for the last row.
            if position > first_unknown && !allows_missing {
                return position + 1 == found.len();
            }
            let station = found[position];
            mentions.get(station as usize) != Some(&1)
                || !changes_nothing(row, &network.row(station).as_row())
        })
    }

    /// The line and label of the row at `position`, if it is the last of several rows and has a
    /// label such as `Total`.
    pub fn total_at(&self, position: usize) -> Option<(u64, &str)> {
        if position == 0 || position + 1 != self.rows.len() {
            return None;
        }
        let label = self.rows.at(position).station;
        text::is_total(label).then(|| (self.line_of(position), label))
    }

    pub fn line_of(&self, position: usize) -> u64 {
        self.lines.line_of(position)
    }
}

pub fn concerns_tube(row: &StationRow) -> bool {
    row.high_power_step_cost != 0 || row.reverse_step_cost != 0 || row.open_directions.is_some()
}

fn changes_nothing(row: &StationRow, held: &StationRow) -> bool {
    let prices = |row: &StationRow| {
        let step = row.high_power_step_cost;
        let reverse = row.reverse_step_cost;
        let reverse = if reverse == 0 { step } else { reverse };
        [row.low_power_cost, row.high_power_base_cost, step, reverse]
    };
    let has_same_tube = match row.parent {
        "" => !concerns_tube(row),
        parent => parent == held.parent,
    };
    has_same_tube
        && prices(row).into_iter().zip(prices(held)).all(|(new, held)| new == 0 || new == held)
        && row.open_directions.is_none_or(|open| open == held.open_directions.unwrap_or_default())
}
