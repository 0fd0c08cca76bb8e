//! `multihop export`, and the way back.

use std::io::Read;

use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};

use super::front::Front;
use super::{NAMED_TOWN, TABLE_HEADER, uneven_network};
use crate::support::*;

#[test]
fn it_writes_the_network_table() {
    let server = Server::start(&["--load", NAMED_TOWN, "--load", &format!("numbered={TOWN}")]);
    assert_eq!(server.run("export", "").output(), std::fs::read_to_string(NAMED_TOWN).unwrap());
    assert_eq!(
        server.run("export --name numbered", "").output(),
        format!("{TABLE_HEADER}0,,2,2,\n1,4,8,5,4\n2,3,6,9,4\n3,0,9,5,4\n4,2,2,2,4\n")
    );
    let absent = server.run("export --name absent", "");
    absent.assert_fails("no network is named");
    assert_eq!(absent.stdout, "");
}

#[tokio::test]
async fn loading_an_export_gives_the_same_version() {
    let awkward = [
        "NA",
        "=1+1",
        "'=1",
        "'",
        "007",
        "7",
        "1.30",
        "-1",
        "0",
        " padded ",
        "a \"b\", c",
        "#1",
        "Total",
        "@x",
        "+1",
        "a;b",
        "Zürich",
        "駅",
        "station",
        "null",
        "\u{202E}x",
        "\\",
        "Sum",
    ];
    let server = Server::start(&[]);
    let client = multihop::client::Client::connect(&server.address).await.unwrap();
    for network in [
        uneven_network(awkward.len() as u32, |x| awkward[x as usize].to_owned()),
        uneven_network(awkward.len() as u32, |x| {
            awkward[awkward.len() - 1 - x as usize].to_owned()
        }),
        uneven_network(20_000, |x| format!("bay {x}")),
        uneven_network(50, |x| x.to_string()),
        workload(Shape::Deep, 50, 0, 1).network().unwrap(),
        workload(Shape::Deep, 1, 0, 1).network().unwrap(),
    ] {
        let version = client.load("", network).await.unwrap().version;
        let table = server.run("export", "").output();
        let loaded = server.run("load - --name copy", &table).output();
        assert_contains(&loaded, &format!("version {version},"));
        assert!(server.run("export --name copy", "").output() == table);
    }
}

/// The table is far larger than the pipe and the connection's window together.
#[tokio::test]
async fn a_server_that_dies_once_the_output_has_begun_cannot_cut_it_short() {
    let server = Server::start(&[]);
    let client = multihop::client::Client::connect(&server.address).await.unwrap();
    client.load("", uneven_network(30_000, |x| format!("{x:x>240}"))).await.unwrap();
    let mut export = server.spawn("export");
    export.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    drop(server);
    assert_eq!(command::finish(export, b"").output().lines().count(), 1 + 30_000);
}

/// Sends the first of two rows, and then this status or none.
struct CutDownload(Option<Status>);

#[tonic::async_trait]
impl named::multihop_server::Multihop for CutDownload {
    async fn download_network(
        &self,
        _: Request<named::DownloadNetworkRequest>,
    ) -> Result<Response<BoxStream<named::DownloadNetworkResponse>>, Status> {
        let mut piece = named::DownloadNetworkResponse::default();
        piece.station_count = 2;
        piece.stations.push(uneven_network(2, |x| format!("bay {x}")).row(0).as_row().into());
        let pieces = [Ok(piece)].into_iter().chain(self.0.clone().map(Err));
        Ok(Response::new(Box::pin(tokio_stream::iter(pieces))))
    }
}

#[tokio::test]
async fn a_download_that_ends_early_prints_nothing() {
    for (ending, words) in
        [(Some(Status::unavailable("draining")), "draining"), (None, "after 1 of 2 stations")]
    {
        let service = multihop::server::Service::default();
        service.load("default", workload(Shape::Line, 2, 0, 1).network().unwrap()).await.unwrap();
        let real = service.routes().into_axum_router();
        let download = named::multihop_server::MultihopServer::new(CutDownload(ending));
        let routes = real.route_service("/multihop.named.v1.Multihop/DownloadNetwork", download);
        let outcome = Front::of(routes.into(), &[]).run("export", "").await;
        outcome.assert_fails(words);
        assert_eq!(outcome.stdout, "");
    }
}
