//! What may happen at the worst moment of one write.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::bucket::{Contents, FakeBucket};
use super::replica::{AMPLE_MEMORY, REFRESH, Replica};
use super::writes::{Action, STORED_AS_DELTAS, STORED_IN_FULL, Write};
use crate::catalog::budget::Cache;
use crate::catalog::memory::pins;
use crate::catalog::{Error, Name};

const UPDATE: Action = Action::Update { expected_version: 0 };

fn write(number: u32, action: Action) -> Write {
    Write { number, client: 0, action, started: Instant::now(), answer: None }
}

/// A replica at generation 2, and a backup of generation 1.
async fn ahead_of_a_backup(number: u32) -> (FakeBucket, Replica, Name, Contents) {
    let (bucket, name) = (FakeBucket::default(), "a".parse().unwrap());
    let replica = Replica::start(&bucket, AMPLE_MEMORY).await;
    replica.write(&name, &write(number, Action::Load)).await.unwrap();
    let backup = bucket.contents().clone();
    replica.write(&name, &write(5, UPDATE)).await.unwrap();
    sleep(REFRESH).await;
    (bucket, replica, name, backup)
}

#[tokio::test(start_paused = true)]
async fn objects_replaced_while_an_update_is_built_are_not_written_over() {
    for number in [STORED_IN_FULL, STORED_AS_DELTAS] {
        let (bucket, replica, name, backup) = ahead_of_a_backup(number).await;
        let (store, restored) = (bucket.clone(), backup.clone());
        let resolve = move |_: &_| {
            *store.contents() = restored.clone();
            Ok(write(7, UPDATE).update())
        };
        let answer = replica.catalog.writer().update(name, 0, resolve).await;
        assert!(matches!(answer, Err(Error::Diverged { .. })), "{:?}", answer.err());
        sleep(3 * REFRESH).await;
        assert_eq!(bucket.contents().objects, backup.objects);
    }
}

#[tokio::test(start_paused = true)]
async fn a_delta_whose_parent_goes_while_it_is_on_its_way_is_not_acknowledged() {
    let (bucket, replica, name, backup) = ahead_of_a_backup(STORED_AS_DELTAS).await;
    bucket.contents().restore = Some((".multihop", backup.clone().into()));
    let answer = replica.catalog.writer().update(name, 0, |_| Ok(write(7, UPDATE).update())).await;
    assert!(matches!(answer, Err(Error::Unconfirmed(_))), "{:?}", answer.err());
    sleep(3 * REFRESH).await;
    assert_eq!(replica.catalog.store_health().unreadable, 1);
    let objects = &bucket.contents().objects;
    assert!(backup.objects.iter().all(|(path, object)| objects.get(path) == Some(object)));
}

#[tokio::test(start_paused = true)]
async fn a_snapshot_that_lands_on_a_backup_is_taken_back() {
    let (bucket, replica, name, backup) = ahead_of_a_backup(STORED_AS_DELTAS).await;
    bucket.contents().restore = Some((".snapshot", backup.clone().into()));
    while bucket.contents().restore.is_some() {
        let updated =
            replica.catalog.writer().update(name.clone(), 0, |_| Ok(write(7, UPDATE).update()));
        updated.await.unwrap();
        sleep(3 * REFRESH).await;
    }
    assert!(bucket.contents().objects == backup.objects);
}

#[tokio::test(start_paused = true)]
async fn deletes_under_way_stop_when_the_folder_is_moved_out() {
    let (bucket, replica, name, mut backup) = ahead_of_a_backup(STORED_IN_FULL).await;
    for number in 2..200 {
        replica.write(&name, &write(STORED_IN_FULL * number, Action::Load)).await.unwrap();
        backup.objects.extend(bucket.contents().objects.clone());
    }
    sleep(REFRESH).await;
    bucket.contents().objects = backup.objects.clone();
    replica.write(&name, &write(1, Action::Delete)).await.unwrap();
    while bucket.contents().objects.len() > backup.objects.len() {
        sleep(Duration::from_millis(1)).await;
    }
    *bucket.contents() = Contents::default();
    // For longer than one call takes to arrive, and not for as long as all the deletes take.
    sleep(Duration::from_millis(50)).await;
    bucket.contents().objects = backup.objects.clone();
    sleep(3 * REFRESH).await;
    assert!(bucket.contents().objects == backup.objects);
}

