//! Finds damage to the objects that a served write depends on. It repairs nothing, because an
//! operator may be moving them. The next write repairs it by storing the full network.

use futures_util::future::try_join;

use super::fetch::{ChainReader, Wanted};
use super::object::in_generations;
use super::position::Position;
use super::{MAX_LISTINGS, Store};
use crate::catalog::{Error, Name};

/// How many deltas are listed before an update. Listing them all would slow frequent updates, so
/// damage to older ones is left to the next refresh.
const RECENT_DELTAS: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reread {
    /// Only if the listing shows that an object has been added, removed or changed.
    IfChanged,
    Always,
}

impl Store {
    /// The check before an update: as [`verify`](Self::verify), but it usually looks only at the
    /// base and the recent deltas. `None` if `position` is not the newest write.
    pub(in crate::catalog) async fn verify_newest(
        &self,
        name: &Name,
        position: &Position,
    ) -> Result<Option<Position>, Error> {
        let from = position.generation().saturating_sub(RECENT_DELTAS);
        let is_base_unchanged = async {
            match position.sound_base().filter(|base| base.generation < from) {
                Some(unlisted) => self.is_unchanged(unlisted).await,
                None => Ok(true),
            }
        };
        let (recent, is_base_unchanged) =
            try_join(self.list(name, from), is_base_unchanged).await?;
        if recent.last() != Some(position.head()) {
            return Ok(None);
        }
        if is_base_unchanged && position.matches_from(from, &recent) {
            return Ok(Some(position.clone()));
        }
        self.verify(name, position, Reread::IfChanged).await
    }

    /// Reads `position` as a newly started server would. Returns it with the chain and the damage
    /// that were found, or `None` if the store has changed so that it cannot be checked.
    pub(in crate::catalog) async fn verify(
        &self,
        name: &Name,
        position: &Position,
        reread: Reread,
    ) -> Result<Option<Position>, Error> {
        for _ in 0..MAX_LISTINGS {
            let folder = self.list(name, 0).await?;
            let listing = in_generations(&folder, 0..=position.generation());
            if listing.last() != Some(position.head()) {
                break;
            }
            if reread == Reread::IfChanged && position.matches(listing) {
                return Ok(Some(position.clone()));
            }
            let reader = ChainReader { store: self, name, listing };
            match reader.read_after(None, Wanted::FullNetwork).await {
                Ok(fetched) => return Ok(fetched.map(|fetched| fetched.position)),
                Err(Error::Vanished(_)) => {}
                // A later write may have superseded what is missing.
                Err(error) if error.is_unreadable() && listing.len() < folder.len() => break,
                Err(error) if error.is_unreadable() => {
                    let chain = listing.into();
                    return Ok(Some(Position { chain, damage: Some(error), ..position.clone() }));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }
}
