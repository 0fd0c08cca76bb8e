//! gzip and zstd requests.

use tonic::codec::CompressionEncoding::{Gzip, Zstd};

use crate::support::*;

#[tokio::test]
async fn compressed_loads_and_queries_are_answered() {
    let server = Server::start(&[]);
    let workload = workload(Shape::Random, 50_000, 100_000, 7);
    let expected = costs_of(&workload);
    for encoding in [Gzip, Zstd] {
        let stub = server.stub().await.send_compressed(encoding);
        stub.load("", network_of(&workload)).await.unwrap();
        let mut stream = Conversation::open(&stub).await.unwrap();
        for size in [1, 100_000, 0, 512] {
            let request = pairs(&workload.sources[..size], &workload.destinations[..size]);
            assert!(stream.ask(request).await.costs == expected[..size]);
        }
    }
}

#[tokio::test]
async fn the_size_limit_applies_after_decompression() {
    let server = serve_town(&[]);
    for encoding in [Gzip, Zstd] {
        let mut stub = server.stub().await.send_compressed(encoding);
        let request = QueryBatchRequest { name: "a".repeat(64 << 20), ..Default::default() };
        assert_refused(stub.query_batch(request).await, Code::ResourceExhausted, "uncompressed");
        assert_eq!(stub.cost("", 0, 1).await.unwrap(), 16);
    }
}

#[tokio::test]
async fn an_unknown_or_false_encoding_is_refused() {
    let server = serve_town(&[]);
    let connection = raw::Connection::open(&server).await;
    for (encoding, code, words) in [
        ("snappy", Code::Unimplemented, "identity,gzip,zstd"),
        ("gzip", Code::InvalidArgument, "does not decompress"),
        ("zstd", Code::InvalidArgument, "does not decompress"),
    ] {
        let mut call = connection.call("Query", &[("grpc-encoding", encoding)]).await;
        call.send_bytes([raw::prefix(true, 20), vec![7; 20]].concat());
        assert_refused(call.ending().await, code, words);
    }
}

/// A zstd frame that holds `bytes` as they are, and asks for a window of `2^window_log` bytes.
fn zstd_frame(window_log: u8, bytes: &[u8]) -> Vec<u8> {
    let last_raw_block = ((bytes.len() as u32) << 3 | 1).to_le_bytes();
    [&[0x28, 0xb5, 0x2f, 0xfd, 0, (window_log - 10) << 3], &last_raw_block[..3], bytes].concat()
}

#[tokio::test]
async fn a_zstd_window_counts_against_the_budget() {
    let server = serve_town(&["--max-memory", "64MiB"]);
    let connection = raw::Connection::open(&server).await;
    let request = prost::Message::encode_to_vec(&pairs(&[0], &[1]));
    let ask = async |frames: &[Vec<u8>]| {
        let mut call = connection.call("Query", &[("grpc-encoding", "zstd")]).await;
        call.send_bytes([raw::prefix(true, frames.concat().len()), frames.concat()].concat());
        call.receive::<QueryResponse>().await.map(|response| response.unwrap().costs)
    };
    assert_eq!(ask(&[zstd_frame(25, &request)]).await.unwrap(), [16]);
    assert_eq!(ask(&[zstd_frame(10, &[]), zstd_frame(25, &request)]).await.unwrap(), [16]);
    for (frames, words) in [
        (vec![zstd_frame(27, &request)], "--max-memory"),
        (vec![zstd_frame(10, &[]), zstd_frame(27, &request)], "--max-memory"),
        (vec![zstd_frame(28, &request)], "the limit is 128.0 MiB"),
    ] {
        assert_refused(ask(&frames).await, Code::ResourceExhausted, words);
    }
    eventually("it is back", async || server.metric("memory_reserved_bytes") < 1 << 20).await;
}
