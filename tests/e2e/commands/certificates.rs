//! Self-signed certificates, and the forms of an address.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::support::command::{Saved, saved};
use crate::support::*;

fn serve_tls(certificate: &Saved, key: &Saved) -> Server {
    serve_town(&["--tls-cert", &certificate.to_string(), "--tls-key", &key.to_string()])
}

fn ask(server: &Server, host: &str, trusted: &Saved) -> Outcome {
    let address = server.address.replace("127.0.0.1", host);
    run(&format!("query --server {address} --ca-cert {trusted}"), "0 1")
}

/// As `openssl req -x509` makes them.
fn authority(names: &[&str]) -> CertificateParams {
    let names: Vec<_> = names.iter().map(|&name| name.to_owned()).collect();
    let mut params = CertificateParams::new(names).unwrap();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

/// The certificate and its key.
fn self_signed(params: &CertificateParams) -> (Saved, Saved) {
    let key = KeyPair::generate().unwrap();
    (saved(params.self_signed(&key).unwrap().pem()), saved(key.serialize_pem()))
}

#[test]
fn a_trusted_self_signed_certificate_serves_each_of_its_names() {
    let (certificate, key) = self_signed(&authority(&["localhost", "127.0.0.1"]));
    let server = serve_tls(&certificate, &key);
    for host in ["localhost", "127.0.0.1"] {
        assert_eq!(ask(&server, host, &certificate).output(), "16\n");
    }
}

#[test]
fn one_with_no_such_names_serves_the_host_in_its_common_name() {
    let mut params = authority(&[]);
    params.distinguished_name.push(DnType::CommonName, "localhost");
    let (certificate, key) = self_signed(&params);
    let server = serve_tls(&certificate, &key);
    assert_eq!(ask(&server, "localhost", &certificate).output(), "16\n");
    ask(&server, "127.0.0.1", &certificate).assert_fails("has no subjectAltName");
}

#[test]
fn a_look_alike_of_the_trusted_certificate_is_refused() {
    let params = authority(&["127.0.0.1"]);
    let ((trusted, _), (certificate, key)) = (self_signed(&params), self_signed(&params));
    let server = serve_tls(&certificate, &key);
    ask(&server, "127.0.0.1", &trusted).assert_fails("is not itself the trusted certificate");
    ask(&server, "127.0.0.1", &key).assert_fails("no certificate was found");
}

#[test]
fn the_trusted_certificate_must_still_be_current_and_name_the_host() {
    let mut expired = authority(&["127.0.0.1"]);
    expired.not_after = rcgen::date_time_ymd(2020, 1, 1);
    let mut elsewhere = authority(&["depot.test"]);
    elsewhere.distinguished_name.push(DnType::CommonName, "127.0.0.1");
    for (params, words) in [(expired, "renew the certificate"), (elsewhere, "depot.test")] {
        let (certificate, key) = self_signed(&params);
        ask(&serve_tls(&certificate, &key), "127.0.0.1", &certificate).assert_fails(words);
    }
}

#[test]
fn a_common_name_is_not_enough_for_a_certificate_that_is_only_signed() {
    let issuer =
        CertifiedIssuer::self_signed(authority(&[]), KeyPair::generate().unwrap()).unwrap();
    let (mut params, key) = (CertificateParams::default(), KeyPair::generate().unwrap());
    params.distinguished_name.push(DnType::CommonName, "localhost");
    let certificate = saved(params.signed_by(&key, &issuer).unwrap().pem());
    let server = serve_tls(&certificate, &saved(key.serialize_pem()));
    ask(&server, "localhost", &saved(issuer.pem())).assert_fails("has no subjectAltName");
}

#[test]
fn an_address_may_be_a_url_with_a_last_slash() {
    let server = serve_town(&[]);
    for form in ["http://ADDRESS", "http://ADDRESS/", "ADDRESS/"] {
        let address = form.replace("ADDRESS", &server.address);
        assert_eq!(run(&format!("query --server {address}"), "0 1").output(), "16\n");
    }
}
