//! A query stream whose server goes away.

use std::io::{BufRead, BufReader, Read, Write};

use multihop::client::{Client, Names};

use super::NAMED_TOWN;
use crate::support::command::{finish, lines};
use crate::support::*;

#[test]
fn a_batch_survives_its_server_with_no_answer_missing_or_doubled() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, run("generate deep 5000", "").output()).unwrap();
    let load = ["--load", file.path().to_str().unwrap()];
    let list = run("generate deep 5000 600000 --pairs-only", "").output();
    let expected = lines(&costs_of(&workload(Shape::Deep, 5000, 600_000, 1)));

    for signal in ["KILL", "TERM"] {
        let mut server = Server::start(&[&load[..], &["--drain", "1s"]].concat());
        let mut child = server.spawn("query");
        let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        std::thread::scope(|scope| {
            let list = list.as_bytes();
            scope.spawn(move || stdin.write_all(list).unwrap());
            // The unread pipe holds the command in mid-batch.
            let mut answers = vec![0; 100_000];
            stdout.read_exact(&mut answers).unwrap();
            server.signal(signal);
            server.child.wait().unwrap();
            let _successor = Server::start(&[&load[..], &["--listen", &server.address]].concat());
            stdout.read_to_end(&mut answers).unwrap();
            assert!(answers == expected.as_bytes());
        });
        let outcome = finish(child, b"");
        assert_eq!(outcome.code, Some(0));
        assert_contains(&outcome.stderr, "reconnecting");
    }
}

#[tokio::test]
async fn so_does_a_stream_of_names() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let (address, client) =
        (server.address.clone(), Client::connect(&server.address).await.unwrap());
    let (batches, to_send) = tokio::sync::mpsc::unbounded_channel();
    let ask =
        |to: &str| batches.send((Names::from_iter(["Stores"]), Names::from_iter([to]))).unwrap();
    let to_send = tokio_stream::wrappers::UnboundedReceiverStream::new(to_send);
    let mut answers = client.query_stream_by_name("", to_send);
    ask("Lab");
    assert_eq!(answers.next().await.unwrap().unwrap().costs, [2]);

    drop(server);
    let _successor = Server::start(&["--load", NAMED_TOWN, "--listen", &address]);
    ask("Theatre");
    ask("Ward 3, east");
    assert_eq!(answers.next().await.unwrap().unwrap().costs, [14]);
    assert_eq!(answers.next().await.unwrap().unwrap().costs, [16]);
}

#[test]
fn it_fails_when_no_server_comes_back() {
    let server = serve_town(&[]);
    let mut child = server.spawn("query --retry-for 100ms");
    child.stdin.as_mut().unwrap().write_all(b"0 1\n").unwrap();
    let first = BufReader::new(child.stdout.as_mut().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "16");
    drop(server);
    finish(child, b"1 0\n").assert_fails("check that the server is up");
}
