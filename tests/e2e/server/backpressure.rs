//! Clients that write faster than they read.

use crate::support::*;

const MESSAGES: u64 = 200_000;

/// Queues one-pair messages, each in a frame of its own, and reads nothing.
async fn flood(connection: &raw::Connection) -> raw::Call {
    let mut call = connection.call("Query", &[]).await;
    (0..MESSAGES).for_each(|message| {
        call.send(&pairs(&[(message % 2) as u32], &[(1 - message % 2) as u32]))
    });
    call.close();
    call
}

async fn expect_every_answer(mut call: raw::Call) {
    for message in 0..MESSAGES as usize {
        let response: QueryResponse = call.receive().await.unwrap().unwrap();
        assert_eq!(response.costs, [[16, 21][message % 2]]);
    }
    assert_eq!(call.receive::<QueryResponse>().await.unwrap(), None);
}

#[tokio::test]
async fn a_paused_stream_of_small_frames_is_held_back_and_then_gets_every_answer() {
    let server = serve_town(&[]);
    let call = flood(&raw::Connection::open(&server).await).await;
    assert!(pairs_when_stalled(&server).await < MESSAGES / 4);
    expect_every_answer(call).await;
}

#[tokio::test]
async fn several_paused_streams_leave_their_connection_live() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    let calls = [flood(&connection).await, flood(&connection).await, flood(&connection).await];
    assert!(pairs_when_stalled(&server).await < MESSAGES);

    let mut live = connection.call("Query", &[]).await;
    live.send(&pairs(&[0], &[1]));
    assert_eq!(live.receive::<QueryResponse>().await.unwrap().unwrap().costs, [16]);
    for call in calls {
        expect_every_answer(call).await;
    }
}

#[tokio::test]
async fn a_client_that_never_reads_is_no_longer_read_from() {
    let server = serve_town(&[]);
    let mut call = raw::Connection::open(&server).await.call("Query", &[]).await;
    (0..500).for_each(|_| call.send(&pairs(&[0; 10_000], &[1; 10_000])));
    assert!(pairs_when_stalled(&server).await <= 100_000);
    assert!(server.metric("memory_reserved_bytes") < 2 << 20);
}

/// h2's own queue would hold these streams' frames in several times the cap.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn paused_streams_stay_within_the_budget_whatever_they_send() {
    let large = pairs(&[0; 10_000], &[1; 10_000]);
    for (streams, first, then, count) in
        [(16, &[&large; 3][..], pairs(&[0], &[1]), 16_000), (6, &[], pairs(&[], &[]), 70_000)]
    {
        let server = serve_town(&["--max-memory", "24MiB"]);
        let peak_kib = || server.memory("VmHWM") >> 10;
        let connection = raw::Connection::open(&server).await;
        let before = peak_kib();
        let mut calls = Vec::new();
        for _ in 0..streams {
            let mut call = connection.call("Query", &[]).await;
            first.iter().for_each(|&request| call.send(request));
            (0..count).for_each(|_| call.send(&then));
            call.close();
            calls.push(call);
        }
        // Streams take turns on a connection, so by its last answer the others have sent all they may.
        let mut last = connection.call("Query", &[]).await;
        (0..count).for_each(|_| last.send(&then));
        last.close();
        last.ending().await.unwrap();
        let grown = peak_kib() - before;
        assert!(grown < 24 << 10, "{grown} KiB");

        for _ in 0..first.len() + count {
            let response: QueryResponse = calls[0].receive().await.unwrap().unwrap();
            assert!(response.error.is_none() && response.costs.iter().all(|&cost| cost == 16));
        }
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_paused_stream_of_one_pair_frames_is_charged_what_it_takes() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    let mut calls = Vec::new();
    let pair = pairs(&[0], &[1]);
    let bytes = prost::Message::encode_to_vec(&pair);
    let message = [raw::prefix(false, bytes.len()), bytes].concat();
    let mut pause_streams = async |count| {
        for _ in 0..count {
            let mut call = connection.call("Query", &[]).await;
            // Enough to fill the response's window and buffer, and then the request's window.
            call.send_bytes(message.repeat(12_000));
            (0..16_000).for_each(|_| call.send(&pair));
            calls.push(call);
        }
        // Streams take turns on a connection, so by its last answer the others have sent all they may.
        let mut last = connection.call("Query", &[]).await;
        (0..16_000).for_each(|_| last.send(&pair));
        last.close();
        last.ending().await.unwrap();
        pairs_when_stalled(&server).await;
        [server.memory("RssAnon"), server.metric("memory_reserved_bytes")]
    };
    // The first streams also pay for what the process and the connection allocate once.
    let before = pause_streams(4).await;
    let after = pause_streams(16).await;
    let [taken, charged] = [0, 1].map(|figure| (after[figure] - before[figure]) / 16 / 1024);
    assert!(taken <= charged, "each takes {taken} KiB and is charged {charged}");
}
