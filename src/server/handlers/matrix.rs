//! `Matrix`.

use super::service::Service;
use super::stations::{check_dialect, check_limits, check_not_empty, invalid, read_ends, resolve};
use crate::catalog::Need;
use crate::engine::{Field, Matrix, matrix_bytes};
use crate::proto::MatrixResponse;
use crate::proto::codec::without_stalling;
use crate::proto::views::Dialect;
use crate::server::call::{Call, Outcome};

/// A block has as many whole rows as fit in this, and at least one.
const BLOCK_CELLS: usize = 16_000;

/// One being written, and two on their way to the socket or back.
const BLOCKS_HELD: usize = 3;

const COSTS_FIELD: u32 = 2;

/// Each block is computed when the client has room for it.
pub(super) async fn blocks(service: &Service, call: &mut Call, dialect: Dialect) -> Outcome {
    let message = call.requests.only().await?;
    let request = read_ends::<0>(&message, dialect)?;
    check_limits(&request)?;
    check_not_empty(Field::Sources, &request.sources)?;
    check_not_empty(Field::Destinations, &request.destinations)?;
    let version = service.catalog.get(request.name).await?;
    check_dialect(version.tables.network(), dialect)?;
    let (sources, destinations) = resolve(version.tables.network(), &request)?;

    let (columns, hash) = (destinations.len(), version.hash);
    let rows_per_block = (BLOCK_CELLS / columns).clamp(1, sources.len());
    let gathered = matrix_bytes(columns);
    let blocks = BLOCKS_HELD * rows_per_block * columns * size_of::<u64>();
    let bytes = size_of_val(&sources[..]) + gathered + blocks;
    let _memory = service.catalog.budget().reserve(bytes, Need::LargeMessage, "the matrix")?;
    let matrix =
        without_stalling(gathered, || Matrix::new(version, &destinations)).map_err(invalid)?;
    drop((request, destinations));
    call.requests.release(message);

    for (rows, first_row) in sources.chunks(rows_per_block).zip((0..).step_by(rows_per_block)) {
        if first_row > 0 {
            call.replies.room().await?;
        }
        let head = MatrixResponse { first_row, version: hash, ..Default::default() };
        let costs = call.replies.draft_costs(&head, COSTS_FIELD, rows.len() * columns);
        matrix.rows_bytes(rows, costs).map_err(invalid)?;
        service.metrics.pairs.inc_by(costs.len() as u64);
        call.replies.commit();
    }
    Ok(())
}
