//! `Nearest`.

use std::sync::Arc;

use futures_util::stream::{self, StreamExt};
use tonic::Result;

use super::responses::{Responses, in_groups};
use super::stations::{check_lengths, check_not_empty, owned_numbers};
use crate::catalog::{MemoryUse, Reservation, Version};
use crate::engine::{Field, MatchLimits, Nearest, ShouldStop};
use crate::proto::named::{Match, NearestRequest, NearestResponse};
use crate::proto::views::{Raw, StationsView};
use crate::server::state::ServerState;
use crate::server::status::invalid;

/// Sources and matches processed between yields: a fraction of a millisecond of work.
const STEPS_A_TURN: usize = 1024;

/// A search, with the memory that its index holds.
struct ReservedSearch {
    nearest: Nearest<Arc<Version>>,
    _memory: Reservation,
}

pub(in crate::server) async fn matches(
    state: Arc<ServerState>,
    message: Raw<NearestRequest>,
) -> Result<Responses<NearestResponse>> {
    let request = message.view()?;
    check_lengths(&request)?;
    check_not_empty(Field::Sources, &request.sources)?;
    let version = state.catalog.get(&request.fields.name).await?;
    let search = prepare(&state, Arc::clone(&version), &request).await?;

    let turns = stream::unfold(Some(search), |search| async move {
        let (mut search, mut found) = (search?, Vec::new());
        let has_more = search.nearest.fill(STEPS_A_TURN, &mut found);
        if has_more {
            tokio::task::yield_now().await;
        }
        Some((found, has_more.then_some(search)))
    });
    let (hash, pairs) = (version.hash, state.metrics.pairs.clone());
    let name = move |station| str::to_owned(&version.tables.network().name(station));
    let matches = turns.flat_map(stream::iter).map(move |found| Match {
        source: name(found.source),
        destination: name(found.destination),
        cost: found.cost,
        source_index: found.source_index,
    });
    Ok(in_groups(state, matches, move |matches| {
        pairs.inc_by(matches.len() as u64);
        NearestResponse { version: hash, matches, inbound: false }
    }))
}

/// Indexes the destinations, reserving memory as the index grows.
async fn prepare(
    state: &ServerState,
    version: Arc<Version>,
    request: &StationsView<'_, NearestRequest>,
) -> Result<ReservedSearch> {
    let [sources, destinations] = owned_numbers(version.tables.network(), request)?;
    let NearestRequest { count, max_cost, exclude_self, .. } = request.fields;
    let count = match (count, max_cost) {
        (0, 0) => 1,
        (0, _) => usize::MAX,
        (count, _) => count as usize,
    };
    let max_cost = if max_cost == 0 { u64::MAX } else { max_cost };
    let limits = MatchLimits { count, max_cost, exclude_self };
    let mut memory = state.catalog.budget().reserve_nothing();
    let index = move |is_abandoned: ShouldStop<'_>| {
        let mut reserved = Ok(());
        let should_stop = |bytes| {
            reserved = memory.grow_to(bytes, MemoryUse::LargeMessage, "the search");
            reserved.is_err() || is_abandoned()
        };
        match Nearest::with_limits_unless(version, &sources, &destinations, limits, should_stop) {
            Ok(Some(nearest)) => {
                memory.shrink_to(nearest.bytes());
                Some(Ok(ReservedSearch { nearest, _memory: memory }))
            }
            Ok(None) => reserved.err().map(|refusal| Err(refusal.into())),
            Err(error) => Some(Err(invalid(error))),
        }
    };
    state.run_blocking(index).await?
}