#[tokio::test(start_paused = true)]
async fn an_update_that_never_finds_the_store_as_it_left_it_gives_up() {
    let (bucket, replica, name, _) = ahead_of_a_backup(STORED_IN_FULL).await;
    let store = bucket.clone();
    let resolve = move |_: &_| {
        store.contents().objects.values_mut().for_each(|(_, etag)| *etag += 1);
        Ok(write(7, UPDATE).update())
    };
    let answer = replica.catalog.writer().update(name.clone(), 0, resolve).await;
    assert!(matches!(answer, Err(Error::Contended(_))), "{:?}", answer.err());
    assert_eq!(bucket.contents().ledger.commits(&name).len(), 3);
}

#[tokio::test(start_paused = true)]
async fn a_waiting_update_is_freed_when_its_caller_leaves() {
    let (_bucket, replica, name, _) = ahead_of_a_backup(STORED_IN_FULL).await;
    let _long_load = replica.catalog.memory.entries.lock(&name).await;
    let request = Arc::new(write(7, UPDATE).update());
    let held = Arc::clone(&request);
    let update = replica.catalog.writer().update(name, 0, move |_| Ok((*held).clone()));
    assert!(timeout(Duration::from_secs(1), update).await.is_err());
    assert_eq!(Arc::strong_count(&request), 1);
}

#[tokio::test(start_paused = true)]
async fn a_pin_lasts_until_it_has_been_unused_for_ten_minutes() {
    let (_bucket, replica, name, _) = ahead_of_a_backup(STORED_IN_FULL).await;
    let catalog = &replica.catalog;
    let pinned = catalog.pin(catalog.get("a").await.unwrap()).unwrap().pinned_summary().name;
    replica.write(&name, &write(7, UPDATE)).await.unwrap();
    for _ in 0..3 {
        sleep(pins::KEPT_FOR - REFRESH).await;
        catalog.memory.evict_idle();
        catalog.get(&pinned).await.unwrap();
    }
    sleep(pins::KEPT_FOR).await;
    catalog.memory.evict_idle();
    let refusal = catalog.get(&pinned).await.unwrap_err().to_string();
    assert!(refusal.contains("unused for ten minutes"), "{refusal}");
}

#[tokio::test(start_paused = true)]
async fn a_held_pin_never_expires_and_then_lasts_as_any_other() {
    let (_bucket, replica, name, _) = ahead_of_a_backup(STORED_IN_FULL).await;
    let catalog = &replica.catalog;
    let hold = catalog.hold(catalog.get("a").await.unwrap()).unwrap();
    replica.write(&name, &write(7, UPDATE)).await.unwrap();
    sleep(2 * pins::KEPT_FOR).await;
    catalog.memory.evict_idle();
    drop(hold);
    for (time, pins) in [(pins::KEPT_FOR - REFRESH, 1), (REFRESH, 0)] {
        sleep(time).await;
        catalog.memory.evict_idle();
        assert_eq!(catalog.pin_count(), pins);
    }
}

#[tokio::test(start_paused = true)]
async fn a_download_that_hangs_stops_no_other_network() {
    let bucket = FakeBucket::default();
    let replica = Replica::start(&bucket, 600 << 10).await;
    let [hung, cold, fed] = ["hung", "cold", "fed"].map(|name| name.parse::<Name>().unwrap());
    for name in [&hung, &cold] {
        replica.write(name, &write(STORED_AS_DELTAS, Action::Load)).await.unwrap();
        sleep(REFRESH).await;
        replica.evict();
    }
    replica.write(&fed, &write(STORED_AS_DELTAS, Action::Load)).await.unwrap();
    bucket.contents().hung_reads = Some("/hung/");
    let others = async {
        sleep(Duration::from_millis(500)).await;
        let started = Instant::now();
        replica.write(&fed, &write(7, UPDATE)).await.unwrap();
        replica.read(&cold).await.unwrap();
        started.elapsed()
    };
    let (stuck, waited) = tokio::join!(replica.read(&hung), others);
    assert!(stuck.is_err() && waited < Duration::from_secs(1), "{waited:?}");
}

#[tokio::test(start_paused = true)]
async fn a_list_does_not_wait_long_for_a_store_that_hangs() {
    let (_bucket, replica, name, _) = ahead_of_a_backup(STORED_IN_FULL).await;
    let hash = replica.serving(&name).unwrap();
    replica.evict();
    replica.cut_off(true);
    let listed = timeout(REFRESH, replica.catalog.list(|_| true)).await.unwrap().unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|it| (it.hash, it.table_bytes))), [(hash, 0)]);
}
