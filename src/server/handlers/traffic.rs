//! `Traffic`.

use std::future::ready;
use std::sync::Arc;

use futures_util::stream::{self, StreamExt, TryStreamExt};
use tokio::sync::OwnedSemaphorePermit;
use tonic::{Result, Status, Streaming};

use super::load::check_unchanged;
use super::responses::{Responses, in_groups, long_response};
use super::stations::{check_lengths, owned_numbers};
use crate::catalog::{Lease, MemoryUse, Name, Reservation};
use crate::engine::{self, ShouldStop, Traffic};
use crate::proto::named::{StationTraffic, TrafficRequest, TrafficResponse};
use crate::proto::views::Raw;
use crate::server::caller::Caller;
use crate::server::status::{invalid, stopped};

/// Stations looked at between yields: a fraction of a millisecond of work.
const STATIONS_A_TURN: u32 = 4096;

pub async fn rows(
    caller: Caller,
    mut requests: Streaming<Raw<TrafficRequest>>,
) -> Result<Responses<TrafficResponse>> {
    let Some(first) = requests.message().await? else {
        return Err(Status::invalid_argument("the call has no message; send at least one"));
    };
    let name = first.view()?.fields.name;
    let version = caller.read(&name).await?;
    let lease = Arc::clone(&version).lease();
    let state = Arc::clone(&caller.state);
    // The requests are read inside the stream, so that the catalog can take its version away.
    let work = async move {
        let bytes = Traffic::<Lease>::bytes_for(lease.tables.network());
        let _share = state.admit_traffic(bytes)?;
        let memory =
            state.catalog.budget().reserve(bytes, MemoryUse::LargeMessage, "the traffic")?;
        let version = lease.clone();
        let traffic = state.run_long(move |_| Ok(Traffic::new(lease))).await?;
        let mut sum =
            Sum { name, version, traffic, pair_count: 0, allow_missing: false, memory, _share };

        let mut messages = stream::iter([Ok(first)]).chain(requests);
        while let Some(message) = messages.try_next().await? {
            let earlier_pairs = sum.pair_count;
            sum = state.run_long(move |should_stop| sum.add(&message, should_stop)).await?;
            state.metrics.pairs.inc_by((sum.pair_count - earlier_pairs) as u64);
        }
        state.run_long(|should_stop| sum.finish(should_stop)).await
    };
    Ok(long_response(&caller.state, &version, stream::once(work).try_flatten()))
}

/// The traffic of a call's messages so far.
struct Sum {
    /// As the first message gave it.
    name: String,
    version: Lease,
    traffic: Traffic<Lease>,
    pair_count: usize,
    allow_missing: bool,
    memory: Reservation,
    _share: OwnedSemaphorePermit,
}

impl Sum {
    fn add(mut self, message: &Raw<TrafficRequest>, should_stop: ShouldStop) -> Result<Self> {
        let mut request = message.view()?;
        if !request.fields.name.is_empty() {
            check_unchanged("name", Name::or_default(&self.name), &request.fields.name)?;
        }
        check_lengths(&request)?;
        self.allow_missing |= request.fields.allow_missing;
        request.fields.allow_missing = self.allow_missing;
        request.first_position = self.pair_count;
        let [sources, destinations] = owned_numbers(self.version.tables.network(), &request)?;
        let counts = &request.fields.counts;
        let added = self.traffic.add_unless(
            &sources,
            &destinations,
            counts,
            self.allow_missing,
            should_stop,
        );
        added.ok_or_else(stopped)?.map_err(invalid)?;
        self.pair_count += sources.len();
        Ok(self)
    }

    fn finish(self, should_stop: ShouldStop) -> Result<Responses<TrafficResponse>> {
        let Self { version, traffic, mut memory, .. } = self;
        let report = traffic.finish_unless(should_stop).ok_or_else(stopped)?;
        let network = version.network_only();
        let station_count = network.station_count();
        memory.shrink_to(station_count * size_of::<engine::StationTraffic>());
        let totals = TrafficResponse {
            version: version.hash,
            stations: Vec::new(),
            parcel_count: report.parcel_count,
            no_route_count: report.no_route_count,
            unknown_station_count: report.unknown_station_count,
        };

        // Most stations may have no row, so it may be long before a message is full.
        let stations = stream::iter(0..station_count as u32).then(|station| async move {
            if station % STATIONS_A_TURN == STATIONS_A_TURN - 1 {
                tokio::task::yield_now().await;
            }
            station
        });
        let rows = stations.filter_map(move |station| {
            let _held_by_the_stream = &memory;
            ready(report.row(station).map(|row| StationTraffic::new(&network, row)))
        });
        let respond = move |stations| Ok(TrafficResponse { stations, ..totals.clone() });
        Ok(in_groups(rows).map(respond).boxed())
    }
}
