//! The connection, and the generated stubs that call over it.

use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Code, Request, Status};

use super::error::Error;
use super::features::FeatureCache;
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
    pub(super) channel: Channel,
    pub(super) features: FeatureCache,
    /// The value of the `authorization` header, if there is a token.
    pub(super) bearer: Option<AsciiMetadataValue>,
    pub(super) retry_for: Duration,
    pub(super) follows_updates: bool,
    pub(crate) allows_missing: bool,
    pub(crate) measures_paths: bool,
}

impl Client {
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

    /// Fails unless the server lists `feature`, since it would ignore the fields for `purpose`.
    pub(super) async fn require(
        &self,
        feature: &str,
        purpose: &str,
        name: &str,
    ) -> Result<(), Error> {
        let cache = self.features.current();
        let features = cache.get_or_try_init(|| self.list_features(name)).await?;
        if !features.iter().any(|known| known == feature) {
            return Err(too_old_for(purpose).into());
        }
        Ok(())
    }

    async fn list_features(&self, name: &str) -> Result<Vec<String>, Status> {
        match self.named_stub(name).list_features(named::ListFeaturesRequest {}).await {
            Err(status) if status.code() == Code::Unimplemented => {}
            response => return Ok(response?.into_inner().features),
        }
        // Of the older servers, those with `FindStations` have two features. It is asked for a name
        // that it must refuse, so that it builds no cold network.
        let probe = named::FindStationsRequest { name: format!("{name}@"), ..Default::default() };
        match self.named_stub(name).find_stations(probe).await {
            Err(status) if status.code() == Code::Unimplemented => Ok(Vec::new()),
            Err(status) if status.code() != Code::InvalidArgument => Err(status),
            _ => Ok(vec!["directions".to_owned(), "conditional_load".to_owned()]),
        }
    }

    fn transport(&self, network: Option<AsciiMetadataValue>) -> Transport {
        Transport::new(self.channel.clone(), Headers { bearer: self.bearer.clone(), network })
    }
}

/// What a load balancer hashes, to send all of a network's calls to one replica. A name that cannot
/// go in a header has none, and is left for the server to refuse.
fn network_hint(name: &str) -> Option<AsciiMetadataValue> {
    let name = name.split_once('@').map_or(name, |(name, _version)| name);
    if name.len() > MAX_NETWORK_NAME_BYTES || !name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return None;
    }
    let name = if name.is_empty() { "default" } else { name };
    name.parse().ok()
}

pub(super) fn too_old_for(purpose: &str) -> Status {
    Status::unimplemented(format!("the server is too old for {purpose}; upgrade it"))
}

/// Puts words to the `UNIMPLEMENTED` of an older server, which has none.
pub(super) fn if_too_old_for(purpose: &str, status: Status) -> Status {
    if status.code() == Code::Unimplemented { too_old_for(purpose) } else { status }
}

pub(super) fn required(info: Option<NetworkInfo>) -> Result<NetworkInfo, Error> {
    Ok(info.ok_or_else(|| Status::internal("the server's response has no `info`"))?)
}

/// The client describes every network with the `NetworkInfo` of `multihop.v1`.
pub(super) fn required_named(info: Option<named::NetworkInfo>) -> Result<NetworkInfo, Error> {
    required(info.map(named::NetworkInfo::into_numbered))
}

#[derive(Clone)]
pub(super) struct Headers {
    bearer: Option<AsciiMetadataValue>,
    network: Option<AsciiMetadataValue>,
}

impl Interceptor for Headers {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(bearer) = &self.bearer {
            request.metadata_mut().insert("authorization", bearer.clone());
        }
        if let Some(network) = &self.network {
            request.metadata_mut().insert("multihop-network", network.clone());
        }
        Ok(request)
    }
}
