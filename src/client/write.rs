//! The calls that change a network that is already in the server.

use super::connection::{Client, if_too_old_for, required, required_named};
use super::error::Error;
use super::requests::{Changes, LayoutChanges};
use crate::proto::named::{self, Notice};
use crate::proto::{self, NetworkInfo};

/// What [`Client::update_with_notices`] published.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Updated {
    /// The updated network.
    pub info: NetworkInfo,
    /// How many rows [`Changes::allow_missing`] skipped.
    pub skipped_count: u32,
    /// What the update did that may not have been meant, with one notice for each reason.
    pub notices: Vec<Notice>,
}

/// What [`Client::edit`] published.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edited {
    /// The edited network.
    pub info: NetworkInfo,
    /// How many separate trees it has.
    pub tree_count: u32,
    /// How many it had just before.
    pub previous_tree_count: u32,
    /// What the edit did that may not have been meant, with one notice for each reason.
    pub notices: Vec<Notice>,
}

impl Client {
    /// Changes some prices of a numbered network, all or none.
    pub async fn update(&self, request: proto::UpdateCostsRequest) -> Result<NetworkInfo, Error> {
        required(self.stub(&request.name).update_costs(request).await?.into_inner().info)
    }

    /// Changes some prices or directions of stations or tubes, all or none.
    ///
    /// The server's notices are logged as `tracing` warnings.
    /// [`update_with_notices`](Self::update_with_notices) returns them instead.
    pub async fn update_by_name(&self, name: &str, changes: Changes) -> Result<NetworkInfo, Error> {
        let updated = self.update_with_notices(name, changes).await?;
        log(&updated.notices);
        Ok(updated.info)
    }

    /// [`update_by_name`](Self::update_by_name) with [`Changes::allow_missing`]. It also returns
    /// how many rows were skipped.
    pub async fn update_allowing_missing(
        &self,
        name: &str,
        changes: Changes,
    ) -> Result<(NetworkInfo, u32), Error> {
        let updated = self.update_with_notices(name, changes.allow_missing(true)).await?;
        log(&updated.notices);
        Ok((updated.info, updated.skipped_count))
    }

    /// [`update_by_name`](Self::update_by_name), with all that the server says about it.
    pub async fn update_with_notices(
        &self,
        name: &str,
        changes: Changes,
    ) -> Result<Updated, Error> {
        let request = named::UpdateCostsRequest { name: name.to_owned(), ..changes.0 };
        let has_directions =
            |row: &named::Station| row.reverse_step_cost != 0 || row.open_directions != 0;
        if request.strict {
            self.require("notices", "strict writes", name).await?;
        } else if request.stations.iter().any(has_directions) {
            self.require("directions", "directions", name).await?;
        } else if request.allow_missing {
            self.require("directions", "skipping an update's rows", name).await?;
        }
        let response = self.named_stub(name).update_costs(request).await?.into_inner();
        Ok(Updated {
            info: required_named(response.info)?,
            skipped_count: response.skipped_count,
            notices: response.notices,
        })
    }

    /// Removes, adds and renames stations and tubes, all or none. The rest keep their latest prices.
    pub async fn edit(&self, name: &str, changes: LayoutChanges) -> Result<Edited, Error> {
        let request = named::EditNetworkRequest { name: name.to_owned(), ..changes.0 };
        if request.strict {
            self.require("notices", "strict writes", name).await?;
        }
        if !request.rename_stations.is_empty() {
            self.require("rename", "renaming stations", name).await?;
        }
        let response = self.named_stub(name).edit_network(request).await;
        let response = response.map_err(|status| if_too_old_for("edits", status))?.into_inner();
        Ok(Edited {
            tree_count: response.info.as_ref().map_or(0, |info| info.tree_count),
            info: required_named(response.info)?,
            previous_tree_count: response.previous_tree_count,
            notices: response.notices,
        })
    }

    /// Publishes the current version of `source`, which may be a pin, under `name`.
    ///
    /// It fails unless `name` is at `expected_version`. 0 accepts any version, and no network.
    pub async fn copy(
        &self,
        source: &str,
        name: &str,
        expected_version: u64,
    ) -> Result<NetworkInfo, Error> {
        let request = named::CopyNetworkRequest {
            source: source.to_owned(),
            name: name.to_owned(),
            expected_version,
        };
        let response = self.named_stub(name).copy_network(request).await;
        let response = response.map_err(|status| if_too_old_for("copies", status))?;
        required_named(response.into_inner().info)
    }

    /// Removes a network.
    pub async fn delete(&self, name: &str) -> Result<(), Error> {
        let request = proto::DeleteNetworkRequest { name: name.to_owned() };
        self.stub(name).delete_network(request).await?;
        Ok(())
    }
}

fn log(notices: &[Notice]) {
    for notice in notices {
        tracing::warn!(reason = notice.reason, rows = notice.row_count, "{}", notice.message);
    }
}
