//! `Matrix`.

use futures_util::stream;
use tonic::Result;

use super::responses::{Responses, long_response};
use super::stations::{check_lengths, check_not_empty, owned_numbers};
use crate::catalog::MemoryUse;
use crate::engine::{Field, Matrix, matrix_bytes};
use crate::proto::codec::without_stalling;
use crate::proto::views::{Raw, StationsRequest};
use crate::server::caller::Caller;
use crate::server::status::invalid;

/// A block has as many whole rows as fit in this, and at least one.
const BLOCK_CELLS: usize = 16_000;

/// Blocks in memory at once: one being computed, its encoding, and one being sent.
const BLOCKS_HELD: usize = 3;

/// `respond` builds a response from a block's first row, its costs and the version.
pub async fn blocks<M: StationsRequest, R: Send + 'static>(
    caller: Caller,
    message: Raw<M>,
    respond: fn(u32, Vec<u64>, u64) -> R,
) -> Result<Responses<R>> {
    let request = message.view()?;
    caller.check(request.fields.network())?;
    check_lengths(&request)?;
    check_not_empty(Field::Sources, &request.sources)?;
    check_not_empty(Field::Destinations, &request.destinations)?;
    let state = &caller.state;
    let version = caller.read(request.fields.network()).await?.lease();
    let network = version.tables.network();
    let allow_missing = request.fields.allow_missing();
    let [sources, destinations] = owned_numbers(network, &request)?;

    let columns = destinations.len();
    let hash = version.hash;
    let rows_a_block = (BLOCK_CELLS / columns).clamp(1, sources.len());
    let block_bytes = rows_a_block * columns * size_of::<u64>();
    let bytes = size_of_val(&sources[..]) + matrix_bytes(columns) + BLOCKS_HELD * block_bytes;
    let memory = state.catalog.budget().reserve(bytes, MemoryUse::LargeMessage, "the matrix")?;
    let prepare = || {
        if allow_missing {
            return Ok(Matrix::allowing_missing(version.clone(), &destinations));
        }
        // The whole matrix is checked now, so that none is refused after its first rows.
        version.tables.check_matrix(&sources, &destinations)?;
        Matrix::new(version.clone(), &destinations)
    };
    let work = size_of_val(&sources[..]) + matrix_bytes(columns);
    let matrix = without_stalling(work, prepare).map_err(invalid)?;

    let pairs = state.metrics.pairs.clone();
    let blocks = (0..sources.len()).step_by(rows_a_block).map(move |first_row| {
        let _held_by_the_stream = &memory;
        let rows = &sources[first_row..sources.len().min(first_row + rows_a_block)];
        let mut costs = vec![0; rows.len() * columns];
        matrix.rows(rows, &mut costs).map_err(invalid)?;
        pairs.inc_by(costs.len() as u64);
        Ok(respond(first_row as u32, costs, hash))
    });
    Ok(long_response(state, version.version(), stream::iter(blocks)))
}
