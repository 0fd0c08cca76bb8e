//! Brings memory up to date with the store: at start, on a timer, and when a name is missed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::{Id, JoinSet};

use super::store::record::Record;
use super::store::{History, Object};
use super::{Catalog, Entry, Error, Name, NameLock, Need, Reservation};

/// A stored write that memory does not reflect yet.
pub(super) struct Stored {
    pub history: History,
    pub record: Record,
    object: Object,
    _memory: Reservation,
}

impl Catalog {
    /// Builds every stored network. One that fails is reported and does not stop the others.
    pub async fn restore(self: &Arc<Self>) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        for (name, _) in store.survey().await? {
            Arc::clone(self).follow_and_tidy(name).await;
        }
        Ok(())
    }

    /// Follows other replicas' writes, for ever.
    pub async fn keep_following(self: Arc<Self>, period: Duration) {
        let Some(store) = &self.store else { return };
        // A task for each name, so that one long build holds no other name back.
        let mut tasks = JoinSet::new();
        let mut busy = HashMap::<Id, Name>::new();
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
            while let Some(finished) = tasks.try_join_next_with_id() {
                busy.remove(&finished.map_or_else(|error| error.id(), |(id, ())| id));
            }
            for (name, objects) in survey.unwrap_or_default() {
                let needs_work = objects.len() > 1 || self.is_news(&name, objects.last());
                if needs_work && !busy.values().any(|busy| *busy == name) {
                    busy.insert(
                        tasks.spawn(Arc::clone(&self).follow_and_tidy(name.clone())).id(),
                        name,
                    );
                }
            }
        }
    }

    async fn follow_and_tidy(self: Arc<Self>, name: Name) {
        let lock = self.lock(name).await;
        let caught_up = self.catch_up(&lock).await;
        let entry = self.entry(&lock.name);
        match (caught_up, entry.as_ref().map(Entry::history), &self.store) {
            (Ok(()), Some(Ok(history)), Some(store)) => {
                store.sweep(&lock.name, history.generation).await
            }
            // `publish` has reported this one.
            (_, Some(Err(_)), _) | (Ok(()), ..) => {}
            (Err(error), ..) => {
                tracing::error!(name = %lock.name, %error, "cannot follow the store")
            }
        }
    }

    /// Catches up on one name if the store has news of it. Otherwise it waits for no lock.
    pub(super) async fn look_in_store(self: &Arc<Self>, name: &Name) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        if !self.is_news(name, store.newest(name).await?.as_ref()) {
            return Ok(());
        }
        // In a task of its own, so that impatient callers cannot restart the build for ever.
        let (catalog, name) = (Arc::clone(self), name.clone());
        let follow = async move { catalog.catch_up(&*catalog.lock(name).await).await };
        tokio::spawn(follow).await.map_err(Error::interrupted)?
    }

    /// Publishes the store's newest write to this name, if memory does not have it.
    pub(super) async fn catch_up(&self, lock: &NameLock) -> Result<(), Error> {
        let Some(Stored { history, record, object, _memory }) = self.fetch_news(lock).await? else {
            return Ok(());
        };
        if record.station_count() == 0 {
            self.publish(lock, Entry::Deleted { history });
            return Ok(());
        }
        let (seat, turn) = (self.seat(&lock.name)?, self.builder.next_turn().await?);
        let workspace = self.workspace(record.station_count())?;
        let built =
            self.builder.build(lock.name.clone(), turn, workspace, move || record.network()).await;
        let version = built.inspect_err(|error| self.note_if_unreadable(lock, &object, error))?;
        self.publish(lock, Entry::Serving { version, seat, history });
        Ok(())
    }

    pub(super) async fn fetch_news(&self, lock: &NameLock) -> Result<Option<Stored>, Error> {
        let Some(store) = &self.store else { return Ok(None) };
        loop {
            let newest = store.newest(&lock.name).await?;
            if !self.is_news(&lock.name, newest.as_ref()) {
                return Ok(None);
            }
            let Some(object) = newest else {
                // The operator has taken the unreadable object away.
                self.publish(lock, Entry::Deleted { history: History::default() });
                return Ok(None);
            };
            let memory =
                self.budget.reserve(object.size(), Need::LargeMessage, "reading the store")?;
            let read = store.read(&object).await;
            // An object that has vanished was superseded meanwhile.
            if let Some(record) =
                read.inspect_err(|error| self.note_if_unreadable(lock, &object, error))?
            {
                let history = History { generation: object.generation, writes: record.writes() };
                return Ok(Some(Stored { history, record, object, _memory: memory }));
            }
        }
    }

    /// A delete leaves a tombstone, so an older or missing object is never a reason to go back.
    fn is_news(&self, name: &Name, newest: Option<&Object>) -> bool {
        match self.entry(name) {
            None => newest.is_some(),
            Some(Entry::Unreadable { object, .. }) => newest != Some(&object),
            Some(Entry::Serving { history, .. } | Entry::Deleted { history }) => {
                newest.is_some_and(|object| object.generation > history.generation)
            }
        }
    }

    fn note_if_unreadable(&self, lock: &NameLock, object: &Object, error: &Error) {
        if matches!(error, Error::Damaged { .. } | Error::NewerFormat { .. }) {
            self.publish(lock, Entry::Unreadable { object: object.clone(), error: error.clone() });
        }
    }
}
