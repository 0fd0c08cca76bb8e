//! The grader format: `N Q C`, N low-power costs, N base costs, N-1 tubes, Q queries. Its line ends
//! mean nothing, so it does not use the table reader.

mod values;

use std::fmt::Display;

use values::Values;

use crate::engine::{self, Field, Network, Place};
use crate::text::decode::Text;
use crate::text::error::Error;
use crate::text::line_index::LineIndex;

/// A network and the queries that came with it, all checked.
pub(crate) struct Task {
    pub network: Network,
    pub sources: Vec<u32>,
    pub destinations: Vec<u32>,
}

pub(super) fn read_task(text: Text) -> Result<Task, Error> {
    let mut reader = GraderReader::new(text)?;
    let (network, query_count) = reader.network()?;
    let room = query_count.min(network.station_count());
    let mut sources = Vec::with_capacity(room);
    let mut destinations = Vec::with_capacity(room);
    reader.group(Group::Queries, 2 * query_count, deal(&mut sources, &mut destinations))?;
    reader.end()?;
    network.check_pairs(&sources, &destinations).map_err(|error| reader.locate(&error))?;
    Ok(Task { network, sources, destinations })
}

/// Reads the network alone. Its queries may be absent; if present they are counted, because a
/// value too many or too few anywhere shows only there.
pub(super) fn read_network(text: Text) -> Result<Network, Error> {
    let notices = text.options.notices.clone();
    let mut reader = GraderReader::new(text)?;
    let (network, query_count) = reader.network()?;
    let mut has_queries = false;
    reader.group(Group::IgnoredQueries, 2 * query_count, |it| has_queries |= !it.is_empty())?;
    reader.end()?;
    if query_count > 0 && !has_queries {
        notices.tell(format_args!(
            "the header promises Q = {query_count}, but no query follows the tubes; if a tube is missing, a query was taken for it. Write Q = 0 if the file has none"
        ));
    }
    Ok(network)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Header,
    LowCosts,
    BaseCosts,
    Tubes,
    Queries,
    IgnoredQueries,
}

impl Group {
    fn name(self) -> &'static str {
        match self {
            Self::Header => "the header `N Q C`",
            Self::LowCosts => "the N low-power costs",
            Self::BaseCosts => "the N high-power base costs",
            Self::Tubes => "the N-1 tubes",
            Self::Queries | Self::IgnoredQueries => "the Q queries",
        }
    }
}

struct GraderReader {
    values: Values,
    header: Vec<u32>,
    lines: LineIndex,
    /// The first group that ends within a line, in a file whose header has a line to itself.
    misaligned: Option<(Group, u64)>,
    has_customary_layout: bool,
}

impl GraderReader {
    fn new(text: Text) -> Result<Self, Error> {
        let values = Values::new(text)?;
        let lines = LineIndex::default();
        Ok(Self {
            values,
            header: Vec::new(),
            lines,
            misaligned: None,
            has_customary_layout: false,
        })
    }

    /// Also returns Q. The prices' lists grow as values arrive, so a false header allocates nothing.
    fn network(&mut self) -> Result<(Network, usize), Error> {
        self.header = self.list(Group::Header, 3)?;
        self.has_customary_layout = self.values.is_at_line_end();
        let stations = engine::check_station_count(self.header[0].into())
            .map_err(|error| self.values.error(error))?;
        let low_costs = self.list(Group::LowCosts, stations)?;
        let base_costs = self.list(Group::BaseCosts, stations)?;
        let mut tube_u = Vec::with_capacity(stations);
        let mut tube_v = Vec::with_capacity(stations);
        self.group(Group::Tubes, 2 * (stations - 1), deal(&mut tube_u, &mut tube_v))?;
        let network = Network::new(self.header[2], low_costs, base_costs, &tube_u, &tube_v);
        Ok((network.map_err(|error| self.locate(&error))?, self.header[1] as usize))
    }

    fn list(&mut self, group: Group, count: usize) -> Result<Vec<u32>, Error> {
        let mut list = Vec::new();
        self.group(group, count, |values| list.extend_from_slice(values))?;
        Ok(list)
    }

    fn group(
        &mut self,
        group: Group,
        count: usize,
        mut keep: impl FnMut(&[u32]),
    ) -> Result<(), Error> {
        let mut found = 0;
        while found < count {
            if count - found >= 2
                && group != Group::IgnoredQueries
                && let Some(pair) = self.values.take_pair()
            {
                keep(&pair);
                self.lines.push_many(self.values.line(), 2);
                found += 2;
                continue;
            }
            let values = self.values.take(count - found);
            let values =
                values.map_err(|error| error.with_note(format_args!("in {}", group.name())))?;
            let length = values.len();
            keep(values);
            match (length, group) {
                (0, Group::IgnoredQueries) if found == 0 => break,
                (0, _) => {
                    let name = group.name();
                    return Err(self.miscount(format_args!(
                        "too few values: the file ends after {found} of the {count} in {name}"
                    )));
                }
                (_, Group::IgnoredQueries) => {}
                _ => self.lines.push_many(self.values.line(), length),
            }
            found += length;
        }
        if self.has_customary_layout && !self.values.is_at_line_end() {
            self.misaligned.get_or_insert((group, self.values.line()));
        }
        Ok(())
    }

    fn end(&mut self) -> Result<(), Error> {
        let [extra] = *self.values.take(1)? else { return Ok(()) };
        Err(self.miscount(format_args!("too many values: `{extra}` follows the last query")))
    }

    fn miscount(&self, message: impl Display) -> Error {
        self.with_hint(match self.header[..] {
            [stations, queries, _] => self.values.error(format_args!(
                "{message}; check them against N = {stations} and Q = {queries}"
            )),
            _ => self.values.error(message),
        })
    }

    /// Adds the line number of the value at fault to the engine's error.
    fn locate(&self, error: &engine::Error) -> Error {
        let stations = self.header[0] as usize;
        let tubes = 3 + 2 * stations;
        let queries = 1 + 4 * stations;
        let index = match error.place() {
            Some(Place::Item(Field::LowCosts, position)) => 3 + position,
            Some(Place::Item(Field::BaseCosts, position)) => 3 + stations + position,
            Some(Place::Item(Field::TubeU, position)) => tubes + 2 * position,
            Some(Place::Item(Field::TubeV, position)) => tubes + 2 * position + 1,
            Some(Place::Item(Field::Sources, position)) => queries + 2 * position,
            Some(Place::Item(Field::Destinations, position)) => queries + 2 * position + 1,
            _ => 2,
        };
        self.with_hint(Error::at(self.lines.line_of(index), error))
    }

    fn with_hint(&self, error: Error) -> Error {
        match self.misaligned {
            Some((group, line)) => error.with_note(format_args!(
                "{} end in the middle of line {line}: look there or just above for a value too many or too few",
                group.name()
            )),
            None => error,
        }
    }
}

/// Appends values to two lists alternately.
fn deal(left: &mut Vec<u32>, right: &mut Vec<u32>) -> impl FnMut(&[u32]) {
    |values| {
        for &value in values {
            if left.len() == right.len() { left.push(value) } else { right.push(value) }
        }
    }
}
