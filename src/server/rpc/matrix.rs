//! `Matrix`.

use tonic::Status;
use tonic::codegen::BoxStream;

use super::Service;
use super::status::{check_list_limits, invalid};
use crate::catalog::Need;
use crate::engine::Field;
use crate::proto::{MatrixRequest, MatrixResponse};

/// A block has as many whole rows as fit in this, and at least one.
const BLOCK_CELLS: usize = 16_384;

/// A block is held as pairs, as costs, as its encoding, and twice more on the way to the socket.
const BYTES_PER_CELL: usize = 5 * size_of::<u64>();

/// Each block is computed when the transport asks for it.
pub(super) async fn blocks(
    service: &Service,
    request: MatrixRequest,
) -> Result<BoxStream<MatrixResponse>, Status> {
    let MatrixRequest { name, sources, destinations } = request;
    check_list_limits(&sources, &destinations)?;
    if sources.is_empty() || destinations.is_empty() {
        let list = if sources.is_empty() { Field::Sources } else { Field::Destinations };
        return Err(Status::invalid_argument(format!(
            "{list} is empty; give at least one station"
        )));
    }
    let version = service.catalog.get(&name).await?;
    version.tables.network().check_ends(&sources, &destinations).map_err(invalid)?;

    let rows_per_block = (BLOCK_CELLS / destinations.len()).clamp(1, sources.len());
    let bytes = rows_per_block * destinations.len() * BYTES_PER_CELL;
    let memory = service.catalog.budget().reserve(bytes, Need::LargeMessage, "the matrix")?;
    let (columns, cell_destinations) = (destinations.len(), destinations.repeat(rows_per_block));
    let pairs = service.metrics.pairs.clone();
    let blocks = (0..sources.len()).step_by(rows_per_block).map(move |first_row| {
        let _held = &memory;
        let rows = &sources[first_row..sources.len().min(first_row + rows_per_block)];
        let cells = rows.len() * columns;
        let mut cell_sources = Vec::with_capacity(cells);
        for &source in rows {
            cell_sources.extend(std::iter::repeat_n(source, columns));
        }
        let mut costs = vec![0; cells];
        version.tables.answer(&cell_sources, &cell_destinations[..cells], &mut costs);
        pairs.inc_by(costs.len() as u64);
        Ok(MatrixResponse { first_row: first_row as u32, costs, version: version.hash })
    });
    Ok(Box::pin(tokio_stream::iter(blocks)))
}
