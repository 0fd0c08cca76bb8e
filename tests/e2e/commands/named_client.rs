//! The Rust client on networks with names and unequal tubes.

use multihop::client::{Changes, Client, Error, LayoutChanges, Names, Reason, Search};
use multihop::{StationRow, Tables};

use super::{NAMED_TOWN, uneven_network};
use crate::support::*;

async fn town() -> (Server, Client) {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let client = Client::connect(&server.address).await.unwrap();
    (server, client)
}

#[tokio::test]
async fn a_network_in_several_pieces_comes_back_whole_and_answers_alike() {
    let (_server, client) = town().await;
    let spellings: [fn(u32) -> String; 2] = [|x| format!("Bay {x}, é"), |x| x.to_string()];
    for spelling in spellings {
        let network = uneven_network(40_000, spelling);
        let info = client.load("big", network.clone()).await.unwrap();
        assert_eq!((info.version, info.station_count), (network.version(), 40_000));
        assert_eq!(client.is_named("big").await.unwrap(), network.is_named());
        assert_eq!(client.download("big").await.unwrap().version(), network.version());

        let ends: Vec<_> = (0..25_000).map(|pair| [pair, pair * 7919 % 40_000]).collect();
        let [sources, destinations]: [Vec<_>; 2] =
            [0, 1].map(|end| ends.iter().map(|ends| spelling(ends[end])).collect());
        let (client, tables) = (client.clone(), Tables::new(network));
        let asking = async move { client.query_by_name("big", &sources, &destinations).await };
        let answer = tokio::spawn(asking).await.unwrap().unwrap();
        let expected = ends.iter().map(|&[from, to]| tables.query(from, to).unwrap());
        assert!(answer.costs.into_iter().eq(expected));
    }
}

#[tokio::test]
async fn a_stream_of_names_carries_on_after_a_refusal() {
    let (_server, client) = town().await;
    let batch = |to: [&str; 2]| (Names::from_iter(["Stores"; 2]), Names::from_iter(to));
    let batches = [batch(["Lab", "Labb"]), batch(["ward 3, EAST ", "Stores"])];
    let mut answers = client.query_stream_by_name("", tokio_stream::iter(batches));
    let refusal = answers.next().await.unwrap_err();
    assert!(matches!(refusal, Error::Refused { code: Code::InvalidArgument, .. }), "{refusal}");
    assert_eq!(refusal.position(), Some(1));
    assert_contains(&refusal.to_string(), "did you mean \"Lab\"");
    assert_eq!(answers.next().await.unwrap().unwrap().costs, [16, 0]);
    assert_eq!(answers.next().await.unwrap(), None);
}

#[tokio::test]
async fn route_matrix_and_nearest_go_by_name() {
    let (_server, client) = town().await;
    let mut route = client.route_by_name("", "Stores", "Ward 3, east").await.unwrap();
    let route = route.message().await.unwrap().unwrap();
    assert_eq!((route.total_cost, &route.shots[0].destination[..]), (16, "Theatre"));

    let mut matrix = client.matrix_by_name("", ["Stores", "Lab"], ["Theatre"]).await.unwrap();
    assert_eq!(matrix.message().await.unwrap().unwrap().costs, [14, 13]);

    let search = Search::around(["Lab"]).among(["Theatre", "Ward 3, east", "Stores"]);
    for (search, expected) in [
        (search.clone(), &[("Stores", 9)][..]),
        (search.clone().count(2), &[("Stores", 9), ("Theatre", 13)]),
        (search.max_cost(8), &[]),
    ] {
        let reply = client.nearest("", search).await.unwrap().message().await.unwrap().unwrap();
        let found: Vec<_> = reply.matches.iter().map(|x| (&x.destination[..], x.cost)).collect();
        assert_eq!(found, expected);
    }
}

#[tokio::test]
async fn an_update_changes_stations_and_tubes_all_or_none() {
    let (_server, client) = town().await;
    let cost = async || client.query_by_name("", &["Stores"], &["Ward 3, east"]).await.unwrap();
    let station = StationRow::new("Theatre", 1, 0);
    let tube = StationRow::new("Stores", 0, 0).with_parent("Lab", 1);
    let stranger = StationRow::new("Morgue", 1, 0);
    let refusal =
        client.update_by_name("", Changes::from_iter([tube, stranger])).await.unwrap_err();
    assert_eq!(refusal.position(), Some(1));

    let before = cost().await;
    let changes = Changes::from_iter([station, tube]).expected_version(before.version);
    let info = client.update_by_name("", changes.clone().step_cost(3)).await.unwrap();
    let after = cost().await;
    assert_eq!((before.costs[0], after.costs[0], after.version), (16, 10, info.version));
    let stale = client.update_by_name("", changes).await;
    assert!(matches!(stale, Err(Error::Call(status)) if status.code() == Code::Aborted));
}

#[tokio::test]
async fn numbers_and_an_absent_network_are_refused() {
    let (_server, client) = town().await;
    let by_number = client.query("", &[0], &[1]).await;
    assert!(matches!(by_number, Err(Error::Refused { code: Code::FailedPrecondition, .. })));
    let absent = client.is_named("absent").await;
    assert!(matches!(absent, Err(Error::Call(status)) if status.code() == Code::NotFound));
}

#[tokio::test]
async fn ids_answer_as_names_do_until_an_edit_makes_them_stale() {
    let (_server, client) = town().await;
    let found = client.find_stations("", ["Ward 3, east", "Stores"]).await.unwrap();
    let [ward, stores] = found.ids[..] else { panic!("{found:?}") };
    let ask =
        async || client.query_by_id("", &[stores, ward], &[ward, stores], found.numbering).await;
    assert_eq!(ask().await.unwrap().costs, [16, 21]);
    let batch = tokio_stream::once((vec![stores], vec![ward]));
    let mut stream = client.query_stream_by_id("", batch, found.numbering);
    assert_eq!(stream.next().await.unwrap().unwrap().costs, [16]);

    let mut changes = LayoutChanges::default();
    changes.remove_station("Lab");
    client.edit("", changes).await.unwrap();
    assert_eq!(ask().await.unwrap_err().reason(), Some(Reason::StaleNumbering));
}
