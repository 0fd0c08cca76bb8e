//! `LoadNetwork`, `UploadNetwork` and `CopyNetwork`. A network comes as lists in `multihop.v1`, and
//! as the rows of a table in `multihop.named.v1`.

use std::fmt::Display;

use tonic::{Result, Status, Streaming};

use crate::catalog::{Name, Workspace};
use crate::engine::{self, Field, NetworkBuilder};
use crate::proto::codec::without_stalling;
use crate::proto::named::NetworkInfo;
use crate::proto::views::{self, Raw, RepeatedField};
use crate::proto::{LoadNetworkRequest, Network, UploadNetworkRequest, named};
use crate::server::caller::Caller;
use crate::server::status::invalid;

const OVERLONG: &str = "the upload runs past its station_count";
const SHORT: &str = "the upload ended short of its station_count";

/// Publishes a network that the library has checked already.
pub async fn checked(caller: Caller, name: &str, network: engine::Network) -> Result<NetworkInfo> {
    let load = Load::start(&caller, name, network.station_count())?;
    load.publish(&caller, || Ok(network)).await
}

pub async fn copy(caller: Caller, request: named::CopyNetworkRequest) -> Result<NetworkInfo> {
    let name = caller.write_to(&request.name)?;
    // The source is read before the name is locked, so this would undo an update that came between.
    if Name::or_default(&request.source) == name.as_str() {
        return Err(Status::invalid_argument(format!(
            "source and name are both {:?}; name another network, or to roll back, a pinned version",
            name.as_str()
        )));
    }
    let source = caller.read_newest(&request.source).await?;
    caller.note(|write| write.rows = Some(source.tables.network().station_count()));
    let writer = caller.state.catalog.writer();
    let written = writer.copy(source, name, request.expected_version).await?;
    Ok(caller.note_written(written))
}

pub async fn lists(caller: Caller, request: LoadNetworkRequest) -> Result<NetworkInfo> {
    let network = request.network.unwrap_or_default();
    let load = Load::start(&caller, &request.name, network.low_power_costs.len())?;
    load.publish(&caller, || check_lists(network)).await
}

pub async fn lists_in_pieces(
    caller: Caller,
    mut pieces: Streaming<UploadNetworkRequest>,
) -> Result<NetworkInfo> {
    let mut started = None;
    let mut network = Network::default();
    while let Some(piece) = pieces.message().await? {
        let load = Load::resume(&mut started, &caller, &piece.name, piece.station_count)?;
        append_lists(&mut network, piece.network.unwrap_or_default(), load.stations)?;
        let lists = each_list(&mut network, load.stations);
        let longest = lists.iter().map(|(_, values, _)| values.len()).max();
        load.workspace.reserve_received(longest.unwrap_or(0), 0)?;
    }
    let load = started.ok_or_else(undeclared)?;
    for (list, values, expected) in each_list(&mut network, load.stations) {
        engine::check_length(list, values.len(), expected, SHORT).map_err(invalid)?;
    }
    load.publish(&caller, || check_lists(network)).await
}

pub async fn table(caller: Caller, message: Raw<named::LoadNetworkRequest>) -> Result<NetworkInfo> {
    let mut table = NetworkBuilder::new();
    let load = without_stalling(message.len(), || -> Result<Load> {
        let (request, [rows, tubes]) = message.lists()?;
        let mut load = Load::start(&caller, &request.name, rows.len())?;
        load.expected_version = request.expected_version;
        load.append(&mut table, rows, tubes)?;
        Ok(load)
    })?;
    drop(message);
    load.publish(&caller, || table.build()).await
}

pub async fn table_in_pieces(
    caller: Caller,
    mut pieces: Streaming<Raw<named::UploadNetworkRequest>>,
) -> Result<NetworkInfo> {
    let mut started = None;
    let mut table = NetworkBuilder::new();
    while let Some(message) = pieces.message().await? {
        without_stalling(message.len(), || {
            let (piece, [rows, tubes]) = message.lists()?;
            let load = Load::resume(&mut started, &caller, &piece.name, piece.station_count)?;
            set_once("expected_version", &mut load.expected_version, piece.expected_version)?;
            load.append(&mut table, rows, tubes)
        })?;
        tokio::task::yield_now().await;
    }
    let load = started.ok_or_else(undeclared)?;
    if table.len() < load.stations {
        return Err(wrong_row_count(table.len(), load.stations, SHORT));
    }
    load.publish(&caller, || table.build()).await
}

/// A load in progress, whose name and size have passed the limits.
struct Load {
    name: Name,
    stations: usize,
    /// How many have been received.
    tubes: usize,
    expected_version: u64,
    workspace: Workspace,
}

