//! Peers that are dead, stalled or do not speak the protocol.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use crate::support::*;

const HEADERS: u8 = 1;
const RST_STREAM: u8 = 3;
const SETTINGS: u8 = 4;
const PING: u8 = 6;
const GOAWAY: u8 = 7;
const END_HEADERS: u8 = 4;

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload]
        .concat()
}

fn preface() -> Vec<u8> {
    [b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".to_vec(), frame(SETTINGS, 0, 0, &[])].concat()
}

fn open_query(stream: u32) -> Vec<u8> {
    let path = b"/multihop.v1.Multihop/Query";
    let kind = b"application/grpc";
    // In HPACK: POST, http, a literal path and a literal content-type.
    let headers =
        [&[0x83, 0x86, 0x04, path.len() as u8][..], path, &[0x0f, 0x10, kind.len() as u8], kind];
    frame(HEADERS, END_HEADERS, stream, &headers.concat())
}

/// Sends the bytes, answers nothing, and returns once the server has hung up.
fn expect_hang_up(server: &Server, bytes: &[u8]) {
    let mut socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let _ = socket.write_all(bytes);
    if let Err(error) = socket.read_to_end(&mut Vec::new()) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
}

#[tokio::test]
async fn keepalive_clears_dead_peers_and_spares_a_quiet_live_one() {
    let server = serve_town(&["--keepalive", "1s"]);
    let mut quiet = Conversation::open(&server.stub().await).await.unwrap();
    let open_stream = [preface(), open_query(1)].concat();
    let server = tokio::task::spawn_blocking(move || {
        std::thread::scope(|scope| {
            for bytes in [&[][..], &open_stream[..10], &open_stream] {
                scope.spawn(|| expect_hang_up(&server, bytes));
            }
        });
        server
    });
    let server = server.await.unwrap();
    eventually("only the live stream is left", async || server.metric("open_streams") == 1).await;
    assert_eq!(quiet.ask(pairs(&[0], &[1])).await.costs, [16]);
}

#[tokio::test]
async fn a_connection_that_keeps_forcing_resets_is_dropped() {
    let server = serve_town(&["--keepalive", "1h"]);
    // A request with a method and nothing else is malformed.
    let malformed = (0..3000).flat_map(|call| frame(HEADERS, END_HEADERS, 2 * call + 1, &[0x83]));
    expect_hang_up(&server, &preface().into_iter().chain(malformed).collect::<Vec<_>>());
    expect_hang_up(&server, b"GET / HTTP/1.1\r\nhost: test\r\n\r\n");
    assert_eq!(server.stub().await.cost("", 0, 1).await.unwrap(), 16);
}

#[tokio::test]
async fn an_unfinished_message_or_upload_gives_its_memory_back() {
    let server = Server::start(&["--stall-timeout", "200ms"]);
    let connection = raw::Connection::open(&server).await;
    let mut message = connection.call("Query", &[]).await;
    message.send_bytes(raw::prefix(false, 4_000_000));
    let mut upload = connection.call("UploadNetwork", &[]).await;
    upload.send(&UploadNetworkRequest { station_count: 1_000_000, ..Default::default() });
    for mut call in [message, upload] {
        assert_refused(call.ending().await, Code::DeadlineExceeded, "--stall-timeout");
    }
    eventually("it is back", async || server.metric("memory_reserved_bytes") < 1 << 20).await;
}

#[tokio::test]
async fn a_malformed_message_ends_only_its_call_after_the_answers_before_it() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    let message = |bytes: &[u8]| [&raw::prefix(false, bytes.len()), bytes].concat();
    for (bytes, code, words) in [
        (message(&[0xff; 12]), Code::InvalidArgument, "multihop.proto"),
        (message(&[0x12, 3, 0, 0, 0]), Code::InvalidArgument, "sources"),
        (message(&[0; 9])[..8].to_vec(), Code::InvalidArgument, "middle of a message"),
        (raw::prefix(false, (64 << 20) + 1), Code::ResourceExhausted, "67108865 bytes"),
    ] {
        let mut call = connection.call("Query", &[]).await;
        call.send(&pairs(&[0], &[1]));
        call.send_bytes(bytes);
        call.close();
        assert_eq!(call.receive::<QueryResponse>().await.unwrap().unwrap().costs, [16]);
        assert_refused(call.ending().await, code, words);
    }
}

#[tokio::test]
async fn a_message_may_be_cut_into_frames_anywhere() {
    let server = serve_town(&[]);
    let mut call = raw::Connection::open(&server).await.call("Query", &[]).await;
    let message = prost::Message::encode_to_vec(&pairs(&[0, 1], &[1, 0]));
    for _ in 0..2 {
        raw::prefix(false, message.len())
            .iter()
            .chain(&message)
            .for_each(|&byte| call.send_bytes(vec![byte]));
        call.send_bytes(Vec::new());
        assert_eq!(call.receive::<QueryResponse>().await.unwrap().unwrap().costs, [16, 21]);
    }
}

