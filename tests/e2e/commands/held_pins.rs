//! Pins that the Rust client holds.

use multihop::StationRow;
use multihop::client::{Changes, Client, Reason};

use super::NAMED_TOWN;
use super::front::{Front, Relay};
use crate::support::*;

/// Makes and pins more versions than a network keeps.
async fn crowd_out_ordinary_pins(client: &Client) {
    for cost in 100..109 {
        let changes = Changes::from_iter([StationRow::new("Stores", cost, 0)]);
        client.update_by_name("", changes).await.unwrap();
        client.pin("").await.unwrap();
    }
}

async fn town() -> Front {
    let front = Front::start();
    front.run(&format!("load {NAMED_TOWN}"), "").await.output();
    front
}

#[tokio::test]
async fn other_pins_displace_it_only_once_it_is_dropped() {
    let client = town().await.client().await;
    let pin = client.hold("").await.unwrap();
    let name = pin.name().to_owned();
    assert_eq!(name, format!("default@{}", pin.info().version));
    crowd_out_ordinary_pins(&client).await;
    assert_eq!(client.query_by_name(&name, &["Stores"], &["Lab"]).await.unwrap().costs, [2]);

    drop(pin);
    eventually("the pin is lost", async || {
        crowd_out_ordinary_pins(&client).await;
        client.get(&name).await.is_err_and(|error| error.reason() == Some(Reason::PinLost))
    })
    .await;
}

#[tokio::test]
async fn the_same_version_is_held_again_after_the_connection_breaks() {
    let front = town().await;
    let writer = front.client().await;
    let relay = Relay::to(&front.address).await;
    let client = Client::connect(&relay.address).await.unwrap();
    let pin = client.hold("").await.unwrap();
    writer.update_by_name("", Changes::default().step_cost(9)).await.unwrap();

    front.take_calls();
    relay.switch_to(&front.address);
    let holds_again = async || front.take_methods().contains(&"HoldNetwork".to_owned());
    eventually("the pin is held again", holds_again).await;
    crowd_out_ordinary_pins(&writer).await;
    let answer = client.query_by_name(pin.name(), &["Stores"], &["Theatre"]).await.unwrap();
    assert_eq!(answer.costs, [14]);
}
