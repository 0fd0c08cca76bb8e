//! The other commands, and the Rust client under them.

mod basics;
mod certificates;
mod export;
mod following_updates;
mod import;
mod import_refusals;
mod named_client;
mod nearest;
mod offline;
mod picture;
mod reconnection;
mod variables;
mod workbooks;

use multihop::{Network, NetworkBuilder, Station};

/// `examples/town.txt` with names.
const NAMED_TOWN: &str = "examples/town.csv";

const TABLE_HEADER: &str =
    "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n";

/// A random tree with unequal tubes, whose station `i` is called `name(i)`.
fn uneven_network(stations: u32, name: impl Fn(u32) -> String) -> Network {
    let (mut rng, mut builder) = (fastrand::Rng::with_seed(7), NetworkBuilder::new());
    for station in 0..stations {
        let parent = (station > 0).then(|| name(rng.u32(station.saturating_sub(9)..station)));
        let row = Station {
            station: &name(station),
            parent: parent.as_deref().unwrap_or(""),
            low_power_cost: rng.u32(1..30),
            high_power_base_cost: rng.u32(1..30),
            high_power_step_cost: rng.u32(1..20),
        };
        builder.push(row).unwrap();
    }
    builder.build().unwrap()
}
