//! Brings one name up to date with the store, or records why that cannot be done.

use std::mem::discriminant;
use std::sync::Arc;

use super::entries::Trouble;
use super::store::{Content, Links, News, Object, Whole};
use super::{Catalog, Entry, Error, Name, NameLock, Served, pool};

impl Catalog {
    /// Catches up on one name if the store has news of it. Otherwise it waits for no lock.
    pub(super) async fn look_in_store(self: &Arc<Self>, name: &Name) -> Result<(), Error> {
        if self.store.is_none() {
            return Ok(());
        }
        let (listing, entry) = (self.listing(name).await?, self.entries.get(name));
        entry.verdict_on(&listing)?;
        if entry.reflects(&listing) {
            return Ok(());
        }
        // In a task of its own, so that impatient callers cannot restart the build for ever.
        let (catalog, name) = (Arc::clone(self), name.clone());
        let follow = async move { catalog.catch_up(&*catalog.lock(&name).await).await };
        tokio::spawn(follow).await.map_err(Error::interrupted)?
    }

    /// Publishes the store's newest write to this name, if memory does not have it.
    pub(super) async fn catch_up(&self, lock: &NameLock) -> Result<(), Error> {
        let mut may_be_deleted = false;
        match self.take_up_news(lock, &mut may_be_deleted).await {
            // The writer had room only because it had deleted what is being served here.
            Err(error @ Error::OutOfMemory { .. }) if may_be_deleted => {
                tracing::warn!(name = %lock.name, %error, "dropping the old network to make room");
                self.stop_serving(lock, None);
                self.take_up_news(lock, &mut may_be_deleted).await
            }
            result => result,
        }
    }

    /// The name's objects, from the write that memory reflects.
    pub(super) async fn listing(&self, name: &Name) -> Result<Arc<[Object]>, Error> {
        let Some(store) = &self.store else { return Ok(Arc::default()) };
        let from = self.entries.get(name).position.map_or(0, |at| at.generation());
        Ok(store.list(name, from).await?.into())
    }

    /// The listed writes that memory does not reflect.
    pub(super) async fn news(
        &self,
        lock: &NameLock,
        listing: &Arc<[Object]>,
    ) -> Result<Option<News>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        let (name, entry) = (&lock.name, self.entries.get(&lock.name));
        entry.verdict_on(listing)?;
        let news = store.news(name, entry.position.as_ref(), listing, &self.budget).await;
        let news = news.inspect_err(|error| self.note_if_lasting(lock, error, listing))?;
        if news.is_none() && entry.trouble.is_some() {
            self.publish(lock, entry.served, entry.position);
        }
        Ok(news)
    }

    /// Records and logs why memory is behind, unless that is known.
    pub(super) fn note(&self, lock: &NameLock, trouble: Trouble) {
        let (name, entry, error) = (&lock.name, self.entries.get(&lock.name), &trouble.error);
        let is_known = entry.trouble.as_ref().is_some_and(|known| {
            discriminant(&known.error) == discriminant(error) && !error.is_unreadable()
        });
        if !is_known {
            tracing::error!(%name, %error, "cannot follow the store");
        }
        // Older data never stands in for an unreadable write.
        let newest = trouble.listing.as_ref().and_then(|listing| listing.last());
        let newest = newest.map(|object| object.generation);
        if error.is_unreadable() && newest != entry.position.as_ref().map(|at| at.generation()) {
            return self.stop_serving(lock, Some(trouble));
        }
        self.entries.set(lock, Entry { trouble: Some(trouble), ..entry });
    }

    /// Sets `may_be_deleted` if a delete may be among the writes that were missed.
    async fn take_up_news(&self, lock: &NameLock, may_be_deleted: &mut bool) -> Result<(), Error> {
        let (listing, held) = (self.listing(&lock.name).await?, self.entries.get(&lock.name));
        let next = held.served.and(held.position).map(|held| held.generation() + 1);
        let skips = |generation| next.is_some_and(|next| generation > next);
        *may_be_deleted = listing.last().is_some_and(|newest| skips(newest.generation));
        let Some(News { position, content }) = self.news(lock, &listing).await? else {
            return Ok(());
        };
        *may_be_deleted = skips(position.since());
        let served = match content {
            Content::Same => Ok(self.entries.get(&lock.name).served),
            Content::Deleted => Ok(None),
            Content::Links(links) => self.extend(lock, links).await.map(Some),
            Content::Whole(whole) => self.rebuild(lock, whole).await.map(Some),
        };
        let served = served.inspect_err(|error| self.note_if_lasting(lock, error, &listing))?;
        self.publish(lock, served, Some(position));
        Ok(())
    }

    async fn extend(&self, lock: &NameLock, links: Links) -> Result<Served, Error> {
        let Served { version: base, seat } = self.served(&lock.name)?;
        let mut draft = self.builder.draft(&base, self.builder.next_turn().await?)?;
        let replayed = pool::run(move |_| Ok((links.replay(&mut draft.network)?, draft)));
        let (hash, draft) = replayed.await?;
        Ok(Served { version: self.builder.revise(base, draft, hash).await?, seat })
    }

    async fn rebuild(&self, lock: &NameLock, mut whole: Whole) -> Result<Served, Error> {
        let (seat, turn) = (self.seat(&lock.name)?, self.builder.next_turn().await?);
        // The workspace takes the records over, so reading needs no more memory than writing did.
        let bytes = whole.hand_over_memory();
        let mut workspace = self.workspace(whole.station_count())?;
        workspace.grow_to(bytes)?;
        let version = self.builder.build(lock.name.clone(), turn, workspace, || whole.network());
        Ok(Served { version: version.await?, seat })
    }

    fn note_if_lasting(&self, lock: &NameLock, error: &Error, listing: &Arc<[Object]>) {
        if error.is_lasting() {
            self.note(lock, Trouble { error: error.clone(), listing: Some(Arc::clone(listing)) });
        }
    }

    fn stop_serving(&self, lock: &NameLock, trouble: Option<Trouble>) {
        self.entries.set(lock, Entry { trouble, ..Entry::default() });
        self.builder.forget(&lock.name);
    }
}
