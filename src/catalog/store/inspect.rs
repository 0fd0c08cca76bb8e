//! Reads a store or a backup for `export` and `list`. Nothing here writes.

use futures_util::{StreamExt, stream};

use super::fetch::{Content, Fetched, Wanted};
use super::{CALLS_AT_ONCE, Store};
use crate::catalog::{Error, Name};
use crate::engine::Network;

/// An object that cannot be read, but that a newer one has superseded.
#[derive(Debug, thiserror::Error)]
#[error("{0} cannot be read; the network is complete without it, so remove it")]
pub(crate) struct HarmlessDamage(String);

/// What a store holds under one name.
#[derive(Default)]
pub(crate) struct Inspection {
    /// `None` if it was deleted, or never stored.
    pub network: Option<Network>,
    pub harmless_damage: Vec<HarmlessDamage>,
}

impl Store {
    /// Inspects every name in order, those of deleted networks included.
    pub async fn inspect_all(
        &self,
        mut report: impl FnMut(&Name, Result<Inspection, Error>),
    ) -> Result<(), Error> {
        for (name, listing) in self.list_all().await? {
            // Listed again, which says why if the folder cannot be read.
            let is_empty =
                listing.is_empty() && self.list(&name, 0).await.is_ok_and(|it| it.is_empty());
            if is_empty {
                report(&name, Err(Error::EmptyFolder(name.to_string())));
            } else {
                report(&name, self.inspect(&name).await);
            }
        }
        Ok(())
    }

    /// Reads and checks every object of this name.
    pub async fn inspect(&self, name: &Name) -> Result<Inspection, Error> {
        let listing = self.list(name, 0).await?;
        let fetched = self.fetch(name, None, &listing, Wanted::FullNetwork).await?;
        let Some(Fetched { position, content }) = fetched else { return Ok(Inspection::default()) };
        let network = if let Content::Full(full) = content { Some(full.network()?) } else { None };

        let base = &position.chain[0];
        let unread = listing.iter().filter(|it| it.generation <= base.generation && *it != base);
        let mut reads = stream::iter(unread).map(|it| self.record(it)).buffered(CALLS_AT_ONCE);
        let mut harmless_damage = Vec::new();
        while let Some(read) = reads.next().await {
            match read {
                Ok(_) | Err(Error::Vanished(_)) => {}
                Err(Error::Damaged { object, .. } | Error::NewerFormat { object, .. }) => {
                    harmless_damage.push(HarmlessDamage(object));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(Inspection { network, harmless_damage })
    }
}
