//! What one network's build or download may do to the others, and what a description may cost.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use tempfile::TempDir;
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::fuzz::line;
use crate::catalog::{Budget, Catalog, CatalogLimits, MemoryUse, Name, Preload, Store, Summary};
use crate::engine::{Network, NetworkUpdate, OpenDirections, StationChange};

/// It turns a hang into a failure, and times nothing.
const PATIENCE: Duration = Duration::from_secs(60);

async fn replica(folder: &TempDir, memory: usize) -> Arc<Catalog> {
    let limits =
        CatalogLimits { stations: 1 << 20, networks: 100, builds: 10, stall_timeout: PATIENCE };
    let store = Store::open(folder.path().to_str().unwrap()).unwrap();
    let catalog = Catalog::new(limits, Budget::new(memory), Some(store), Box::new(drop));
    catalog.restore(Preload::None).await.unwrap();
    catalog
}

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

async fn load(catalog: &Catalog, text: &str, network: Network) -> Summary {
    let workspace = catalog.workspace(network.station_count()).unwrap();
    catalog.writer().load(name(text), 0, workspace, || Ok(network)).await.unwrap().summary
}

async fn update(catalog: &Catalog, text: &str, change: StationChange) -> Summary {
    let resolve = move |_: &_| Ok(NetworkUpdate::from_iter([change]));
    catalog.writer().update(name(text), 0, resolve).await.unwrap().summary
}

