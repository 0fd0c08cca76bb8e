//! `LoadNetwork` and `UploadNetwork`.

use std::sync::Arc;

use tonic::{Status, Streaming};

use super::status::invalid;
use crate::catalog::{Catalog, Name, Version, Workspace};
use crate::engine::{self, Field};
use crate::proto::{LoadNetworkRequest, Network, UploadNetworkRequest};

pub(super) async fn whole(
    catalog: &Arc<Catalog>,
    request: LoadNetworkRequest,
) -> Result<Arc<Version>, Status> {
    let (name, network) = (request.name.parse()?, request.network.unwrap_or_default());
    let workspace = catalog.workspace(network.low_power_costs.len())?;
    publish(catalog, name, workspace, network).await
}

pub(super) async fn in_pieces(
    catalog: &Arc<Catalog>,
    mut pieces: Streaming<UploadNetworkRequest>,
) -> Result<Arc<Version>, Status> {
    let Some(first) = pieces.message().await?.filter(|first| first.station_count > 0) else {
        return Err(Status::invalid_argument(
            "station_count is 0; declare it in the upload's first message",
        ));
    };
    let mut upload = Upload {
        name: first.name.parse()?,
        stations: first.station_count as usize,
        network: Network::default(),
    };
    let workspace = catalog.workspace(upload.stations)?;
    upload.append(first)?;
    while let Some(piece) = pieces.message().await? {
        upload.append(piece)?;
    }
    for (list, values, expected) in lists(&mut upload.network, upload.stations) {
        engine::check_length(
            list,
            values.len(),
            expected,
            "the upload ended short of its station_count",
        )
        .map_err(invalid)?;
    }
    publish(catalog, upload.name, workspace, upload.network).await
}

async fn publish(
    catalog: &Arc<Catalog>,
    name: Name,
    workspace: Workspace,
    network: Network,
) -> Result<Arc<Version>, Status> {
    let Network { high_power_step_cost, low_power_costs, high_power_base_costs, tube_u, tube_v } =
        network;
    let check = move || {
        engine::Network::new(
            high_power_step_cost,
            low_power_costs,
            high_power_base_costs,
            &tube_u,
            &tube_v,
        )
    };
    Ok(catalog.load(name, workspace, check).await?)
}

struct Upload {
    name: Name,
    stations: usize,
    network: Network,
}

impl Upload {
    fn append(&mut self, piece: UploadNetworkRequest) -> Result<(), Status> {
        if !piece.name.is_empty() {
            check_unchanged("name", &self.name, &piece.name.parse()?)?;
        }
        if piece.station_count != 0 {
            check_unchanged("station_count", &self.stations, &(piece.station_count as usize))?;
        }
        let mut piece = piece.network.unwrap_or_default();
        match (&mut self.network.high_power_step_cost, piece.high_power_step_cost) {
            (_, 0) => {}
            (unset @ 0, step_cost) => *unset = step_cost,
            (earlier, step_cost) => check_unchanged("high_power_step_cost", earlier, &step_cost)?,
        }
        for ((list, values, expected), (_, more, _)) in lists(&mut self.network, self.stations)
            .into_iter()
            .zip(lists(&mut piece, self.stations))
        {
            let length = values.len() + more.len();
            engine::check_length(
                list,
                length.max(expected),
                expected,
                "the upload runs past its station_count",
            )
            .map_err(invalid)?;
            values.reserve_exact(expected - values.len());
            values.append(more);
        }
        Ok(())
    }
}

/// Each list, with the length that it must reach.
fn lists(network: &mut Network, stations: usize) -> [(Field, &mut Vec<u32>, usize); 4] {
    [
        (Field::LowCosts, &mut network.low_power_costs, stations),
        (Field::BaseCosts, &mut network.high_power_base_costs, stations),
        (Field::TubeU, &mut network.tube_u, stations - 1),
        (Field::TubeV, &mut network.tube_v, stations - 1),
    ]
}

fn check_unchanged<T: PartialEq + std::fmt::Display>(
    field: &str,
    earlier: &T,
    now: &T,
) -> Result<(), Status> {
    if earlier == now {
        return Ok(());
    }
    Err(Status::invalid_argument(format!(
        "{field} is {now} in a later message but was {earlier}; set it once"
    )))
}
