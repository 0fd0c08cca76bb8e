//! `UpdateCosts`.

use tonic::Status;

use super::networks::describe;
use super::service::Service;
use super::stations::check_dialect;
use crate::catalog::Error;
use crate::engine::{Network, PriceChange, Update};
use crate::proto::codec::{self, without_stalling};
use crate::proto::views::{self, Dialect, Entries};
use crate::proto::{StationCosts, UpdateCostsRequest};
use crate::server::call::{Call, Outcome};

/// The two services' requests differ only in this field's entries.
const STATIONS_FIELD: u32 = 4;

pub(super) async fn prices(service: &Service, call: &mut Call, dialect: Dialect) -> Outcome {
    let message = call.requests.only().await?;
    let request = without_stalling(message.len(), || {
        let (request, mut rows) = Entries::split::<UpdateCostsRequest>(&message, STATIONS_FIELD)?;
        rows.try_for_each(|row| match dialect {
            Dialect::Numbered => codec::decode::<StationCosts>(row).map(drop),
            Dialect::Named => views::station(row).map(drop),
        })?;
        Ok::<_, Status>(request)
    })?;
    // Names mean what they do in the version that the update is applied to.
    let resolve = move |network: &Network| resolve(&message, dialect, network);
    let summary = service.catalog.reprice(request.name.parse()?, request.expected_version, resolve);
    describe(call, summary.await?)
}

fn resolve(message: &[u8], dialect: Dialect, network: &Network) -> Result<Update, Error> {
    const CHECKED: &str = "the message was read once already";
    check_dialect(network, dialect)?;
    let (request, rows) =
        Entries::split::<UpdateCostsRequest>(message, STATIONS_FIELD).expect(CHECKED);
    // One row more than there are stations is sure to hold a fault, and the rest only take memory.
    let changes = rows.take(network.station_count() + 1).enumerate().map(|(position, row)| {
        if dialect == Dialect::Named {
            return network.price_change(position, views::station(row).expect(CHECKED));
        }
        let costs: StationCosts = codec::decode(row).expect(CHECKED);
        let (low_cost, base_cost) = (costs.low_power_cost, costs.high_power_base_cost);
        Ok(PriceChange { station: costs.station, low_cost, base_cost, ..Default::default() })
    });
    let changes = changes.collect::<Result<_, _>>()?;
    Ok(Update { step_cost: request.high_power_step_cost, changes })
}