fn low_cost(low_cost: u32) -> StationChange {
    StationChange { low_cost, ..StationChange::of_station(0) }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_build_stops_no_feed_no_following_and_no_small_cold_start() {
    let folder = TempDir::new().unwrap();
    let other = replica(&folder, 1 << 30).await;
    for network in ["fed", "followed", "cold"] {
        load(&other, network, line(5000)).await;
    }
    let catalog = replica(&folder, 32 << 20).await;
    for network in ["fed", "followed"] {
        catalog.get(network).await.unwrap();
    }
    let followed = update(&other, "followed", low_cost(2)).await;

    let (begin, has_begun) = oneshot::channel();
    let (finish, may_finish) = mpsc::channel();
    let workspace = catalog.workspace(40_000).unwrap();
    let large = catalog.writer().load(name("large"), 0, workspace, move || {
        begin.send(()).unwrap();
        may_finish.recv().unwrap();
        Ok(line(40_000))
    });
    let others = async {
        has_begun.await.unwrap();
        for price in 2..6 {
            update(&catalog, "fed", low_cost(price)).await;
        }
        assert_eq!(catalog.get_newest("followed").await.unwrap().hash, followed.hash);
        catalog.get("cold").await.unwrap();
        finish.send(()).unwrap();
    };
    let (loaded, ()) = timeout(PATIENCE, async { tokio::join!(large, others) }).await.unwrap();
    loaded.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_crowd_of_cold_starts_in_little_memory_is_answered() {
    let folder = TempDir::new().unwrap();
    let writer = replica(&folder, 1 << 30).await;
    let names = Vec::from_iter((0..60).map(|network| format!("n{network}")));
    for network in &names {
        load(&writer, network, line(6000)).await;
    }
    let catalog = replica(&folder, 4 << 20).await;
    let mut reads = tokio::task::JoinSet::new();
    for network in names {
        let catalog = Arc::clone(&catalog);
        reads.spawn(async move { catalog.get(&network).await.map(drop) });
    }
    for read in reads.join_all().await {
        read.unwrap();
    }
}

/// Every kind of record, each large enough to be read in pieces, and the last in several.
fn large_networks() -> Vec<Network> {
    let with = |mut network: Network, change| {
        network.apply(&NetworkUpdate::from_iter([change])).unwrap();
        network
    };
    let named = |network: Network| {
        let names = Vec::from_iter((0..network.station_count()).map(|it| format!("ward é{it}")));
        network.with_names(names.iter().map(String::as_str)).unwrap()
    };
    let forest = |stations: u32, tubes: u32| {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut prices = || Vec::from_iter((0..stations).map(|_| rng.u32(1..1000)));
        let (low_costs, base_costs) = (prices(), prices());
        let children = Vec::from_iter(stations - tubes..stations);
        let parents = Vec::from_iter(children.iter().map(|child| child / 2));
        Network::forest(low_costs, base_costs, &children, &parents, &vec![7; tubes as usize])
            .unwrap()
    };
    let priced = StationChange { step_cost: 9, ..StationChange::of_tube(7998, 3999) };
    let one_way = StationChange { open_directions: Some(OpenDirections::Forward), ..priced };
    let sloped = StationChange { reverse_step_cost: 3, step_cost: 7, ..priced };
    vec![
        forest(8000, 7999),
        forest(8000, 7000),
        forest(8000, 0),
        named(forest(8000, 0)),
        named(forest(8000, 7999)),
        with(forest(8000, 7999), priced),
        with(forest(8000, 7999), sloped),
        with(forest(8000, 7000), one_way),
        named(with(forest(140_000, 139_000), one_way)),
    ]
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stored_network_is_described_exactly_in_far_less_memory_than_it_needs() {
    let folder = TempDir::new().unwrap();
    let writer = replica(&folder, 1 << 30).await;
    for network in large_networks() {
        let memory = 8 * network.station_count();
        let loaded = load(&writer, "it", network).await;
        let described = replica(&folder, memory).await.describe("it").await.unwrap();
        assert_eq!(described, Summary { table_bytes: 0, ..loaded });
        let updated = update(&writer, "it", low_cost(1234)).await;
        let described = replica(&folder, memory).await.describe("it").await.unwrap();
        assert_eq!(described, Summary { table_bytes: 0, ..updated });
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_network_that_cannot_even_be_described_is_listed_and_hides_no_other() {
    let folder = TempDir::new().unwrap();
    let writer = replica(&folder, 1 << 30).await;
    load(&writer, "named", large_networks().swap_remove(4)).await;
    let numbered = load(&writer, "numbered", line(8000)).await;
    let catalog = replica(&folder, 1000).await;
    assert!(catalog.describe("named").await.unwrap_err().to_string().contains("--max-memory"));
    let listed = catalog.list(|_| true).await.unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|it| it.hash)), [0, numbered.hash]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_description_notices_damage_anywhere_in_a_large_record() {
    let folder = TempDir::new().unwrap();
    load(&*replica(&folder, 1 << 30).await, "it", large_networks().swap_remove(4)).await;
    let path = folder.path().join(format!("networks/it/{:020}.multihop", 1));
    let sound = std::fs::read(&path).unwrap();
    for position in [0, 8, 12, 100, 528, 532, 600, 70_000, sound.len() - 9, sound.len() - 1] {
        let mut spoilt = sound.clone();
        spoilt[position] ^= 1;
        std::fs::write(&path, spoilt).unwrap();
        let refusal = replica(&folder, 1 << 20).await.describe("it").await.unwrap_err();
        assert!(refusal.to_string().contains("is damaged"), "at {position}: {refusal}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_feed_reuses_its_price_lists_and_keeps_its_memory_level() {
    let folder = TempDir::new().unwrap();
    let catalog = replica(&folder, 1 << 30).await;
    load(&catalog, "fed", line(50_000)).await;
    let mut lists = Vec::new();
    for price in 2..20 {
        update(&catalog, "fed", low_cost(price)).await;
        // A refused update must not lose the lists either.
        let stale = catalog.writer().update(name("fed"), 1, |_| unreachable!()).await;
        assert!(stale.is_err());
        let version = catalog.current("fed").unwrap();
        assert_eq!(version.tables.query(0, 1).unwrap(), 2);
        assert_eq!(version.tables.network().low_costs()[0], price);
        lists.push((version.tables.network().low_costs().as_ptr(), catalog.budget().used()));
        // Whatever has been freed is taken, so that a new list could not get an old address.
        std::mem::forget(vec![1_u32; 50_000]);
    }
    assert!(lists[6..].iter().all(|list| lists[3..6].contains(list)), "{lists:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_path_index_outlives_new_prices_and_gives_way_before_a_network() {
    let folder = TempDir::new().unwrap();
    let catalog = replica(&folder, 32 << 20).await;
    load(&catalog, "river", line(5000)).await;
    let paths = async || catalog.paths(&catalog.get("river").await.unwrap()).await.unwrap();

    let first = paths().await;
    update(&catalog, "river", low_cost(2)).await;
    assert!(Arc::ptr_eq(&first, &paths().await));
    let longer_tube = StationChange { step_cost: 77, ..StationChange::of_tube(0, 1) };
    update(&catalog, "river", longer_tube).await;
    assert!(!Arc::ptr_eq(&first, &paths().await));
    drop(first);

    // Take the free memory and a byte more, again and again, until the index has had to go.
    let budget = catalog.budget();
    let mut taken = Vec::new();
    while catalog.cached_paths(&catalog.current("river").unwrap()).is_some() {
        let bytes = MemoryUse::Network.ceiling(budget.limit()) - budget.used() + 1;
        taken.push(budget.reserve(bytes, MemoryUse::Network, "a test").unwrap());
    }
    assert!(catalog.current("river").is_some());
}
