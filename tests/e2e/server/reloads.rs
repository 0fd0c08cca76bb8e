//! SIGHUP reloads tokens and certificates.
#![cfg(unix)]

use std::fs;

use crate::support::credentials::*;
use crate::support::signals::reload;
use crate::support::*;

#[tokio::test]
async fn new_tokens_apply_at_once_even_to_open_calls_and_bad_ones_change_nothing() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "read-only kept\nread-only gone\nread-write demoted\n").unwrap();
    let mut server = serve_town(&["--tokens-file", file.path().to_str().unwrap()]);
    let connection = raw::Connection::open(&server).await;
    let mut upload = connection.call("UploadNetwork", &[("authorization", "Bearer demoted")]).await;
    let mut kept = query_as(&connection, "kept").await.unwrap();
    let mut gone = query_as(&connection, "gone").await.unwrap();

    for bad in ["", "read-only new\nmy-secret\n"] {
        fs::write(&file, bad).unwrap();
        reload(&mut server, "keeping the old tokens").await;
        ask_again(&mut gone).await.unwrap();
        assert_refused(query_as(&connection, "new").await, Code::Unauthenticated, "not one of");
    }
    assert!(!server.log().contains("my-secret"));

    fs::write(&file, "read-only kept\nread-only new\nread-only demoted\n").unwrap();
    reload(&mut server, "reloaded the tokens").await;
    assert_refused(gone.ending().await, Code::Unauthenticated, "not one of");
    assert_refused(upload.ending().await, Code::PermissionDenied, "read-only");
    assert_refused(query_as(&connection, "gone").await, Code::Unauthenticated, "not one of");
    ask_again(&mut kept).await.unwrap();
    query_as(&connection, "new").await.unwrap();
}

#[tokio::test]
async fn a_new_certificate_is_served_once_its_key_has_come_too() {
    let (_kept, old) = authority();
    let (_also_kept, new) = authority();
    let mut server = serve_tls(&old, &[]);
    let query = |server: &Server, pki| server.run(&format!("query --ca-cert {pki}/ca.pem"), "0 1");
    let renew = |file| fs::copy(format!("{new}/{file}"), format!("{old}/{file}")).unwrap();

    renew("server.pem");
    reload(&mut server, "keeping the old certificates").await;
    assert_eq!(query(&server, &old).output(), "16\n");

    renew("server.key");
    reload(&mut server, "reloaded the certificates").await;
    assert_eq!(query(&server, &new).output(), "16\n");
    query(&server, &old).assert_fails("--ca-cert");
}

#[tokio::test]
async fn a_server_with_nothing_to_reload_carries_on() {
    let mut server = serve_town(&[]);
    reload(&mut server, "nothing to reload").await;
    assert_eq!(server.stub().await.cost("", 0, 1).await.unwrap(), 16);
}
