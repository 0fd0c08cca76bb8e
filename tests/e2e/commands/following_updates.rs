//! A long query while prices change.

use multihop::client::{Answer, Client, Error};

use crate::support::*;

/// More than the client has in flight, so that the first are answered before the last is read.
const PAIRS: usize = 230_000;

/// Station 0. Reading the one that holds a server changes a price there.
struct Source<'a>(Option<&'a Server>);

impl AsRef<str> for Source<'_> {
    fn as_ref(&self) -> &str {
        if let Some(server) = self.0 {
            server.run("update --station 4 --low-cost 1", "").output();
        }
        "0"
    }
}

async fn ask_across_an_update(server: &Server, client: &Client) -> Result<Answer, Error> {
    let sources: Vec<_> = (1..=PAIRS).map(|n| Source((n == PAIRS).then_some(server))).collect();
    client.query_by_name("", &sources, &vec!["1"; PAIRS]).await
}

#[tokio::test]
async fn a_query_refuses_to_mix_versions() {
    let server = serve_town(&[]);
    let answer =
        ask_across_an_update(&server, &Client::connect(&server.address).await.unwrap()).await;
    assert!(matches!(answer, Err(Error::VersionChanged { .. })));
}

#[tokio::test]
async fn unless_it_is_to_follow_updates() {
    let server = serve_town(&[]);
    let client = Client::connect(&server.address).await.unwrap().following_updates();
    let Answer { costs, version, .. } = ask_across_an_update(&server, &client).await.unwrap();
    assert_eq!((costs.len(), costs[0], costs[PAIRS - 1]), (PAIRS, 16, 15));
    assert_eq!(version, client.get("").await.unwrap().version);
}
