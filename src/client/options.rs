use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Status};

use super::error::root_cause;
use super::{Client, Error};
use crate::proto::CONNECTION_WINDOW;
use crate::proto::multihop_client::MultihopClient;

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
#[derive(Clone)]
#[must_use]
pub struct Options {
    token: Option<String>,
    ca_certificate: Option<Certificate>,
    identity: Option<Identity>,
    retry_for: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            token: None,
            ca_certificate: None,
            identity: None,
            retry_for: Duration::from_secs(30),
        }
    }
}

impl Options {
    /// Sends this bearer token with every call.
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Uses TLS, and trusts this PEM authority instead of the system's.
    pub fn ca_certificate(self, pem: impl AsRef<[u8]>) -> Self {
        Self { ca_certificate: Some(Certificate::from_pem(pem)), ..self }
    }

    /// Uses TLS, and presents this PEM certificate.
    pub fn identity(self, certificate: impl AsRef<[u8]>, key: impl AsRef<[u8]>) -> Self {
        Self { identity: Some(Identity::from_pem(certificate, key)), ..self }
    }

    /// How long a broken query stream keeps trying to reconnect. The default is 30 seconds.
    pub fn retry_for(self, retry_for: Duration) -> Self {
        Self { retry_for, ..self }
    }

    /// Connects, as [`Client::connect`] does.
    pub async fn connect(self, address: &str) -> Result<Client, Error> {
        let bearer = Bearer::new(self.token.as_deref())?;
        let channel = self.endpoint(address)?.connect().await;
        let channel = channel.map_err(|error| Error::Unreachable {
            address: address.to_owned(),
            reason: root_cause(&error),
        })?;
        Ok(Client {
            stub: MultihopClient::with_interceptor(channel, bearer),
            retry_for: self.retry_for,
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
        let endpoint = Endpoint::from_shared(format!(
            "{}://{authority}",
            if uses_tls { "https" } else { "http" }
        ))
        .map_err(|_| bad_address("is malformed"))?
        .connect_timeout(Duration::from_secs(10))
        .http2_keep_alive_interval(Duration::from_secs(20))
        .max_frame_size(MAX_FRAME_BYTES)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW);
        if !uses_tls {
            return Ok(endpoint);
        }
        let mut tls = match &self.ca_certificate {
            Some(authority) => ClientTlsConfig::new().ca_certificate(authority.clone()),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        if let Some(identity) = &self.identity {
            tls = tls.identity(identity.clone());
        }
        let unusable = |error| {
            Error::Usage(format!(
                "the TLS certificate or key is unusable: {}; give PEM files",
                root_cause(&error)
            ))
        };
        endpoint.tls_config(tls).map_err(unusable)
    }
}

#[derive(Clone)]
pub(super) struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    fn new(token: Option<&str>) -> Result<Self, Error> {
        let Some(token) = token else { return Ok(Self(None)) };
        let header = AsciiMetadataValue::try_from(format!("Bearer {token}"));
        let mut header = header.map_err(|_| {
            Error::Usage("the token must be one word of printable ASCII".to_owned())
        })?;
        header.set_sensitive(true);
        Ok(Self(Some(header)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}
