use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::Instant;

use super::accept;
use super::keepalive::{LastHeard, until_dead};
use super::paced::{FrameCounter, PREFACE_BYTES};

const INTERVAL: Duration = Duration::from_secs(30);
const PING: u8 = 6;

/// Reads up to the next PING, and gives the whole frame.
async fn next_ping(peer: &mut DuplexStream) -> Vec<u8> {
    loop {
        let mut frame = vec![0; 9];
        peer.read_exact(&mut frame).await.unwrap();
        frame.resize(9 + usize::from(frame[2]), 0);
        peer.read_exact(&mut frame[9..]).await.unwrap();
        if frame[3] == PING {
            return frame;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_ping_comes_after_one_interval_and_a_silent_peer_is_dead_after_two() {
    let (socket, mut peer) = tokio::io::duplex(1024);
    peer.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").await.unwrap();
    let mut connection = h2::server::handshake(socket).await.unwrap();
    let pings = connection.ping_pong().unwrap();
    tokio::spawn(async move { connection.accept().await.map(drop) });
    let started = Instant::now();
    let last_heard = LastHeard::now();

    let answers_once = async {
        let mut pong = next_ping(&mut peer).await;
        assert_eq!(started.elapsed(), INTERVAL);
        // The flag that makes a PING its own answer.
        pong[4] = 1;
        peer.write_all(&pong).await.unwrap();
        last_heard.set_to_now();
        next_ping(&mut peer).await;
        assert_eq!(started.elapsed(), 2 * INTERVAL);
    };
    tokio::join!(until_dead(pings, &last_heard, INTERVAL), answers_once);
    assert_eq!(started.elapsed(), 3 * INTERVAL);
}

#[test]
fn frames_are_counted_wherever_the_bytes_are_cut() {
    let frame =
        |length: usize| [&(length as u32).to_be_bytes()[1..], &vec![7; 6 + length]].concat();
    let bytes = [vec![7; PREFACE_BYTES], frame(0), frame(70_000), frame(1), frame(0)].concat();
    for size in [1, 2, 9, 10, 4096, bytes.len()] {
        let mut frames = FrameCounter::new();
        assert_eq!(bytes.chunks(size).map(|chunk| frames.count(chunk)).sum::<usize>(), 4);
    }
}

#[tokio::test]
async fn accepted_sockets_send_small_responses_at_once() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let _client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    assert!(accept(&listener, || {}).await.nodelay().unwrap());
}
