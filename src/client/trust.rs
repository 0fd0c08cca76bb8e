//! Verifies a server's certificate against the certificates that the user gave to trust.
//!
//! `openssl req -x509` marks its certificate as an authority, and names the host only in the common
//! name. The usual check refuses both. They are allowed here for a certificate that is itself
//! trusted, byte for byte: whoever holds its key could sign one that passes anyway.

use std::sync::Arc;

use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::crypto::aws_lc_rs;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

/// rustls exposes this webpki error only as text. webpki checks the dates before it raises it.
const IS_AN_AUTHORITY: &str = "CaUsedAsEndEntity";

#[derive(Debug)]
pub(super) struct Verifier {
    trusted: Vec<CertificateDer<'static>>,
    usual: Arc<WebPkiServerVerifier>,
}

impl Verifier {
    pub fn new(pem: &[u8]) -> Result<Self, Box<dyn std::error::Error>> {
        let trusted = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>()?;
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        if roots.is_empty() {
            return Err("no certificate was found among those to trust".into());
        }
        let provider = Arc::new(aws_lc_rs::default_provider());
        let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build()?;
        Ok(Self { trusted, usual })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let mut verdict =
            self.usual.verify_server_cert(certificate, intermediates, host, ocsp, now);
        if !self.trusted.contains(certificate) {
            return verdict;
        }
        if let Err(Error::InvalidCertificate(CertificateError::Other(cause))) = &verdict
            && cause.to_string() == IS_AN_AUTHORITY
        {
            verdict = verify_server_name(&ParsedCertificate::try_from(certificate)?, host)
                .map(|()| ServerCertVerified::assertion());
        }
        match verdict {
            Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                presented,
                ..
            })) if presented.is_empty() && has_common_name(certificate, &host.to_str()) => {
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}

fn has_common_name(certificate: &CertificateDer<'_>, host: &str) -> bool {
    /// In DER, a string's tag, length and text follow this identifier.
    const COMMON_NAME: [u8; 5] = [6, 3, 0x55, 4, 3];
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates([certificate.clone()]);
    let mut fields = store.roots.iter().flat_map(|root| root.subject.windows(7 + host.len()));
    fields.any(|field| {
        field.starts_with(&COMMON_NAME)
            && usize::from(field[6]) == host.len()
            && field[7..].eq_ignore_ascii_case(host.as_bytes())
    })
}

/// Rewords rustls's more cryptic certificate errors.
pub(super) fn in_plain_words(reason: String) -> String {
    let cause = if reason.contains(IS_AN_AUTHORITY) {
        "is self-signed or an authority's, and is not itself the trusted certificate"
    } else if reason.contains("UnknownIssuer") || reason.contains("BadSignature") {
        "is not signed by a trusted authority"
    } else if reason.contains("not valid for any names") {
        "has no subjectAltName, so it does not name this host"
    } else if reason.contains("UnsupportedCertVersion") {
        "is of X.509 version 1, and so has no subjectAltName"
    } else {
        return reason;
    };
    format!("the server's certificate {cause}")
}
