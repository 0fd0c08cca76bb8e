//! What a program can read from a refusal.

use tonic::Status;

use crate::support::tables::*;
use crate::support::*;

fn details<T: std::fmt::Debug>(result: Result<T, Status>) -> String {
    tables::details(&result.unwrap_err())
}

#[tokio::test]
async fn a_refused_call_or_message_gives_its_reason_field_and_position() {
    let server = serve_town(&[]);
    let numbered = server.stub().await;
    let mut stub = server.named_stub().await;
    assert_eq!(details(numbered.cost("", 0, 9).await), "UNKNOWN_STATION destinations 0");
    assert_eq!(details(numbered.get("other").await), "UNKNOWN_NETWORK - -");
    assert_eq!(details(numbered.get("default@1").await), "PIN_LOST - -");
    let stale = UpdateCostsRequest { expected_version: 1, ..low_cost_update("", 0, 1) };
    assert_eq!(details(numbered.update(stale).await), "STALE_VERSION - -");

    load(&mut stub, "", [town(), vec![row("Island", "", [1, 1, 0])]].concat()).await.unwrap();
    assert_eq!(details(cost(&mut stub, "Lob", "Lab").await), "UNKNOWN_STATION sources 0");
    assert_eq!(details(cost(&mut stub, "Lab", "Island").await), "NO_ROUTE destinations 0");
    let rows = vec![row("a", "", [1, 1, 0]), row("b", "a", [0, 1, 1])];
    assert_eq!(details(load(&mut stub, "", rows).await), "INVALID_INPUT stations 1");

    let requests = ["Lob", "Island"].map(|to| {
        message!(named::QueryRequest {
            sources: names(&["Lab"; 2]),
            destinations: names(&["Lab", to])
        })
    });
    let answers = collect(stub.query(tokio_stream::iter(requests)).await).await.unwrap();
    for (answer, reason) in answers.into_iter().zip(["UNKNOWN_STATION", "NO_ROUTE"]) {
        let error = answer.error.unwrap();
        assert_eq!((&*error.reason, &*error.field, error.position), (reason, "destinations", 1));
    }
}

#[tokio::test]
async fn a_status_has_its_question_marks_and_hashes_as_they_are() {
    let server = Server::start(&[]);
    let mut stub = server.named_stub().await;
    load(&mut stub, "", vec![row("Bay #1 %3F", "", [1, 1, 0])]).await.unwrap();
    let asked = names(&["Bay #2 %3F"]);
    let request =
        message!(named::QueryBatchRequest { sources: asked.clone(), destinations: asked });
    let connection = raw::Connection::open(&server).await;
    let mut call = connection.call("/multihop.named.v1.Multihop/QueryBatch", &[]).await;
    call.send(&request);
    call.close();
    let sent = call.head().await.headers["grpc-message"].to_str().unwrap().replace("%20", " ");
    assert_contains(&sent, "did you mean %22Bay #1 %253F%22?");
}
