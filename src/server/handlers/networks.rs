//! `GetNetwork`, `ListNetworks` and `DeleteNetwork`.

use super::service::Service;
use crate::catalog::Summary;
use crate::proto::{
    DeleteNetworkRequest, DeleteNetworkResponse, GetNetworkRequest, GetNetworkResponse,
    ListNetworksRequest, ListNetworksResponse, NetworkInfo,
};
use crate::server::call::{Call, Outcome};

pub(super) async fn get(service: &Service, call: &mut Call) -> Outcome {
    let GetNetworkRequest { name } = call.requests.decode().await?;
    describe(call, service.catalog.get(&name).await?.summary())
}

pub(super) async fn list(service: &Service, call: &mut Call) -> Outcome {
    let ListNetworksRequest {} = call.requests.decode().await?;
    let networks = service.catalog.list().iter().map(|version| info(version.summary())).collect();
    call.replies.push(&ListNetworksResponse { networks });
    Ok(())
}

pub(super) async fn delete(service: &Service, call: &mut Call) -> Outcome {
    let DeleteNetworkRequest { name } = call.requests.decode().await?;
    service.catalog.delete(name.parse()?).await?;
    call.replies.push(&DeleteNetworkResponse {});
    Ok(())
}

/// Answers with one network's `info`. Loads and updates do too, in the same bytes in both services.
pub(super) fn describe(call: &mut Call, summary: Summary) -> Outcome {
    call.replies.push(&GetNetworkResponse { info: Some(info(summary)) });
    Ok(())
}

fn info(summary: Summary) -> NetworkInfo {
    NetworkInfo {
        name: summary.name.to_string(),
        version: summary.hash,
        station_count: summary.stations as u32,
        table_bytes: summary.table_bytes as u64,
    }
}
