//! The entry points that the server's handlers still call.

use std::sync::Arc;

use super::{Catalog, Error, Name, Version};
use crate::engine::{PriceChange, Update};

pub(crate) struct Repricing {
    pub expected_version: u64,
    pub step_cost: u32,
    pub changes: Vec<PriceChange>,
}

impl Catalog {
    pub async fn update(self: &Arc<Self>, name: Name, r: Repricing) -> Result<Arc<Version>, Error> {
        let update = Update { step_cost: r.step_cost, changes: r.changes };
        self.reprice(name.clone(), r.expected_version, move |_| Ok(update.clone())).await?;
        Ok(self.served(&name)?.version)
    }

    pub fn unreadable_count(&self) -> usize {
        self.figures().unreadable
    }
}
