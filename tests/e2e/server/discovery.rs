//! Reflection.

use crate::support::*;

macro_rules! reflection_test {
    ($test:ident, $version:ident) => {
        #[tokio::test]
        async fn $test() {
            use tonic_reflection::pb::$version::ServerReflectionRequest;
            use tonic_reflection::pb::$version::server_reflection_client::ServerReflectionClient;
            use tonic_reflection::pb::$version::server_reflection_request::MessageRequest;
            use tonic_reflection::pb::$version::server_reflection_response::MessageResponse;

            let server = Server::start(&[]);
            let mut client = ServerReflectionClient::new(server.channel().await);
            for (service, method) in [
                ("multihop.v1.Multihop", "LoadNetwork"),
                ("multihop.named.v1.Multihop", "Nearest"),
                ("grpc.health.v1.Health", "Watch"),
            ] {
                let message_request = Some(MessageRequest::FileContainingSymbol(service.into()));
                let request = ServerReflectionRequest { message_request, ..Default::default() };
                let call = client.server_reflection_info(tokio_stream::once(request)).await;
                let response = call.unwrap().into_inner().message().await.unwrap().unwrap();
                let Some(MessageResponse::FileDescriptorResponse(files)) =
                    response.message_response
                else {
                    panic!("{service} is not described")
                };
                assert_contains(&String::from_utf8_lossy(&files.file_descriptor_proto[0]), method);
            }
        }
    };
}

/// tonic's reflection reads its requests in a task of its own, which must end with the call.
#[tokio::test]
async fn a_reflection_call_answers_message_by_message_and_leaves_no_task() {
    use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
    use tonic_reflection::pb::v1::{ServerReflectionRequest, ServerReflectionResponse};

    let server = Server::start(&[]);
    let connection = raw::Connection::open(&server).await;
    connection.watch("").await.health().await;
    eventually("the watch ends", async || server.metric("open_streams") == 0).await;
    let tasks = server.metric("tasks");
    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request = ServerReflectionRequest { message_request, ..Default::default() };
    for ending in [raw::Call::close, raw::Call::cancel] {
        let mut call =
            connection.call("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", &[]).await;
        for _ in 0..50 {
            call.send(&request);
            let response: ServerReflectionResponse = call.receive().await.unwrap().unwrap();
            assert_contains(&format!("{response:?}"), "multihop.named.v1.Multihop");
        }
        ending(&mut call);
        eventually("its tasks end", async || server.metric("tasks") <= tasks).await;
    }
}

reflection_test!(reflection_v1_describes_multihop_and_health, v1);
reflection_test!(reflection_v1alpha_describes_multihop_and_health, v1alpha);
