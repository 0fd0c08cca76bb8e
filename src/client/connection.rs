//! The connection, and the generated stubs that call over it.

use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Status};

use super::error::Error;
use crate::proto::{NetworkInfo, named};

mod numbered_stubs {
    tonic::include_proto!("client/multihop.v1");
}

mod named_stubs {
    tonic::include_proto!("client/multihop.named.v1");
}

type NumberedStub = numbered_stubs::multihop_client::MultihopClient<AuthorizedChannel>;
type NamedStub = named_stubs::multihop_client::MultihopClient<AuthorizedChannel>;
type AuthorizedChannel = InterceptedService<Channel, Bearer>;

/// A connection to a server. Clones share it.
///
/// A call's `name` is the network's; empty means `default`. A call returns [`Error::Call`] if the
/// server refuses it or the connection fails. A refused batch of pairs is `Error::Refused`.
#[derive(Clone)]
pub struct Client {
    transport: AuthorizedChannel,
    pub(super) retry_for: Duration,
    pub(super) follows_updates: bool,
    pub(super) allows_missing: bool,
}

impl Client {
    pub(super) fn new(channel: Channel, bearer: Bearer, retry_for: Duration) -> Self {
        let transport = AuthorizedChannel::new(channel, bearer);
        Self { transport, retry_for, follows_updates: false, allows_missing: false }
    }

    pub(super) fn stub(&self) -> NumberedStub {
        NumberedStub::new(self.transport.clone())
    }

    pub(super) fn named_stub(&self) -> NamedStub {
        NamedStub::new(self.transport.clone())
    }
}

pub(super) fn required(info: Option<NetworkInfo>) -> Result<NetworkInfo, Error> {
    Ok(info.ok_or_else(|| Status::internal("the server's response has no `info`"))?)
}

/// The client describes every network with the `NetworkInfo` of `multihop.v1`.
pub(super) fn required_named(info: Option<named::NetworkInfo>) -> Result<NetworkInfo, Error> {
    required(info.map(|info| NetworkInfo {
        name: info.name,
        version: info.version,
        station_count: info.station_count,
        table_bytes: info.table_bytes,
    }))
}

/// Adds the token, if there is one, to every call.
#[derive(Clone)]
pub(super) struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    pub(super) fn new(token: Option<&str>) -> Result<Self, Error> {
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
