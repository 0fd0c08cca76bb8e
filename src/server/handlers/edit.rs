//! `EditNetwork`.

use tonic::Result;

use crate::catalog::Summary;
use crate::engine::Edit;
use crate::proto::codec::without_stalling;
use crate::proto::named::EditNetworkRequest;
use crate::proto::views::{self, Raw};
use crate::server::caller::Caller;
use crate::server::status::invalid;

/// Returns the network's summaries before and after.
pub(in crate::server) async fn layout(
    caller: Caller,
    message: Raw<EditNetworkRequest>,
) -> Result<[Summary; 2]> {
    let (name, expected_version, edit) = without_stalling(message.len(), || -> Result<_> {
        let (request, [remove_tubes, remove_stations, add_stations, add_tubes]) =
            message.lists()?;
        if request.strict || !request.rename_stations.is_empty() {
            return Err(tonic::Status::unimplemented("this server does not have that feature"));
        }
        let name = caller.write_to(&request.name)?;
        let mut edit = Edit::new();
        for tube in remove_tubes.read("remove_tubes", 0, views::tube) {
            let tube = tube?;
            edit.remove_tube(tube.source, tube.destination);
        }
        for station in remove_stations.read("remove_stations", 0, views::name) {
            edit.remove_station(station?);
        }
        for row in add_stations.read("add_stations", 0, views::station) {
            edit.add_station(row?).map_err(invalid)?;
        }
        for tube in add_tubes.read("add_tubes", 0, views::tube) {
            edit.add_tube(tube?).map_err(invalid)?;
        }
        Ok((name, request.expected_version, edit))
    })?;
    drop(message);
    Ok(caller.state.catalog.edit(name, expected_version, edit.into()).await?)
}
