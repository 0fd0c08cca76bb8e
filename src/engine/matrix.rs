//! Many sources against one list of destinations.

use std::ops::Deref;

use super::by_label::{Keys, Sorted, sorted};
use super::error::{Error, Field};
use super::kernels::Kernel;
use super::lookup::Lookup;
use super::network::check_length;
use super::tables::Tables;

/// In a narrower row, finding each level's destinations costs more than it saves.
const WIDE: usize = 64;

/// Cells of narrow rows that go to the batch kernel at a time.
const NARROW_CELLS: usize = 2048;

/// The most memory that a [`Matrix`] takes.
pub(crate) fn matrix_bytes(destinations: usize) -> usize {
    destinations.max(NARROW_CELLS) * size_of::<Sorted>()
}

/// Gives the costs from any sources to one list of destinations, several times faster than
/// [`Tables::query_batch`] gives the same pairs.
///
/// The destinations are sorted once, so that those that meet a source at one level stand together.
/// A cell then needs no head and no search: just one entry, which earlier rows left in the cache.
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
}

enum Columns {
    /// The destinations, repeated for several rows.
    Narrow(Vec<u32>),
    Wide(Vec<Sorted>),
}

impl<T: Deref<Target: AsRef<Tables>>> Matrix<T> {
    /// `tables` is a reference to them, or an `Arc`. O(D log D) for D destinations, which may repeat.
    ///
    /// # Errors
    ///
    /// If a destination is not a station.
    pub fn new(tables: T, destinations: &[u32]) -> Result<Self, Error> {
        let (own, width) = (tables.as_ref(), destinations.len());
        own.network.check_ends(&[], destinations)?;
        let columns = match width {
            ..WIDE => Columns::Narrow(destinations.repeat(NARROW_CELLS / width.max(1))),
            _ => Columns::Wide(sorted(own.lookup(), destinations.iter().copied())),
        };
        Ok(Self { tables, width, columns })
    }

    /// Fills `costs` with one row for each source.
    ///
    /// # Errors
    ///
    /// If a source is not a station, or `costs` does not have one value a cell.
    pub fn rows(&self, sources: &[u32], costs: &mut [u64]) -> Result<(), Error> {
        self.fill(sources, bytemuck::cast_slice_mut(costs))
    }

    /// [`rows`](Self::rows), into little-endian numbers at any address.
    pub(crate) fn rows_bytes(&self, sources: &[u32], costs: &mut [[u8; 8]]) -> Result<(), Error> {
        self.fill(sources, costs)?;
        if cfg!(target_endian = "big") {
            costs.iter_mut().for_each(|cost| cost.reverse());
        }
        Ok(())
    }

    fn fill(&self, sources: &[u32], costs: &mut [[u8; 8]]) -> Result<(), Error> {
        let (tables, width) = (self.tables.as_ref(), self.width);
        tables.network.check_ends(sources, &[])?;
        let cells = sources.len().saturating_mul(width);
        check_length(Field::Costs, costs.len(), cells, "one for each source and destination")?;
        match &self.columns {
            _ if cells == 0 => {}
            Columns::Narrow(repeated) => {
                narrow_rows(tables.lookup(), sources, repeated, width, costs)
            }
            Columns::Wide(columns) => {
                for (&source, costs) in sources.iter().zip(costs.chunks_mut(width)) {
                    wide_row(tables.lookup(), source, columns, costs);
                }
            }
        }
        Ok(())
    }
}

fn narrow_rows(
    tables: Lookup,
    sources: &[u32],
    repeated: &[u32],
    width: usize,
    costs: &mut [[u8; 8]],
) {
    let mut cell_sources = [0; NARROW_CELLS];
    for (sources, costs) in
        sources.chunks(repeated.len() / width).zip(costs.chunks_mut(repeated.len()))
    {
        cell_sources.chunks_mut(width).zip(sources).for_each(|(row, &source)| row.fill(source));
        let lists = [&cell_sources[..costs.len()], &repeated[..costs.len()]];
        let [sources, destinations] = lists.map(bytemuck::cast_slice);
        Kernel::best().answer(tables, sources, destinations, costs);
    }
}

fn wide_row(tables: Lookup, source: u32, mut columns: &[Sorted], costs: &mut [[u8; 8]]) {
    let head = tables.heads[source as usize];
    let mut components = Keys::around(head);
    for &level in tables.levels {
        // Those in the source's own part meet it further down.
        let own = components.next().map_or(0..0, |keys| keys.find(columns));
        let up = tables.entry(level.up(head.slot()), level);
        for others in [&columns[..own.start], &columns[own.end..]] {
            for column in others {
                let down = tables.entry(level.down(column.slot), level);
                costs[column.position as usize] = up.then(down).to_ne_bytes();
            }
        }
        columns = &columns[own];
        if columns.is_empty() {
            return;
        }
    }
}