impl Load {
    fn start(caller: &Caller, name: &str, stations: usize) -> Result<Self> {
        let name = caller.write_to(name)?;
        let catalog = &caller.state.catalog;
        caller.note(|write| write.rows = Some(stations));
        catalog.check_room(&name)?;
        let workspace = catalog.workspace(stations)?;
        Ok(Self { name, stations, tubes: 0, expected_version: 0, workspace })
    }

    /// Starts the load on an upload's first message. Later messages may repeat its name and station
    /// count, but not change them.
    fn resume<'a>(
        started: &'a mut Option<Self>,
        caller: &Caller,
        name: &str,
        station_count: u32,
    ) -> Result<&'a mut Self> {
        let load = match started {
            Some(load) => load,
            None if station_count == 0 => {
                caller.write_to(name)?;
                return Err(undeclared());
            }
            None => started.insert(Self::start(caller, name, station_count as usize)?),
        };
        if !name.is_empty() {
            caller.check(name)?;
            check_unchanged("name", &load.name, &name.parse()?)?;
        }
        set_once("station_count", &mut load.stations, station_count as usize)?;
        Ok(load)
    }

    fn append(
        &mut self,
        table: &mut NetworkBuilder,
        rows: RepeatedField<'_>,
        tubes: RepeatedField<'_>,
    ) -> Result<()> {
        if table.len() + rows.len() > self.stations {
            return Err(wrong_row_count(table.len() + rows.len(), self.stations, OVERLONG));
        }
        for row in rows.read("stations", table.len(), views::station) {
            table.push_row(row?).map_err(invalid)?;
        }
        for tube in tubes.read("tubes", self.tubes, views::tube) {
            table.push_tube_row(tube?).map_err(invalid)?;
            self.tubes += 1;
        }
        Ok(self.workspace.reserve_received(table.len(), table.bytes())?)
    }

    async fn publish(
        self,
        caller: &Caller,
        check: impl FnOnce() -> Result<engine::Network, engine::Error> + Send + 'static,
    ) -> Result<NetworkInfo> {
        let Self { name, expected_version, workspace, .. } = self;
        let writer = caller.state.catalog.writer();
        let written = writer.load(name, expected_version, workspace, check).await?;
        Ok(caller.note_written(written))
    }
}

fn check_lists(network: Network) -> Result<engine::Network, engine::Error> {
    let Network { high_power_step_cost, low_power_costs, high_power_base_costs, tube_u, tube_v } =
        network;
    engine::Network::new(
        high_power_step_cost,
        low_power_costs,
        high_power_base_costs,
        &tube_u,
        &tube_v,
    )
}

fn append_lists(network: &mut Network, mut piece: Network, stations: usize) -> Result<()> {
    set_once(
        "high_power_step_cost",
        &mut network.high_power_step_cost,
        piece.high_power_step_cost,
    )?;
    let lists = each_list(network, stations).into_iter();
    for ((list, values, expected), (_, more, _)) in lists.zip(each_list(&mut piece, stations)) {
        let length = values.len() + more.len();
        engine::check_length(list, length.max(expected), expected, OVERLONG).map_err(invalid)?;
        // The lists double as they fill, but never past their declared length.
        values.reserve_exact(length.next_power_of_two().min(expected) - values.len());
        values.append(more);
    }
    Ok(())
}

/// Each list, with the length that it must reach.
fn each_list(network: &mut Network, stations: usize) -> [(Field, &mut Vec<u32>, usize); 4] {
    [
        (Field::LowCosts, &mut network.low_power_costs, stations),
        (Field::BaseCosts, &mut network.high_power_base_costs, stations),
        (Field::TubeU, &mut network.tube_u, stations - 1),
        (Field::TubeV, &mut network.tube_v, stations - 1),
    ]
}

/// Takes a field that any piece of an upload may set, and that the others leave 0 or repeat.
fn set_once<T: Default + PartialEq + Display>(field: &str, value: &mut T, given: T) -> Result<()> {
    if *value == T::default() {
        *value = given;
    } else if given != T::default() {
        check_unchanged(field, value, &given)?;
    }
    Ok(())
}

pub(super) fn check_unchanged<T: PartialEq + Display + ?Sized>(
    field: &str,
    earlier: &T,
    now: &T,
) -> Result<()> {
    if earlier == now {
        return Ok(());
    }
    Err(Status::invalid_argument(format!(
        "{field} is {now} in a later message but was {earlier}; set it once"
    )))
}

fn undeclared() -> Status {
    Status::invalid_argument("station_count is 0; declare it in the upload's first message")
}

fn wrong_row_count(found: usize, expected: usize, rule: &str) -> Status {
    Status::invalid_argument(format!("stations has {found} rows but needs {expected}: {rule}"))
}
