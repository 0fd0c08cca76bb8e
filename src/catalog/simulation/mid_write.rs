//! What may happen at the worst moment of one write.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::cloud::{Cloud, State};
use super::replica::{REFRESH, Replica};
use super::writes::{Action, Write};
use crate::catalog::{Error, Name};

/// Writes of these numbers load a network whose updates are stored whole, and as links.
const WHOLE: u32 = 3;
const LINKS: u32 = 2;

fn write(number: u32, action: Action) -> Write {
    Write { number, client: 0, action, started: Instant::now(), answer: None }
}

/// A replica at generation 2, and a backup of generation 1.
async fn ahead_of_a_backup(number: u32) -> (Cloud, Replica, Name, State) {
    let (cloud, name) = (Cloud::default(), "a".parse().unwrap());
    let replica = Replica::start(&cloud).await;
    replica.write(&name, &write(number, Action::Load)).await.unwrap();
    let backup = cloud.state().clone();
    replica.write(&name, &write(5, Action::Update { expected_version: 0 })).await.unwrap();
    sleep(REFRESH).await;
    (cloud, replica, name, backup)
}

#[tokio::test(start_paused = true)]
async fn a_restore_under_an_update_is_not_written_over() {
    for (number, is_during_the_build) in [(WHOLE, true), (LINKS, true), (LINKS, false)] {
        let (cloud, replica, name, backup) = ahead_of_a_backup(number).await;
        let (store, restored) = (cloud.clone(), backup.clone());
        let resolve = move |_: &_| {
            match is_during_the_build {
                true => *store.state() = restored.clone(),
                false => store.state().restore = Some(restored.clone().into()),
            }
            Ok(write(7, Action::Load).update())
        };
        let answer = replica.catalog.reprice(name, 0, resolve).await;
        assert!(matches!(answer, Err(Error::Diverged { .. })), "{:?}", answer.err());
        sleep(3 * REFRESH).await;
        assert_eq!(cloud.state().objects, backup.objects);
    }
}

#[tokio::test(start_paused = true)]
async fn a_waiting_update_is_freed_when_its_caller_leaves() {
    let (_cloud, replica, name, _) = ahead_of_a_backup(WHOLE).await;
    let _long_load = replica.catalog.lock(&name).await;
    let request = Arc::new(write(7, Action::Load).update());
    let held = Arc::clone(&request);
    let update = replica.catalog.reprice(name, 0, move |_| Ok((*held).clone()));
    assert!(timeout(Duration::from_secs(1), update).await.is_err());
    assert_eq!(Arc::strong_count(&request), 1);
}
