//! The other commands, and the Rust client under them.

mod basics;
mod bulk_routes;
mod certificates;
mod copies;
mod directions;
mod dot;
mod edit;
mod export;
mod following_updates;
mod forests;
mod formula_guard;
mod front;
mod held_pins;
mod import;
mod import_refusals;
mod load;
mod missing_costs;
mod named_client;
mod nearest;
mod network_hint;
mod offline;
mod older_servers;
mod paths;
mod picture;
mod pins;
mod reasons;
mod reconnection;
mod traffic;
mod variables;
mod via;
mod workbooks;

use multihop::{Network, NetworkBuilder, StationRow};

use crate::support::command::{Saved, saved};
use crate::support::{Outcome, Server, run};

/// `examples/town.txt` with names.
const NAMED_TOWN: &str = "examples/town.csv";

const TABLE_HEADER: &str =
    "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n";

/// Three trees: `Mill` - `Ford` - `Quay`, `Isle` - `Pier`, and `Rock` alone.
const FOREST: &str = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost
Mill,,9,1,
Isle,,4,4,
Rock,,1,1,
Ford,Mill,5,7,2
Quay,Ford,3,8,1
Pier,Isle,6,1,2
";

/// `Ford` is dearer to reach from `Sea` than to leave, `Spring` only flows out, and `Pond` is shut off.
const RIVER: &str = "\
station,parent,low_power_cost,high_power_base_cost,high_power_step_cost,reverse_step_cost,open_directions
Sea,,9,1,,,
Ford,Sea,9,1,2,7,both
Spring,Ford,9,1,3,,forward
Pond,Ford,9,1,1,,none
";

/// The version in a line that describes a network.
fn version_in(line: &str) -> &str {
    line.split("version ").nth(1).unwrap().split(',').next().unwrap()
}

/// Runs a command with `--network` and against a server that has the same network, and checks that
/// the two agree.
struct BothWays {
    file: Saved,
    server: Server,
}

impl BothWays {
    fn new(network: &str) -> Self {
        let file = saved(network);
        Self { server: Server::start(&["--load", &file.to_string()]), file }
    }

    #[track_caller]
    fn run(&self, line: &str, stdin: &str) -> Outcome {
        let online = self.server.run(line, stdin);
        let offline = run(&format!("{line} --network {}", self.file), stdin);
        assert_eq!(
            (online.code, &online.stdout, &online.stderr),
            (offline.code, &offline.stdout, &offline.stderr),
            "{line}"
        );
        online
    }
}

/// A random tree with unequal tubes, whose station `i` is called `name(i)`.
fn uneven_network(stations: u32, name: impl Fn(u32) -> String) -> Network {
    let (mut rng, mut builder) = (fastrand::Rng::with_seed(7), NetworkBuilder::new());
    for station in 0..stations {
        let parent = (station > 0).then(|| name(rng.u32(station.saturating_sub(9)..station)));
        let station = name(station);
        let row = StationRow::new(&station, rng.u32(1..30), rng.u32(1..30));
        builder.push_row(row.with_parent(parent.as_deref().unwrap_or(""), rng.u32(1..20))).unwrap();
    }
    builder.build().unwrap()
}
