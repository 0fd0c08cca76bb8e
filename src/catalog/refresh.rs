//! The work that no caller asks for: reading the store at start, following it, and tidying it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::task::{AbortHandle, JoinSet};

use super::entries::Trouble;
use super::{Catalog, Entry, Error, Name};

impl Catalog {
    /// Builds every stored network. One that fails is reported and does not stop the others.
    pub async fn restore(self: &Arc<Self>) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        let survey = store.survey().await?;
        match store.probe().await {
            Err(error @ Error::Overwrites) => return Err(error),
            Err(error) => tracing::warn!(%error, "cannot write to the store; reading it"),
            Ok(()) => {}
        }
        let mut sizes = Vec::new();
        for (name, objects) in &survey {
            sizes.push(async move {
                let _errand = self.errands.acquire().await;
                (Reverse(store.headroom(objects).await), name)
            });
        }
        // One at a time, and the most headroom first. If the writes fitted in any order, this does.
        let mut sizes = join_all(sizes).await;
        sizes.sort();
        let (networks, deleted) = sizes.split_at(sizes.partition_point(|(size, _)| size.0 > 0));
        for (_, name) in networks {
            self.follow(name).await;
        }
        join_all(deleted.iter().map(|(_, name)| self.follow(name)).collect::<Vec<_>>()).await;
        Ok(())
    }

    /// Follows other replicas' writes, for ever.
    pub async fn keep_following(self: Arc<Self>, period: Duration) {
        let Some(store) = &self.store else { return };
        // A task for each name, so that one long build holds no other name back.
        let mut tasks = JoinSet::new();
        let mut busy = BTreeMap::<Name, AbortHandle>::new();
        let mut is_reachable = true;
        loop {
            tokio::time::sleep(period).await;
            let survey = store.survey().await;
            match (&survey, std::mem::replace(&mut is_reachable, survey.is_ok())) {
                (Err(error), true) => {
                    tracing::warn!(%error, "cannot reach the store; still serving what is loaded")
                }
                (Ok(_), false) => tracing::info!("the store is reachable again"),
                _ => {}
            }
            let Ok(mut survey) = survey else { continue };
            // A name that the store has lost is news too.
            for name in self.entries.names() {
                survey.entry(name).or_default();
            }
            while tasks.try_join_next().is_some() {}
            busy.retain(|_, task| !task.is_finished());
            for (name, objects) in survey {
                let entry = self.entries.get(&name);
                if entry.position.as_ref().is_some_and(|at| at.has_chores(&objects)) {
                    self.tidy_soon(&name);
                }
                if objects.is_empty() || !entry.reflects(&objects) {
                    busy.entry(name).or_insert_with_key(|name| {
                        let (catalog, name) = (Arc::clone(&self), name.clone());
                        tasks.spawn(async move { catalog.follow(&name).await })
                    });
                }
            }
        }
    }

    /// Writes a snapshot if one is due, and deletes what has been replaced. Nobody waits for it,
    /// and after a failure a later refresh tries again.
    pub(super) fn tidy_soon(self: &Arc<Self>, name: &Name) {
        let (catalog, name, desk) = (Arc::clone(self), name.clone(), self.desks.of(name));
        if desk.tidying_is_queued.swap(true, SeqCst) {
            return;
        }
        tokio::spawn(async move {
            let _alone = desk.tidying.lock().await;
            let _errand = catalog.errands.acquire().await;
            desk.tidying_is_queued.store(false, SeqCst);
            let Entry { served, position, .. } = catalog.entries.get(&name);
            let network = served.map(|served| served.version.tables.network().clone());
            if let (Some(store), Some(position)) = (&catalog.store, position)
                && let Err(error) = store.tidy(&name, &position, network, &catalog.budget).await
            {
                tracing::warn!(%name, %error, "cannot tidy the store");
            }
        });
    }

    async fn follow(&self, name: &Name) {
        let _errand = self.errands.acquire().await;
        let lock = self.lock(name).await;
        let Err(error) = self.catch_up(&lock).await else { return };
        // An outage says nothing new about a name that is in trouble already.
        let is_old_news =
            matches!(error, Error::StoreFailed(_)) && self.entries.get(name).trouble.is_some();
        if !error.is_lasting() && !is_old_news {
            self.note(&lock, Trouble { error, listing: None });
        }
    }
}
