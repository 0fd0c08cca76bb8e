//! The rows of an update, and the lines that they came from.

use crate::client::Names;
use crate::text::{
    self, ColumnRole, FirstNotice, Input, LineIndex, PRICES, StationKind, TableReader,
};
use crate::{Network, Station};

/// Stations are kept as text, which on a numbered network is the number in decimal.
#[derive(Default)]
pub struct PriceList {
    stations: Names,
    parents: Names,
    /// The low-power, base and step cost of each row. 0 means "unchanged".
    prices: Vec<[u32; 3]>,
    lines: LineIndex,
}

impl PriceList {
    pub fn read(input: Input, is_named: bool) -> Result<Self, text::Error> {
        let mut zero_notice = FirstNotice::new(&input.options.notices);
        let mut table = TableReader::open(input, &[&PRICES], StationKind::of(is_named))?;
        let mut list = Self::default();
        let (mut station_digits, mut parent_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
        while let Some(row) = table.next_row()? {
            let station = match is_named {
                true => row.name(ColumnRole::Station)?,
                false => station_digits.format(row.number(ColumnRole::Station)?),
            };
            let price = |role| row.price(role);
            let prices = [
                price(ColumnRole::LowCost)?,
                price(ColumnRole::BaseCost)?,
                price(ColumnRole::StepCost)?,
            ];
            if prices.contains(&Some(0)) {
                zero_notice.tell_at(
                    row.line(),
                    "a price of 0 changed nothing, as a blank would; the lowest price is 1",
                );
            }
            let prices = prices.map(Option::unwrap_or_default);
            let parent = match row.text(ColumnRole::Parent) {
                _ if !is_named => row
                    .optional_number(ColumnRole::Parent)?
                    .map_or("", |it| parent_digits.format(it)),
                parent if prices[2] == 0 && text::is_missing(parent) => "",
                parent => parent,
            };
            list.push(station, parent, prices, row.line());
        }
        Ok(list)
    }

    pub fn push(&mut self, station: &str, parent: &str, prices: [u32; 3], line: u64) {
        self.stations.push(station);
        self.parents.push(parent);
        self.prices.push(prices);
        self.lines.push(line);
    }

    pub fn is_empty(&self) -> bool {
        self.prices.is_empty()
    }

    pub fn rows(&self) -> impl Iterator<Item = Station<'_>> {
        let names = self.stations.iter().zip(self.parents.iter());
        names.zip(&self.prices).map(|((station, parent), &[low, base, step])| Station {
            station,
            parent,
            low_power_cost: low,
            high_power_base_cost: base,
            high_power_step_cost: step,
        })
    }

    /// An upper bound on the size of these rows in a request.
    pub fn request_bytes(&self) -> usize {
        self.rows().map(|row| row.station.len() + row.parent.len() + 28).sum()
    }

    /// The rows for which `keep(position, row)` is true.
    pub fn filtered(&self, mut keep: impl FnMut(usize, &Station) -> bool) -> Self {
        let mut list = Self::default();
        for (position, row) in self.rows().enumerate().filter(|(at, row)| keep(*at, row)) {
            list.push(row.station, row.parent, self.prices[position], self.lines.line_of(position));
        }
        list
    }

    /// Leaves out the rows that would change nothing in `network`. All rows of a repeated station
    /// are kept, so that the server still refuses the repeat.
    pub fn differences_from(&self, network: &Network) -> Self {
        let found: Vec<_> =
            self.stations.iter().map_while(|name| network.find(name).ok()).collect();
        let mut mentions = vec![0_u8; network.station_count()];
        for &station in &found {
            mentions[station as usize] = mentions[station as usize].saturating_add(1);
        }
        self.filtered(|position, row| {
            // Keep the first unknown station, for the server to refuse. Of the rows after it keep
            // only the last, so that a `Total` in the middle does not pass for the last row.
            let Some(&station) = found.get(position) else {
                return position == found.len() || position + 1 == self.prices.len();
            };
            let held = network.row(station);
            let held = held.as_station();
            let prices =
                [held.low_power_cost, held.high_power_base_cost, held.high_power_step_cost];
            let is_same = |(&new, held): (&u32, u32)| new == 0 || new == held;
            let has_same_tube = row.parent == held.parent
                || (row.parent.is_empty() && row.high_power_step_cost == 0);
            let is_unchanged =
                has_same_tube && self.prices[position].iter().zip(prices).all(is_same);
            !is_unchanged || mentions[station as usize] > 1
        })
    }

    /// The line and label of the row at `position`, if it is the last of several rows and has a
    /// label such as `Total`.
    pub fn total_at(&self, position: usize) -> Option<(u64, &str)> {
        let label = self.stations.get(position).filter(|label| text::is_total(label))?;
        (position > 0 && position + 1 == self.prices.len())
            .then(|| (self.lines.line_of(position), label))
    }

    pub fn line_of(&self, position: usize) -> u64 {
        self.lines.line_of(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn input(text: &'static str) -> Input {
        Input { bytes: Box::new(text.as_bytes()), options: text::ReadOptions::default() }
    }

    #[test]
    fn the_differences_keep_what_changes_and_what_must_be_refused() {
        let town =
            text::read_network(input(include_str!("../../../../examples/town.csv"))).unwrap();
        let rows = "station,parent,low,step\nStores,,2,\nLab,Stores,9,5\nPharmacy,Lab,6,4\n\
                    Theatre,,2,\ntheatre,,,\nTotal,,1,\nCellar,,1,\nLab,,3,\n";
        let list = PriceList::read(input(rows), true).unwrap().differences_from(&town);
        let kept: Vec<_> = list.rows().map(|row| row.station).collect();
        assert_eq!(kept, ["Lab", "Theatre", "theatre", "Total", "Lab"]);
        assert_eq!((list.line_of(3), list.total_at(3)), (7, None));
    }
}