#[test]
fn thousands_of_calls_that_time_out_together_keep_their_connection() {
    let server = serve_town(&[]);
    let streams = || (0..3000).map(|call| 2 * call + 1);
    let cancels = streams().flat_map(|stream| frame(RST_STREAM, 0, stream, &[0, 0, 0, 8]));
    let calls = streams().flat_map(open_query).chain(cancels).collect();
    let mut socket = TcpStream::connect(&server.address).unwrap();
    socket.write_all(&[preface(), calls, frame(PING, 0, 0, &[0; 8])].concat()).unwrap();
    let mut header = [0; 9];
    while header[3] != PING {
        socket.read_exact(&mut header).unwrap();
        let mut payload =
            vec![0; u32::from_be_bytes([0, header[0], header[1], header[2]]) as usize];
        socket.read_exact(&mut payload).unwrap();
        assert_ne!(header[3], GOAWAY, "{}", String::from_utf8_lossy(&payload));
    }
}

#[tokio::test]
async fn only_a_grpc_post_runs_a_method() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    let request = |method: &str, rpc: &str, content_type: Option<&str>| {
        let uri = format!("http://test/multihop.v1.Multihop/{rpc}");
        let request = http::Request::builder().method(method).uri(uri);
        content_type.into_iter().fold(request, |request, kind| request.header("content-type", kind))
    };
    for (method, content_type, status) in [
        ("GET", Some("text/plain"), 405),
        ("GET", Some("application/grpc"), 405),
        ("PUT", Some("application/grpc"), 405),
        ("POST", None, 415),
        ("POST", Some("text/plain"), 415),
        ("POST", Some("application/grpc-web"), 415),
        ("POST", Some("application/grpc+json"), 415),
    ] {
        let response = connection.request(request(method, "DeleteNetwork", content_type)).await;
        assert_eq!(response.status, status);
        assert_eq!(response.headers.get("allow").is_some(), status == 405);
    }
    for content_type in ["application/grpc+proto", "application/grpc; charset=utf-8"] {
        let response = connection.request(request("POST", "GetNetwork", Some(content_type))).await;
        assert!(response.status == 200 && !response.headers.contains_key("grpc-status"));
    }
}

#[tokio::test]
async fn a_method_of_one_request_refuses_none_and_two() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    for count in [0, 2] {
        let mut call = connection.call("DeleteNetwork", &[]).await;
        (0..count).for_each(|_| call.send(&DeleteNetworkRequest::default()));
        call.close();
        assert_refused(call.ending().await, Code::InvalidArgument, "exactly one");
    }
    assert_eq!(server.stub().await.names().await.unwrap(), ["default"]);
}

/// Reads up to the next PING and gives its payload. `None` if the server hangs up first.
fn next_ping(socket: &mut TcpStream) -> Option<Vec<u8>> {
    loop {
        let mut header = [0; 9];
        socket.read_exact(&mut header).ok()?;
        let mut payload =
            vec![0; u32::from_be_bytes([0, header[0], header[1], header[2]]) as usize];
        socket.read_exact(&mut payload).ok()?;
        if header[3] == PING {
            return Some(payload);
        }
    }
}

/// A busy machine can make either late, so the unit test of `keepalive` has the upper bounds.
#[test]
fn a_ping_waits_for_one_keepalive_and_a_dead_peer_is_dropped_only_after_two() {
    const KEEPALIVE: Duration = Duration::from_secs(1);
    let server = serve_town(&["--keepalive", "1s"]);
    let mut socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let last_bytes = Instant::now();
    socket.write_all(&[preface(), open_query(1)].concat()).unwrap();

    assert!(next_ping(&mut socket).is_some());
    assert!(last_bytes.elapsed() >= KEEPALIVE);
    assert_eq!(next_ping(&mut socket), None);
    assert!((2 * KEEPALIVE..PATIENCE).contains(&last_bytes.elapsed()));
}

#[tokio::test]
async fn the_docs_give_the_limit_on_metadata_and_the_status_of_a_malformed_message() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    for (kib, status) in [(15, 200), (17, 431)] {
        let request = http::Request::post("http://test/multihop.v1.Multihop/GetNetwork")
            .header("content-type", "application/grpc")
            .header("x-padding", "x".repeat(kib << 10));
        assert_eq!(connection.request(request).await.status, status);
    }
    for method in [
        "GetNetwork",
        "UploadNetwork",
        "/multihop.named.v1.Multihop/Nearest",
        "/grpc.health.v1.Health/Check",
        "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    ] {
        let mut call = connection.call(method, &[]).await;
        call.send_bytes([raw::prefix(false, 12), vec![0xff; 12]].concat());
        call.close();
        assert_refused(call.ending().await, Code::InvalidArgument, "");
    }
    let docs = include_str!("../../../docs/api.md");
    assert_contains(docs, "16 KiB");
    assert_contains(docs, "`INTERNAL`");
}
