use std::sync::Arc;
use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{ClientTlsConfig, Endpoint, Identity};

use super::connection::Client;
use super::error::{Error, root_cause};
use super::features::FeatureCache;
use super::trust::{self, Verifier};
use crate::proto::CONNECTION_WINDOW;

const DEFAULT_RETRY_TIME: Duration = Duration::from_secs(30);
const STREAM_WINDOW: u32 = 2 << 20;

/// Room for a batch's answers in one frame, which makes a stream a fifth faster.
const MAX_FRAME_BYTES: u32 = 128 << 10;

/// How to connect.
///
/// ```no_run
/// # async fn example() -> Result<(), Box<dyn std::error::Error>> {
/// let client = multihop::client::Options::default()
///     .ca_certificate(std::fs::read("ca.pem")?)
///     .token(std::env::var("MULTIHOP_TOKEN")?)
///     .connect("localhost:50051")
///     .await?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    token: Option<String>,
    ca_certificate: Option<Vec<u8>>,
    identity: Option<Identity>,
    retry_for: Option<Duration>,
}

impl Options {
    /// Sends this bearer token with every call.
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Uses TLS, and trusts this PEM authority instead of the system's. It may be the server's own
    /// self-signed certificate.
    pub fn ca_certificate(self, pem: impl AsRef<[u8]>) -> Self {
        Self { ca_certificate: Some(pem.as_ref().to_vec()), ..self }
    }

    /// Uses TLS, and presents this PEM certificate.
    pub fn identity(self, certificate: impl AsRef<[u8]>, key: impl AsRef<[u8]>) -> Self {
        Self { identity: Some(Identity::from_pem(certificate, key)), ..self }
    }

    /// How long a broken query stream keeps trying to reconnect. The default is 30 seconds.
    pub fn retry_for(self, retry_for: Duration) -> Self {
        Self { retry_for: Some(retry_for), ..self }
    }

    /// Connects, as [`Client::connect`] does.
    pub async fn connect(self, address: &str) -> Result<Client, Error> {
        let bearer = self.token.as_deref().map(bearer).transpose()?;
        let features = FeatureCache::default();
        let channel = features.connect(self.endpoint(address)?).await;
        let channel = channel.map_err(|error| Error::Unreachable {
            address: address.to_owned(),
            reason: trust::in_plain_words(root_cause(&error)),
        })?;
        Ok(Client {
            channel,
            features,
            bearer,
            retry_for: self.retry_for.unwrap_or(DEFAULT_RETRY_TIME),
            follows_updates: false,
            allows_missing: false,
            measures_paths: false,
        })
    }

    fn endpoint(&self, address: &str) -> Result<Endpoint, Error> {
        let bad_address = |reason: &str| {
            Error::Usage(format!(
                "the address {address:?} {reason}; write HOST:PORT or https://HOST:PORT"
            ))
        };
        let has_tls_options = self.ca_certificate.is_some() || self.identity.is_some();
        let (uses_tls, authority) = match address.split_once("://") {
            None => (has_tls_options, address),
            Some(("https", authority)) => (true, authority),
            Some(("http", authority)) if !has_tls_options => (false, authority),
            Some(("http", _)) => return Err(bad_address("is plain HTTP, but TLS options are set")),
            Some(_) => return Err(bad_address("has an unknown scheme")),
        };
        let authority = authority.strip_suffix('/').unwrap_or(authority);
        let scheme = if uses_tls { "https" } else { "http" };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{authority}"))
            .map_err(|_| bad_address("is malformed"))?
            .http2_keep_alive_interval(Duration::from_secs(20))
            .max_frame_size(MAX_FRAME_BYTES)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        if !uses_tls {
            return Ok(endpoint);
        }
        let mut tls = ClientTlsConfig::new();
        if let Some(identity) = &self.identity {
            tls = tls.identity(identity.clone());
        }
        let unusable = |error: &(dyn std::error::Error + 'static)| {
            Error::Usage(format!(
                "the TLS certificate or key is unusable: {}; give PEM files",
                root_cause(error)
            ))
        };
        let endpoint = match &self.ca_certificate {
            Some(pem) => {
                let trust = Verifier::new(pem).map_err(|error| unusable(&*error))?;
                endpoint.tls_config_with_verifier(tls, Arc::new(trust))
            }
            None => endpoint.tls_config(tls.with_native_roots()),
        };
        endpoint.map_err(|error| unusable(&error))
    }
}

fn bearer(token: &str) -> Result<AsciiMetadataValue, Error> {
    let Ok(mut header) = AsciiMetadataValue::try_from(format!("Bearer {token}")) else {
        return Err(Error::Usage("the token must be one word of printable ASCII".to_owned()));
    };
    header.set_sensitive(true);
    Ok(header)
}

impl Client {
    /// Connects to `HOST:PORT`, `http://HOST:PORT` or, for TLS, `https://HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self, Error> {
        Options::default().connect(address).await
    }
}
