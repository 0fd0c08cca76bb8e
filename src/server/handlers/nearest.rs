//! `Nearest`.

use futures_util::stream::{self, StreamExt};
use tonic::Result;

use super::responses::{Responses, in_groups, long_response};
use super::stations::{check_lengths, check_not_empty, owned_numbers};
use crate::catalog::{Lease, MemoryUse, Reservation};
use crate::engine::{Field, Nearest, NearestOptions, ShouldStop};
use crate::proto::named::{Match, NearestRequest, NearestResponse};
use crate::proto::views::{Raw, StationsView};
use crate::server::caller::Caller;
use crate::server::state::ServerState;
use crate::server::status::{invalid, stopped};

/// Sources and matches processed between yields: a fraction of a millisecond of work.
const STEPS_A_TURN: usize = 1024;

/// A search, with the memory that its index holds.
struct ReservedSearch {
    nearest: Nearest<Lease>,
    _memory: Reservation,
}

pub async fn matches(
    caller: Caller,
    message: Raw<NearestRequest>,
) -> Result<Responses<NearestResponse>> {
    let request = message.view()?;
    caller.check(&request.fields.name)?;
    check_lengths(&request)?;
    check_not_empty(Field::Sources, &request.sources)?;
    let state = &caller.state;
    let version = caller.read(&request.fields.name).await?.lease();
    let search = prepare(state, version.clone(), &request).await?;

    let turns = stream::unfold(Some(search), |search| async move {
        let mut search = search?;
        let mut found = Vec::new();
        if !search.nearest.fill(STEPS_A_TURN, &mut found) {
            return Some((found, None));
        }
        tokio::task::yield_now().await;
        Some((found, Some(search)))
    });
    let hash = version.hash;
    let pairs = state.metrics.pairs.clone();
    let network = version.network_only();
    let inbound = request.fields.inbound;
    let name = move |station| str::to_owned(&network.name(station));
    let matches = turns.flat_map(stream::iter).map(move |found| Match {
        source: name(found.source),
        destination: name(found.destination),
        cost: found.cost,
        source_index: found.source_index,
    });
    let responses = in_groups(matches).map(move |matches| {
        pairs.inc_by(matches.len() as u64);
        Ok(NearestResponse { version: hash, matches, inbound })
    });
    Ok(long_response(state, version.version(), responses))
}

/// Indexes the destinations, reserving memory as the index grows.
async fn prepare(
    state: &ServerState,
    version: Lease,
    request: &StationsView<'_, NearestRequest>,
) -> Result<ReservedSearch> {
    let [sources, destinations] = owned_numbers(version.tables.network(), request)?;
    let NearestRequest { count, max_cost, exclude_self, inbound, .. } = request.fields;
    let count = match (count, max_cost) {
        (0, 0) => 1,
        (0, _) => usize::MAX,
        (count, _) => count as usize,
    };
    let max_cost = if max_cost == 0 { u64::MAX } else { max_cost };
    let options = NearestOptions { count, max_cost, exclude_self, inbound };
    let mut memory = state.catalog.budget().reserve_nothing();
    let index = move |is_abandoned: ShouldStop<'_>| {
        let mut reserved = Ok(());
        let should_stop = |bytes| {
            reserved = memory.grow_to(bytes, MemoryUse::LargeMessage, "the search");
            reserved.is_err() || is_abandoned()
        };
        let nearest =
            Nearest::with_options_unless(version, &sources, &destinations, options, should_stop);
        reserved?;
        let nearest = nearest.map_err(invalid)?.ok_or_else(stopped)?;
        memory.shrink_to(nearest.bytes());
        Ok(ReservedSearch { nearest, _memory: memory })
    };
    state.run_blocking(index).await
}
