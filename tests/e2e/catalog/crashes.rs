//! Servers killed, and callers that hang up, in the middle of writes.

use std::cell::RefCell;
use std::time::Duration;

use crate::support::*;

const STATIONS: u32 = 2000;

/// What a name holds: nothing, or a line whose first and last tubes cost this much.
type State = Option<u32>;

async fn write(stub: &Stub, from: State, to: State) -> Result<(), tonic::Status> {
    let Some(price) = to else { return stub.delete("").await };
    if from.is_some() && price % 2 == 0 {
        let mut update = low_cost_update("", 0, price);
        update.stations.extend(low_cost_update("", STATIONS - 1, price).stations);
        return stub.update(update).await.map(drop);
    }
    let mut line = cheap_line(STATIONS);
    line.low_power_costs[0] = price;
    line.low_power_costs[STATIONS as usize - 1] = price;
    stub.load("", line).await.map(drop)
}

async fn read(stub: &Stub) -> State {
    let first = match stub.cost("", 0, 1).await {
        Err(status) if status.code() == Code::NotFound => return None,
        first => first.unwrap(),
    };
    assert_eq!(stub.cost("", STATIONS - 1, STATIONS - 2).await.unwrap(), first, "half of a write");
    Some(first as u32)
}

#[tokio::test]
async fn after_kill_9_every_acknowledged_write_is_there_and_no_write_is_partly_there() {
    let (disk, mut rng) = (Disk::new(), fastrand::Rng::with_seed(1));
    // The last acknowledged state, and the one being written.
    let states = RefCell::<[State; 2]>::new([None, None]);
    let (mut writes, mut rounds) = (0, 0);
    while rounds < 40 || writes < 200 {
        let server = disk.serve(&[]);
        let stub = server.stub().await;
        let found = read(&stub).await;
        assert!(states.borrow().contains(&found), "round {rounds}: {found:?} is not in {states:?}");
        states.replace([found; 2]);

        let keep_writing = async {
            loop {
                writes += 1;
                let from = states.borrow()[0];
                let to = Some(writes).filter(|_| from.is_none() || writes % 5 != 0);
                states.replace([from, to]);
                write(&stub, from, to).await.unwrap();
                states.replace([to; 2]);
            }
        };
        let _ = tokio::time::timeout(Duration::from_millis(rng.u64(..100)), keep_writing).await;
        drop(server);
        rounds += 1;
    }

    let server = disk.serve(&[]);
    write(&server.stub().await, None, Some(1)).await.unwrap();
    eventually("what the kills left goes", async || disk.objects("default").len() == 1).await;
}

#[tokio::test]
async fn a_caller_that_hangs_up_leaves_memory_and_store_in_agreement() {
    let disk = Disk::new();
    let server = disk.serve(&["--refresh", "1h"]);
    let stub = server.stub().await;
    write(&stub, None, Some(1)).await.unwrap();
    for price in 2..20 {
        // Hangs up once the write has reached the disk, which is when the two could part.
        let before = disk.objects("default");
        let reaches_disk = async {
            while disk.objects("default") == before {
                tokio::task::yield_now().await;
            }
        };
        tokio::select! {
            written = write(&stub, None, Some(price)) => written.unwrap(),
            () = reaches_disk => {}
        }
        let is_served = async || stub.cost("", 0, 1).await.unwrap() == u64::from(price);
        eventually("memory follows", is_served).await;
        eventually("the old object goes", async || disk.objects("default").len() == 1).await;
    }
    drop(server);
    assert_eq!(read(&disk.serve(&[]).stub().await).await, Some(19));
}
