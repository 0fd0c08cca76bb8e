//! Network tables and calls for the tests of `multihop.named.v1`.

use tokio::task::JoinSet;
use tonic::{Status, Streaming};
use tonic_types::StatusExt;

use crate::support::NamedStub;
use crate::support::named::*;

/// A message of the named service, which cannot be written as a struct literal.
macro_rules! message {
    ($kind:ty { $($field:ident: $value:expr),* $(,)? }) => {{
        let mut message = <$kind>::default();
        $(message.$field = $value;)*
        message
    }};
}
pub(crate) use message;

pub fn row(station: &str, parent: &str, [low, base, step]: [u32; 3]) -> Station {
    message!(Station {
        station: station.into(),
        parent: parent.into(),
        low_power_cost: low,
        high_power_base_cost: base,
        high_power_step_cost: step,
    })
}

pub fn tube(source: &str, destination: &str, step: u32) -> Tube {
    message!(Tube {
        source: source.into(),
        destination: destination.into(),
        high_power_step_cost: step
    })
}

/// Stores to "Ward 3, east" costs 16, and 21 back.
pub fn town() -> Vec<Station> {
    vec![
        row("Stores", "", [2, 2, 0]),
        row("Lab", "Stores", [9, 5, 4]),
        row("Pharmacy", "Lab", [6, 9, 4]),
        row("Theatre", "Pharmacy", [2, 2, 4]),
        row("Ward 3, east", "Theatre", [8, 5, 4]),
    ]
}

/// A random tree with unequal tubes and small prices, so that costs tie. Names are `width` bytes.
pub fn random_table(stations: usize, width: usize) -> Vec<Station> {
    let mut rng = fastrand::Rng::with_seed(1);
    let name = |station: usize| format!("{station:s>width$}");
    let rows = (1..stations).map(|station| {
        let parent = name(rng.usize(station.saturating_sub(5)..station));
        row(&name(station), &parent, [rng.u32(1..9), rng.u32(1..9), rng.u32(1..5)])
    });
    [row(&name(0), "", [1, 1, 0])].into_iter().chain(rows).collect()
}

/// [`random_table`] as a forest, in which some tubes are one-way, closed or dearer one way.
pub fn directed_forest(stations: usize, width: usize) -> Vec<Station> {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut rows = random_table(stations, width);
    for row in &mut rows[1..] {
        match rng.u32(..60) {
            0 => {
                row.parent.clear();
                row.high_power_step_cost = 0;
            }
            1 => row.open_directions = rng.i32(2..=4),
            2..30 => row.reverse_step_cost = rng.u32(1..5),
            _ => {}
        }
    }
    rows
}

/// Sources and destinations among these rows' stations, never far apart in the table.
pub fn random_pairs(rows: &[Station], count: usize) -> (Vec<String>, Vec<String>) {
    let mut rng = fastrand::Rng::with_seed(3);
    let pair = |_| {
        let source = rng.usize(..rows.len());
        let destination = rng.usize(source.saturating_sub(40)..rows.len().min(source + 40));
        (rows[source].station.clone(), rows[destination].station.clone())
    };
    (0..count).map(pair).unzip()
}

/// Changes the prices of `rows` in the default network, again and again, until it is dropped.
pub fn feed(mut stub: NamedStub, rows: &[Station]) -> JoinSet<()> {
    let mut changed: Vec<_> = rows.iter().map(|it| row(&it.station, "", [0; 3])).take(50).collect();
    let mut task = JoinSet::new();
    task.spawn(async move {
        for price in 1.. {
            changed.iter_mut().for_each(|row| row.low_power_cost = price);
            update(&mut stub, changed.clone()).await.unwrap();
        }
    });
    task
}

/// The library's tables for these rows, which the unit tests hold to the problem's wording.
pub fn tables_of(rows: &[Station]) -> multihop::Tables {
    let mut builder = multihop::NetworkBuilder::new();
    rows.iter().for_each(|row| builder.push_row(row.into()).unwrap());
    multihop::Tables::new(builder.build().unwrap())
}

pub fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

pub async fn load(
    stub: &mut NamedStub,
    name: &str,
    rows: Vec<Station>,
) -> Result<NetworkInfo, Status> {
    let request = message!(LoadNetworkRequest { name: name.into(), stations: rows });
    Ok(stub.load_network(request).await?.into_inner().info.unwrap())
}

pub async fn update(stub: &mut NamedStub, rows: Vec<Station>) -> Result<NetworkInfo, Status> {
    let request = message!(UpdateCostsRequest { stations: rows });
    Ok(stub.update_costs(request).await?.into_inner().info.unwrap())
}

pub async fn download(stub: &mut NamedStub) -> Vec<Station> {
    let request = message!(DownloadNetworkRequest { with_directions: true });
    let responses = collect(stub.download_network(request).await).await.unwrap();
    responses.into_iter().flat_map(|response| response.stations).collect()
}

pub async fn cost(stub: &mut NamedStub, source: &str, destination: &str) -> Result<u64, Status> {
    let sources = names(&[source]);
    let destinations = names(&[destination]);
    let request = message!(QueryBatchRequest { sources: sources, destinations: destinations });
    Ok(stub.query_batch(request).await?.into_inner().costs[0])
}

/// A refusal's reason, field and position, with a space between them.
pub fn details(refusal: &Status) -> String {
    let info = refusal.get_details_error_info().unwrap();
    assert_eq!(info.domain, "multihop");
    let place = ["field", "position"].map(|key| info.metadata.get(key).map_or("-", String::as_str));
    format!("{} {}", info.reason, place.join(" "))
}

pub async fn collect<M>(
    call: Result<tonic::Response<Streaming<M>>, Status>,
) -> Result<Vec<M>, Status> {
    tokio_stream::StreamExt::collect(call?.into_inner()).await
}
