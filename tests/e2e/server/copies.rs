//! `CopyNetwork`. The catalog's tests have its store and its replicas.

use multihop::proto::named::*;
use tonic::{Request, Status};

use crate::support::credentials::tokens_file;
use crate::support::tables::*;
use crate::support::{
    Calls, Code, NamedStub, Server, TOWN, assert_refused, cheap_line, eventually,
};

fn request(source: &str, name: &str, expected_version: u64) -> CopyNetworkRequest {
    message!(CopyNetworkRequest {
        source: source.into(),
        name: name.into(),
        expected_version: expected_version,
    })
}

async fn copy(
    stub: &mut NamedStub,
    request: impl tonic::IntoRequest<CopyNetworkRequest>,
) -> Result<NetworkInfo, Status> {
    Ok(stub.copy_network(request).await?.into_inner().info.unwrap())
}

#[tokio::test]
async fn a_snapshot_keeps_its_prices_and_rolls_back_only_the_expected_version() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let loaded = load(&mut stub, "", town()).await.unwrap();
    let snapshot = copy(&mut stub, request("", "snapshot", 0)).await.unwrap();
    assert_eq!((snapshot.name.as_str(), snapshot.version), ("snapshot", loaded.version));

    let updated = update(&mut stub, vec![row("Stores", "", [7, 7, 0])]).await.unwrap();
    let stale = copy(&mut stub, request("snapshot", "", loaded.version)).await.unwrap_err();
    assert_eq!(details(&stale), "STALE_VERSION - -");
    assert_eq!(cost(&mut stub, "Stores", "Lab").await.unwrap(), 7);
    let restored = copy(&mut stub, request("snapshot", "", updated.version)).await.unwrap();
    assert_eq!(restored.version, loaded.version);
    assert_eq!(download(&mut stub).await, town());

    let pin = format!("default@{}", loaded.version);
    assert_eq!(copy(&mut stub, request(&pin, "of-pin", 0)).await.unwrap().version, loaded.version);
    assert_refused(copy(&mut stub, request("", &pin, 0)).await, Code::InvalidArgument, "name");
    let onto_itself = copy(&mut stub, request("", "default", 0)).await;
    assert_refused(onto_itself, Code::InvalidArgument, r#"source and name are both "default""#);
    assert_refused(copy(&mut stub, request("nothing", "", 0)).await, Code::NotFound, "nothing");
}

#[tokio::test]
async fn a_copy_of_a_network_that_is_being_fed_is_one_of_its_versions() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    let rows = random_table(50, 3);
    load(&mut stub, "", rows.clone()).await.unwrap();
    let _feed = feed(server.named_stub().await, &rows);
    eventually("it is fed", async || download(&mut stub).await != rows).await;
    for _ in 0..20 {
        let version = copy(&mut stub, request("", "copy", 0)).await.unwrap().version;
        let request = message!(DownloadNetworkRequest { name: "copy".into() });
        let copied =
            collect(stub.download_network(request).await).await.unwrap().remove(0).stations;
        assert!(copied.iter().all(|row| row.low_power_cost == copied[0].low_power_cost));
        assert_eq!(tables_of(&copied).network().version(), version);
    }
}

#[tokio::test]
async fn a_copy_counts_in_the_limits() {
    let server = Server::start(&["--max-memory", "64MiB", "--max-networks", "4"]);
    let mut stub = server.named_stub().await;
    server.stub().await.load("small", cheap_line(2)).await.unwrap();
    server.stub().await.load("large", cheap_line(150_000)).await.unwrap();
    copy(&mut stub, request("large", "second", 0)).await.unwrap();
    let full = Code::ResourceExhausted;
    assert_refused(copy(&mut stub, request("large", "third", 0)).await, full, "--max-memory");
    copy(&mut stub, request("small", "third", 0)).await.unwrap();
    assert_refused(copy(&mut stub, request("small", "fourth", 0)).await, full, "--max-networks");
}

#[tokio::test]
async fn it_needs_to_read_its_source_and_to_write_its_name_and_tells_nothing_else() {
    let tokens = tokens_file("read-write owner acme\nread-only owner shared\n");
    let shared = format!("--load=shared={TOWN}");
    let private = format!("--load=private={TOWN}");
    let server =
        Server::start(&["--tokens-file", tokens.path().to_str().unwrap(), &shared, &private]);
    let mut stub = server.named_stub().await;
    let mut as_owner = async |source, name| {
        let mut request = Request::new(request(source, name, 0));
        request.metadata_mut().insert("authorization", "Bearer owner".parse().unwrap());
        copy(&mut stub, request).await
    };
    let version = as_owner("shared", "acme").await.unwrap().version;
    assert_refused(as_owner("acme", "shared").await, Code::PermissionDenied, "\"shared\"");

    let real_pin = format!("private@{version}");
    let mut refusals = Vec::new();
    for source in ["private", &real_pin, "private@1", "missing"] {
        let refusal = as_owner(source, "acme").await.unwrap_err();
        refusals.push((refusal.code(), refusal.message().replace("missing", "private")));
    }
    assert_eq!(refusals[0].0, Code::PermissionDenied);
    assert!(refusals.iter().all(|refusal| *refusal == refusals[0]), "{refusals:?}");
    assert_eq!(server.metric("pins"), 0);
}
