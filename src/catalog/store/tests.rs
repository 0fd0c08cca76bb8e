//! The races that are too narrow to hit from outside, replayed step by step on a real directory.

use super::*;

struct Fixture {
    store: Store,
    name: Name,
    _directory: tempfile::TempDir,
}

impl Fixture {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::open(directory.path().to_str().unwrap()).unwrap();
        Self { store, name: "a".parse().unwrap(), _directory: directory }
    }

    async fn create(&self, history: &History) -> object_store::Result<()> {
        self.store
            .create(&self.name, history.generation, record::encode(&history.writes, None))
            .await
    }

    /// Another replica's complete writes, each sweeping the one before.
    async fn write_after(&self, mut history: History, count: usize) {
        for _ in 0..count {
            history = history.next();
            self.create(&history).await.unwrap();
            self.store.sweep(&self.name, history.generation).await;
        }
    }
}

#[tokio::test]
async fn a_slow_write_that_reuses_a_swept_number_is_outrun() {
    let (fixture, slow) = (Fixture::new(), History::default().next());
    fixture.write_after(History::default(), 2).await;
    let created = fixture.create(&slow).await;
    assert!(created.is_ok());
    assert_eq!(fixture.store.judge(&fixture.name, &slow, created).await.unwrap(), Appended::Outrun);
}

#[tokio::test]
async fn a_write_that_others_built_on_is_durable_until_too_old_to_tell() {
    for (later_writes, verdict) in [(63, Some(Appended::Durable)), (64, None)] {
        let (fixture, mine) = (Fixture::new(), History::default().next());
        let created = fixture.create(&mine).await;
        fixture.write_after(mine.clone(), later_writes).await;
        assert_eq!(fixture.store.judge(&fixture.name, &mine, created).await.ok(), verdict);
    }
}

#[tokio::test]
async fn a_retry_that_meets_its_own_first_attempt_is_durable_and_a_rival_is_outrun() {
    let (fixture, mine, rival) =
        (Fixture::new(), History::default().next(), History::default().next());
    fixture.create(&mine).await.unwrap();
    for (history, verdict) in [(mine, Appended::Durable), (rival, Appended::Outrun)] {
        let created = fixture.create(&history).await;
        assert_eq!(fixture.store.judge(&fixture.name, &history, created).await.unwrap(), verdict);
    }
}
