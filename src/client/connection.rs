//! The connection, and the generated stubs that call over it.

use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Code, Request, Status};

use super::error::Error;
use crate::proto::{NetworkInfo, named};

mod numbered_stubs {
    tonic::include_proto!("client/multihop.v1");
}

mod named_stubs {
    tonic::include_proto!("client/multihop.named.v1");
}

type NumberedStub = numbered_stubs::multihop_client::MultihopClient<Transport>;
type NamedStub = named_stubs::multihop_client::MultihopClient<Transport>;
type Transport = InterceptedService<Channel, Headers>;

/// No valid name is longer.
const MAX_NETWORK_NAME_BYTES: usize = 64;

/// A connection to a server. Clones share it.
///
/// A call's `name` is the network's; empty means `default`. A call that only reads also takes the
/// name of a [pinned](Self::pin) version. A call returns [`Error::Call`] if the server refuses it or
/// the connection fails. A refused batch of pairs is `Error::Refused`.
#[derive(Clone)]
pub struct Client {
    channel: Channel,
    bearer: Bearer,
    pub(super) retry_for: Duration,
    pub(super) follows_updates: bool,
    pub(crate) allows_missing: bool,
}

impl Client {
    pub(super) fn new(channel: Channel, bearer: Bearer, retry_for: Duration) -> Self {
        Self { channel, bearer, retry_for, follows_updates: false, allows_missing: false }
    }

    /// For calls about the network `name`.
    pub(super) fn stub(&self, name: &str) -> NumberedStub {
        NumberedStub::new(self.transport(network_hint(name)))
    }

    pub(super) fn named_stub(&self, name: &str) -> NamedStub {
        NamedStub::new(self.transport(network_hint(name)))
    }

    /// For a call that concerns no one network.
    pub(super) fn stub_without_hint(&self) -> NumberedStub {
        NumberedStub::new(self.transport(None))
    }

    /// Fails if the server would ignore the fields of `feature`. One that has `FindStations` knows
    /// them all. It is asked for a name that it must refuse, so that it builds no cold network.
    pub(super) async fn check_server_knows(&self, feature: &str, name: &str) -> Result<(), Error> {
        let request = named::FindStationsRequest { name: format!("{name}@"), ..Default::default() };
        match self.named_stub(name).find_stations(request).await {
            Err(status) if status.code() != Code::InvalidArgument => {
                Err(if_too_old_for(feature, status).into())
            }
            _ => Ok(()),
        }
    }

    fn transport(&self, network: Option<AsciiMetadataValue>) -> Transport {
        Transport::new(self.channel.clone(), Headers { bearer: self.bearer.clone(), network })
    }
}

/// What a load balancer hashes, to send all of a network's calls to one replica. A name that cannot
/// go in a header has none, and is left for the server to refuse.
fn network_hint(name: &str) -> Option<AsciiMetadataValue> {
    let name = name.split('@').next().filter(|name| !name.is_empty()).unwrap_or("default");
    let fits = name.len() <= MAX_NETWORK_NAME_BYTES && name.bytes().all(|x| x.is_ascii_graphic());
    name.parse().ok().filter(|_| fits)
}

/// Puts words to the `UNIMPLEMENTED` of a server that is older than `feature`, which has none.
pub(super) fn if_too_old_for(feature: &str, status: Status) -> Status {
    match status.code() {
        Code::Unimplemented => {
            Status::unimplemented(format!("the server is too old for {feature}; upgrade it"))
        }
        _ => status,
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

/// The value of the `authorization` header, if there is a token.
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

#[derive(Clone)]
pub(super) struct Headers {
    bearer: Bearer,
    network: Option<AsciiMetadataValue>,
}

impl Interceptor for Headers {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        for (key, value) in [("authorization", &self.bearer.0), ("multihop-network", &self.network)]
        {
            if let Some(value) = value {
                request.metadata_mut().insert(key, value.clone());
            }
        }
        Ok(request)
    }
}
