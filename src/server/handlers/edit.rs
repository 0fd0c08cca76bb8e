//! `EditNetwork`.

use tonic::Result;

use crate::catalog::{Edited, Name};
use crate::engine::Edit;
use crate::proto::codec::without_stalling;
use crate::proto::named::{EditNetworkRequest, EditNetworkResponse, Notice};
use crate::proto::views::{self, Raw};
use crate::server::caller::Caller;
use crate::server::status::invalid;

pub async fn layout(
    caller: Caller,
    message: Raw<EditNetworkRequest>,
) -> Result<EditNetworkResponse> {
    let (name, expected_version, edit) =
        without_stalling(message.len(), || read(&caller, &message))?;
    drop(message);
    let edited = caller.state.catalog.writer().edit(name, expected_version, edit.into());
    let Edited { written, previous_trees, notices } = edited.await?;
    Ok(EditNetworkResponse {
        info: Some(caller.note_written(written)),
        previous_tree_count: previous_trees as u32,
        notices: notices.into_iter().map(Notice::from).collect(),
    })
}

/// Returns the network's name, its expected version and the edit.
fn read(caller: &Caller, message: &Raw<EditNetworkRequest>) -> Result<(Name, u64, Edit)> {
    let (request, lists) = message.lists()?;
    let name = caller.write_to(&request.name)?;
    caller.note(|write| write.rows = Some(lists.iter().map(ExactSizeIterator::len).sum()));

    let [remove_tubes, remove_stations, add_stations, add_tubes, rename_stations] = lists;
    let mut edit = Edit::new();
    edit.set_strict(request.strict);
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
    for rename in rename_stations.read("rename_stations", 0, views::rename) {
        let [old_name, new_name] = rename?;
        edit.rename_station(old_name, new_name).map_err(invalid)?;
    }
    Ok((name, request.expected_version, edit))
}
