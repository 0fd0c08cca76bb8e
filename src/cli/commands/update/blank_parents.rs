//! Notices a parent that was blanked in an edited export, in the hope of removing its tube.

use std::collections::HashMap;

use super::price_list::PriceList;
use crate::client::Client;
use crate::proto::MAX_PAIRS;
use crate::text::quoted;

/// What to tell the user, if some rows look like an export's roots but their stations are not.
///
/// The update does not depend on this, so a failure to find out is not an error.
pub async fn notice(client: &Client, name: &str, list: &PriceList) -> Option<String> {
    if !list.has_parent_column {
        return None;
    }
    let rows = list.rows.iter().enumerate().filter(|(_, row)| {
        row.parent.is_empty() && row.low_power_cost != 0 && row.high_power_base_cost != 0
    });
    let (positions, stations): (Vec<_>, Vec<_>) =
        rows.map(|(position, row)| (position, row.station)).take(MAX_PAIRS).unzip();
    if positions.is_empty() {
        return None;
    }
    let found = client.allowing_missing().find_stations(name, &stations).await.ok()?;
    let ids_and_trees = || found.ids.iter().copied().zip(found.trees.iter().copied());

    // A tree's root has its lowest id, and the first tree's is 0.
    let mut lowest_ids = HashMap::from([(0, 0)]);
    for (id, tree) in ids_and_trees() {
        lowest_ids.entry(tree).and_modify(|lowest| *lowest = id.min(*lowest)).or_insert(id);
    }
    let mut with_tube =
        ids_and_trees().enumerate().filter(|(_, (id, tree))| lowest_ids[tree] < *id);
    let (first, _) = with_tube.next()?;
    let others = match with_tube.count() {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    Some(format!(
        "{}: line {}: {}{others} has a blank parent, but `update` removes no tube; to remove it \
         use `multihop edit --remove-tube A B`, or to shut it `multihop update --close A B`",
        list.file,
        list.line_of(positions[first]),
        quoted(stations[first])
    ))
}
