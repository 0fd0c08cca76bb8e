//! Reflection and health.

use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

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
            for (service, method) in
                [("multihop.v1.Multihop", "LoadNetwork"), ("grpc.health.v1.Health", "Watch")]
            {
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

reflection_test!(reflection_v1_describes_multihop_and_health, v1);
reflection_test!(reflection_v1alpha_describes_multihop_and_health, v1alpha);

#[tokio::test]
async fn health_knows_the_server_and_the_service() {
    let server = Server::start(&[]);
    let mut client = HealthClient::new(server.channel().await);
    for service in ["", "multihop.v1.Multihop"] {
        let response = client.check(HealthCheckRequest { service: service.into() }).await;
        assert_eq!(response.unwrap().into_inner().status(), ServingStatus::Serving);
    }
}
