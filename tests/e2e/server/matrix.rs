//! `Matrix`.

use crate::support::*;

fn matrix(sources: &[u32], destinations: &[u32]) -> MatrixRequest {
    MatrixRequest {
        sources: sources.into(),
        destinations: destinations.into(),
        ..Default::default()
    }
}

#[tokio::test]
async fn whole_rows_equal_query_cell_for_cell() {
    let server = Server::start(&[]);
    let workload = workload(Shape::Deep, 3000, MAX_PAIRS, 5);
    let mut stub = server.stub().await;
    stub.load("", network_of(&workload)).await.unwrap();
    let mut stream = Conversation::open(&stub).await.unwrap();
    for (height, width) in [(1, 1), (150, 333), (2, MAX_PAIRS), (MAX_PAIRS, 1)] {
        let sources = &workload.sources[..height];
        let destinations = &workload.destinations[..width];
        let mut blocks = stub.matrix(matrix(sources, destinations)).await.unwrap().into_inner();
        let mut next_row = 0;
        while let Some(block) = blocks.message().await.unwrap() {
            assert_eq!(block.first_row as usize, next_row);
            let rows = &sources[next_row..][..block.costs.len() / width];
            let repeated: Vec<_> = rows.iter().flat_map(|&source| vec![source; width]).collect();
            let query = stream.ask(pairs(&repeated, &destinations.repeat(rows.len()))).await;
            assert!((block.costs, block.version) == (query.costs, query.version));
            next_row += rows.len();
        }
        assert_eq!(next_row, height);
    }
}

#[tokio::test]
async fn the_largest_matrix_is_computed_only_as_it_is_read_and_keeps_its_version() {
    let server = serve_town(&[]);
    let mut stub = server.stub().await;
    let version = stub.get("").await.unwrap().version;
    let request = matrix(&vec![0; MAX_PAIRS], &vec![1; MAX_PAIRS]);
    let mut blocks = stub.matrix(request).await.unwrap().into_inner();
    assert!(pairs_when_stalled(&server).await <= 4 * MAX_PAIRS as u64);
    assert!(server.metric("memory_reserved_bytes") < 72 << 20);

    stub.load("", cheap_line(2)).await.unwrap();
    for _ in 0..8 {
        let block = blocks.message().await.unwrap().unwrap();
        assert!(block.version == version && block.costs == vec![16; MAX_PAIRS]);
    }
}

#[tokio::test]
async fn bad_lists_are_refused() {
    let server = serve_town(&[]);
    let mut stub = server.stub().await;
    for (request, code, words) in [
        (matrix(&[], &[0]), Code::InvalidArgument, "sources is empty"),
        (matrix(&[0], &[0, 1, 9]), Code::InvalidArgument, "destinations[2] is 9"),
        (matrix(&[0], &vec![0; MAX_PAIRS + 1]), Code::ResourceExhausted, "500001 values"),
    ] {
        assert_refused(stub.matrix(request).await, code, words);
    }
}
