//! gzip and zstd requests.

use tonic::codec::CompressionEncoding::{Gzip, Zstd};

use crate::support::*;

#[tokio::test]
async fn compressed_loads_and_queries_are_answered() {
    let (server, workload) = (Server::start(&[]), workload(Shape::Random, 50_000, 100_000, 7));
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
