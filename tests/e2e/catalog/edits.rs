//! Edits beside a price feed, on two replicas that are killed.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use crate::support::tables::*;
use crate::support::*;

const STATIONS: usize = 600;

#[tokio::test]
async fn a_feed_and_edits_lose_nothing_on_two_replicas_through_kill_9() {
    let (disk, mut rng) = (Disk::new(), fastrand::Rng::with_seed(1));
    let table = random_table(STATIONS, 4);
    load(&mut disk.serve(&[]).named_stub().await, "", table.clone()).await.unwrap();
    // Each write has a number of its own. These are the ones that were acknowledged.
    let (prices, wards) = (RefCell::new(vec![0; STATIONS]), RefCell::new(Vec::new()));
    let last_number = Cell::new(100);
    let next_number = || last_number.replace(last_number.get() + 1);

    let feed = async |server: &Server, half: usize| {
        let mut stub = server.named_stub().await;
        loop {
            let price = next_number();
            let station = price as usize % (STATIONS / 2) * 2 + half;
            update(&mut stub, vec![row(&table[station].station, "", [price, 0, 0])]).await.unwrap();
            prices.borrow_mut()[station] = price;
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    let add_wards = async |server: &Server| {
        let mut stub = server.named_stub().await;
        loop {
            let ward = format!("ward {}", next_number());
            let rows = vec![row(&ward, &table[0].station, [1, 1, 1])];
            stub.edit_network(message!(named::EditNetworkRequest { add_stations: rows }))
                .await
                .unwrap();
            wards.borrow_mut().push(ward);
        }
    };
    let mut rounds = 0;
    while rounds < 10 || wards.borrow().len() < 30 {
        let servers = [(); 2].map(|()| disk.serve(&["--refresh", "20ms"]));
        let writes = async {
            tokio::join!(
                feed(&servers[0], 0),
                feed(&servers[1], 1),
                add_wards(&servers[rounds % 2])
            )
        };
        let _ = tokio::time::timeout(Duration::from_millis(rng.u64(100..400)), writes).await;
        rounds += 1;
    }

    let rows = download(&mut disk.serve(&[]).named_stub().await).await;
    let price_of =
        |name: &str| rows.iter().find(|row| row.station == name).map(|row| row.low_power_cost);
    assert!(wards.borrow().iter().all(|ward| price_of(ward) == Some(1)));
    assert!(prices.borrow().iter().any(|&price| price > 0));
    for (row, &acknowledged) in table.iter().zip(&*prices.borrow()) {
        // A later price that was cut off by a kill may have been stored too.
        assert!(price_of(&row.station).unwrap() >= acknowledged, "{}", row.station);
    }
}
