//! Certificates and tokens for the tests of access.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tempfile::{NamedTempFile, TempDir};

use crate::support::*;

/// A directory with `ca.pem`, and `server` and `client` `.pem` and `.key` files that it has signed.
pub fn authority() -> (TempDir, String) {
    let directory = TempDir::new().unwrap();
    let save =
        |file: String, text: String| std::fs::write(directory.path().join(file), text).unwrap();
    let mut params = CertificateParams::default();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
    save("ca.pem".into(), issuer.pem());
    for holder in ["server", "client"] {
        let key = KeyPair::generate().unwrap();
        let params = CertificateParams::new(["127.0.0.1".into()]).unwrap();
        save(format!("{holder}.pem"), params.signed_by(&key, &issuer).unwrap().pem());
        save(format!("{holder}.key"), key.serialize_pem());
    }
    let path = directory.path().to_str().unwrap().to_owned();
    (directory, path)
}

pub fn serve_tls(pki: &str, flags: &[&str]) -> Server {
    let certificate = format!("{pki}/server.pem");
    let key = format!("{pki}/server.key");
    serve_town(&[&["--tls-cert", &certificate, "--tls-key", &key], flags].concat())
}

pub fn serve_with_tokens(flags: &[&str]) -> Server {
    let mut binary = isolated(BINARY);
    binary.env("MULTIHOP_TOKENS", "read-only reader-secret,read-write writer-secret");
    Server::start_as(binary, &[&["--load", TOWN], flags].concat())
}

pub fn tokens_file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// An open `Query` call that has been answered once, or its refusal.
pub async fn query_as(
    connection: &raw::Connection,
    token: &str,
) -> Result<raw::Call, tonic::Status> {
    let mut call = connection.call("Query", &[("authorization", &format!("Bearer {token}"))]).await;
    ask_again(&mut call).await?;
    Ok(call)
}

pub async fn ask_again(call: &mut raw::Call) -> Result<(), tonic::Status> {
    call.send(&pairs(&[0], &[1]));
    assert_eq!(call.receive::<QueryResponse>().await?.unwrap().costs, [16]);
    Ok(())
}

/// The path of each RPC in the two contracts.
pub fn every_rpc() -> Vec<String> {
    let contracts = [
        ("multihop.v1", include_str!("../../../proto/multihop/v1/multihop.proto")),
        ("multihop.named.v1", include_str!("../../../proto/multihop/named/v1/multihop.proto")),
    ];
    let paths = contracts.into_iter().flat_map(|(package, contract)| {
        let rpcs = contract.split("  rpc ").skip(1).map(|rest| rest.split_once('(').unwrap().0);
        rpcs.map(move |rpc| format!("/{package}.Multihop/{rpc}"))
    });
    paths.collect()
}

pub fn is_write(method: &str) -> bool {
    let writes = [
        "/LoadNetwork",
        "/UploadNetwork",
        "/UpdateCosts",
        "/EditNetwork",
        "/CopyNetwork",
        "/DeleteNetwork",
    ];
    writes.iter().any(|write| method.ends_with(write))
}
