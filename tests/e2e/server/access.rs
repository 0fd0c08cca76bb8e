//! TLS, client certificates and tokens.

use tempfile::TempDir;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::command::{command, finish};
use crate::support::credentials::*;
use crate::support::*;

#[test]
fn tls_serves_only_a_client_that_trusts_the_server() {
    let (_kept, pki) = authority();
    let (_also_kept, stranger) = authority();
    let server = serve_tls(&pki, &[]);
    assert_eq!(server.run(&format!("query --ca-cert {pki}/ca.pem"), "0 1").output(), "16\n");
    server
        .run(&format!("query --ca-cert {stranger}/ca.pem"), "0 1")
        .assert_fails("check --ca-cert");
    server.run("query", "0 1").assert_fails("TLS");
    serve_town(&[]).run(&format!("list --ca-cert {pki}/ca.pem"), "").assert_fails("TLS");
}

#[tokio::test]
async fn mutual_tls_needs_a_signed_certificate_for_all_but_health() {
    let (_kept, pki) = authority();
    let (_also_kept, stranger) = authority();
    let server = serve_tls(&pki, &["--tls-client-ca", &format!("{pki}/ca.pem")]);
    let query = |flags: &str| server.run(&format!("query --ca-cert {pki}/ca.pem {flags}"), "0 1");
    let identity =
        |pki: &str| format!("--client-cert {pki}/client.pem --client-key {pki}/client.key");
    assert_eq!(query(&identity(&pki)).output(), "16\n");
    query("").assert_fails("needs a client certificate");
    query(&identity(&stranger)).assert_fails("certificate");

    let trusted = Certificate::from_pem(std::fs::read(format!("{pki}/ca.pem")).unwrap());
    let endpoint = Endpoint::from_shared(format!("https://{}", server.address)).unwrap();
    let endpoint = endpoint.tls_config(ClientTlsConfig::new().ca_certificate(trusted)).unwrap();
    assert_eq!(health(endpoint.connect().await.unwrap()).await, ServingStatus::Serving);
}

#[tokio::test]
async fn every_rpc_checks_its_token_before_reading_a_body() {
    let server = serve_with_tokens(&[]);
    let connection = raw::Connection::open(&server).await;
    let refusal = async |method: &str, header: &str| {
        let headers = [("authorization", header)];
        connection.call(method, &headers[..usize::from(!header.is_empty())]).await.ending().await
    };
    let mut methods = every_rpc();
    methods.push("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo".into());
    for method in &methods {
        assert_refused(refusal(method, "").await, Code::Unauthenticated, "needs a token");
        let wrong = refusal(method, "Bearer writer-secre").await;
        assert_refused(wrong, Code::Unauthenticated, "not one of");

        // A call that is let in gets as far as its malformed message.
        let mut call = connection.call(method, &[("authorization", "Bearer reader-secret")]).await;
        call.send_bytes(raw::prefix(false, 1));
        call.close();
        if is_write(method) {
            assert_refused(call.ending().await, Code::PermissionDenied, "read-only");
        } else {
            assert_refused(call.ending().await, Code::InvalidArgument, "middle");
        }
    }
    assert_refused(refusal("Unlisted", "Bearer writer-secret").await, Code::Unimplemented, "");
    assert_eq!(health(server.channel().await).await, ServingStatus::Serving);
}

#[test]
fn the_commands_send_tokens_and_the_log_never_shows_one() {
    let server = serve_with_tokens(&["--log-level", "trace"]);
    let with_token = |token: &str, line: &str| {
        let variables = [("MULTIHOP_TOKEN", token), ("MULTIHOP_SERVER", &server.address)];
        finish(command(line).envs(variables).spawn().unwrap(), b"0 1")
    };
    assert_eq!(with_token("reader-secret", "query").output(), "16\n");
    with_token("reader-secret", "delete default").assert_fails("read-only");
    with_token("wrong-secret", "query").assert_fails("not one of this server's");
    server.run("query", "0 1").assert_fails("MULTIHOP_TOKEN");
    with_token("writer-secret", "delete default").output();
    assert_contains(&server.log(), "call ended");
    assert!(!server.log().contains("secret") && !server.metrics().contains("secret"));
}

#[test]
fn tokens_come_from_files_as_editors_save_them() {
    let directory = TempDir::new().unwrap();
    let save = |name: &str, text: &str| {
        let path = directory.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let tokens = save("tokens", "\u{FEFF}# staff, and others\r\n\r\nread-only  abc \r\n");
    let server = serve_town(&["--tokens-file", &tokens]);
    let line = format!("query --token-file {}", save("token", "\u{FEFF}abc\r\n"));
    assert_eq!(server.run(&line, "0 1").output(), "16\n");

    for (text, words) in [("read-only a\nmy-secret\n", "line 2"), ("# none\n", "no tokens")] {
        let outcome =
            run(&format!("serve --listen 127.0.0.1:0 --tokens-file {}", save("bad", text)), "");
        outcome.assert_fails(words);
        assert!(!outcome.stderr.contains("my-secret"));
    }
}

#[tokio::test]
async fn a_comment_runs_to_the_end_of_its_line() {
    let mut binary = isolated(BINARY);
    let tokens = "read-only a#a # revoked, read-write bbb\nread-only ccc,# old, read-write ddd";
    binary.env("MULTIHOP_TOKENS", tokens);
    let server = Server::start_as(binary, &["--load", TOWN]);
    let connection = raw::Connection::open(&server).await;
    for token in ["a#a", "ccc"] {
        query_as(&connection, token).await.unwrap();
    }
    for token in ["a", "bbb", "ddd"] {
        assert_refused(query_as(&connection, token).await, Code::Unauthenticated, "not one of");
    }
}

#[test]
fn listening_beyond_loopback_needs_credentials_or_an_explicit_flag() {
    // The file stops each start that the check lets through, so nothing is ever exposed.
    let serve =
        |flags: &str| run(&format!("serve --listen 0.0.0.0:0 --load missing.txt {flags}"), "");
    let (_kept, pki) = authority();
    let tls = format!("--tls-cert {pki}/server.pem --tls-key {pki}/server.key");
    serve("").assert_fails("--allow-unauthenticated");
    serve(&tls).assert_fails("--allow-unauthenticated");
    serve("--allow-unauthenticated").assert_fails("missing.txt");
    serve(&format!("{tls} --tls-client-ca {pki}/ca.pem")).assert_fails("missing.txt");
}
