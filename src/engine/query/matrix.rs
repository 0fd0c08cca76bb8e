//! Many sources against one list of destinations.

use std::ops::Deref;

use super::batch::UNKNOWN_STATION;
use super::by_label::{Component, Labelled, sorted};
use super::kernels::Kernel;
use super::lookup::Lookup;
use crate::engine::error::{Error, Field, Place};
use crate::engine::network::check_length;
use crate::engine::tables::{Entry, Tables};

/// In a narrower row, finding each level's destinations costs more than it saves.
const WIDE: usize = 40;

/// Cells of narrow rows that go to the batch kernel at a time.
const NARROW_CELLS: usize = 2048;

/// Levels whose entries are copied out. Nearly all cells of a matrix meet in these.
const COPIED_LEVELS: usize = 5;

/// The most memory that a [`Matrix`] takes.
pub(crate) fn matrix_bytes(destinations: usize) -> usize {
    let wide = destinations * (size_of::<Labelled>() + COPIED_LEVELS * size_of::<WayDown>());
    wide.max(NARROW_CELLS * size_of::<u32>()) + destinations * size_of::<u32>()
}

/// Gives the costs from any sources to one list of destinations, several times faster than
/// [`Tables::query_batch`] gives the same pairs.
///
/// The destinations are sorted once, so that those that meet a source at one level are adjacent. A
/// cell then needs no head and no search: just the next entry of a list.
///
/// ```
/// let tables = multihop::init(3, 4, &[2, 8, 6], &[9, 9, 9], &[0, 1], &[1, 2])?;
/// let mut costs = [0; 4];
/// multihop::Matrix::new(&tables, &[1, 2])?.rows(&[0, 2], &mut costs)?;
/// assert_eq!(costs, [2, 10, 6, 0]);
/// # Ok::<(), multihop::Error>(())
/// ```
pub struct Matrix<T> {
    tables: T,
    width: usize,
    columns: Columns,
    missing: Missing,
}

/// What becomes of a cell with no answer.
enum Missing {
    /// All destinations are in one tree, so the first shows whether a source is in it too. The
    /// others are kept only if a tube is closed, to name the cell that it cuts off.
    Refused { destinations: Vec<u32> },
    /// It gets a marker. These are the positions of the destinations that are not stations.
    Marked { unknown_columns: Vec<u32> },
}

enum Columns {
    /// The destinations, repeated for several rows.
    Narrow(Vec<u32>),
    /// The destinations sorted by label, and their ways down at each of the top levels.
    Wide(Vec<Labelled>, Vec<Vec<WayDown>>),
}

/// A destination's way down from the centroid of one level.
#[derive(Clone, Copy)]
struct WayDown {
    /// The cost less the saving, which spares each cell that subtraction.
    cost_if_ready: u64,
    saving: u32,
    position: u32,
}

impl WayDown {
    #[inline(always)]
    fn new(tables: Lookup, level: usize, destination: &Labelled) -> Self {
        let level = tables.levels[level];
        let Entry { cost, slack } = tables.entry(level.down(destination.slot), level);
        Self { cost_if_ready: cost - slack, saving: slack as u32, position: destination.position }
    }

    #[inline(always)]
    fn fill(self, up: Entry, row: &mut [u64]) {
        let slack = u64::from(self.saving);
        let down = Entry { cost: self.cost_if_ready + slack, slack };
        row[self.position as usize] = up.then(down);
    }
}

impl<T: Deref<Target: AsRef<Tables>>> Matrix<T> {
    /// `tables` is a reference to them, or an `Arc`. O(D log D) for D destinations, which may
    /// repeat.
    ///
    /// # Errors
    ///
    /// If a destination is not a station, or two are in different trees.
    pub fn new(tables: T, destinations: &[u32]) -> Result<Self, Error> {
        let network = &tables.as_ref().network;
        network.check_ends(&[], destinations)?;
        for (position, &station) in destinations.iter().enumerate() {
            let place = Place::Item(Field::Destinations, position);
            network.check_same_tree(place, station, destinations[0])?;
        }
        let kept = if network.directions.has_closed() { usize::MAX } else { 1 };
        let missing =
            Missing::Refused { destinations: destinations.iter().copied().take(kept).collect() };
        Ok(Self::prepare(tables, destinations, missing))
    }

    /// As [`new`](Self::new), but a cell with no answer gets [`NO_ROUTE`](crate::NO_ROUTE) or
    /// [`UNKNOWN_STATION`] for its cost, and the others are still answered.
    pub fn allowing_missing(tables: T, destinations: &[u32]) -> Self {
        let stations = tables.as_ref().network.station_count() as u32;
        let unknown = (0..).zip(destinations).filter(|&(_, &station)| station >= stations);
        let unknown_columns = unknown.map(|(position, _)| position).collect();
        Self::prepare(tables, destinations, Missing::Marked { unknown_columns })
    }

    fn prepare(tables: T, destinations: &[u32], missing: Missing) -> Self {
        let own = tables.as_ref();
        let width = destinations.len();
        let lookup = own.lookup();
        let levels = own.decomposition.below.len();
        let columns = match width {
            ..WIDE => Columns::Narrow(
                or_station_0(lookup, destinations).repeat(NARROW_CELLS / width.max(1)),
            ),
            _ => {
                let listed = destinations.iter().copied().zip(0..);
                let sorted = sorted(lookup, listed.filter(|&(station, _)| lookup.has(station)));
                let copy = |level| sorted.iter().map(|x| WayDown::new(lookup, level, x)).collect();
                let copied = (0..levels.min(COPIED_LEVELS)).map(copy).collect();
                Columns::Wide(sorted, copied)
            }
        };
        Self { tables, width, columns, missing }
    }

    /// Fills `costs` with one row for each source.
    ///
    /// # Errors
    ///
    /// If `costs` does not have one value a cell. Unless missing costs are allowed, also if a
    /// source is not a station or a cell has no route. `costs` is then untouched, or all zeros if
    /// a closed tube is the cause.
    pub fn rows(&self, sources: &[u32], costs: &mut [u64]) -> Result<(), Error> {
        let tables = self.tables.as_ref();
        let width = self.width;
        if let Missing::Refused { destinations } = &self.missing {
            tables.check_matrix(sources, destinations.get(..1).unwrap_or_default())?;
        }
        let cells = sources.len().saturating_mul(width);
        check_length(Field::Costs, costs.len(), cells, "one for each source and destination")?;
        let unknown_columns = match &self.missing {
            Missing::Marked { unknown_columns } => unknown_columns,
            Missing::Refused { destinations } => {
                self.price_rows(sources, costs);
                let pair_at =
                    |cell| (cell % width, [sources[cell / width], destinations[cell % width]]);
                if tables.network.directions.has_closed() {
                    tables.refuse_no_route(bytemuck::cast_slice_mut(costs), pair_at)?;
                }
                return Ok(());
            }
        };

        self.price_rows(&or_station_0(tables.lookup(), sources), costs);
        for (&source, row) in sources.iter().zip(costs.chunks_mut(width.max(1))) {
            if tables.lookup().has(source) {
                for &column in unknown_columns {
                    row[column as usize] = UNKNOWN_STATION;
                }
            } else {
                row.fill(UNKNOWN_STATION);
            }
        }
        Ok(())
    }

    /// Every source must be a station, and `costs` must have a row for each.
    fn price_rows(&self, sources: &[u32], costs: &mut [u64]) {
        let tables = self.tables.as_ref();
        let width = self.width;
        match &self.columns {
            _ if costs.is_empty() => {}
            Columns::Narrow(repeated) => {
                narrow_rows(tables.lookup(), sources, repeated, width, costs)
            }
            Columns::Wide(sorted, copied) => {
                for (&source, costs) in sources.iter().zip(costs.chunks_mut(width)) {
                    wide_row(tables.lookup(), source, sorted, copied, costs);
                }
            }
        }
    }
}

/// Station 0 is priced in place of each unknown one, whose cells are then overwritten.
fn or_station_0(tables: Lookup, stations: &[u32]) -> Vec<u32> {
    stations.iter().map(|&station| if tables.has(station) { station } else { 0 }).collect()
}

fn narrow_rows(tables: Lookup, sources: &[u32], repeated: &[u32], width: usize, costs: &mut [u64]) {
    let mut cell_sources = [0; NARROW_CELLS];
    for (sources, costs) in
        sources.chunks(repeated.len() / width).zip(costs.chunks_mut(repeated.len()))
    {
        for (row, &source) in cell_sources.chunks_mut(width).zip(sources) {
            row.fill(source);
        }
        let lists = [&cell_sources[..costs.len()], &repeated[..costs.len()]];
        let is_answered = Kernel::best().answer(
            tables,
            lists.map(bytemuck::cast_slice),
            bytemuck::cast_slice_mut(costs),
        );
        assert!(is_answered, "the lists are checked");
    }
}

fn wide_row(
    tables: Lookup,
    source: u32,
    sorted: &[Labelled],
    copied: &[Vec<WayDown>],
    row: &mut [u64],
) {
    tables.prefetch_ways_up(source);
    let source = Labelled::new(tables.heads[source as usize], 0);
    let mut within = Some(Component::WHOLE);
    let mut range = 0..sorted.len();
    while let Some(component) = within
        && !range.is_empty()
    {
        // Those in the source's own part meet it further down.
        within = component.part_with(&source);
        let own = within.map_or(0..0, |part| part.find(&sorted[range.clone()]));
        let own = range.start + own.start..range.start + own.end;
        let level = tables.levels[component.level];
        let up = tables.entry(level.up(source.slot), level);
        for others in [range.start..own.start, own.end..range.end] {
            match copied.get(component.level) {
                Some(columns) => columns[others].iter().for_each(|column| column.fill(up, row)),
                None => {
                    let column = |destination| WayDown::new(tables, component.level, destination);
                    sorted[others].iter().map(column).for_each(|column| column.fill(up, row));
                }
            }
        }
        range = own;
    }
}
