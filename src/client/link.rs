//! The connection, and the ways to call over it.

use std::time::Duration;

use bytes::Bytes;
use prost::Message;
use tokio_stream::Stream;
use tonic::client::Grpc;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Status, Streaming};

use super::error::Error;
use super::wire::{EncodedCodec, Service};
use crate::proto::multihop_client::MultihopClient;
use crate::proto::{NetworkInfo, UploadNetworkResponse};

type Transport = InterceptedService<Channel, Bearer>;

/// A connection to a server. Clones share it.
///
/// A call's `name` is the network's; empty means `default`. Every call returns [`Error::Call`] if
/// the server refuses it or the connection fails.
#[derive(Clone)]
pub struct Client {
    transport: Transport,
    pub(super) retry_for: Duration,
    pub(super) follows_updates: bool,
}

impl Client {
    pub(super) fn new(channel: Channel, bearer: Bearer, retry_for: Duration) -> Self {
        Self { transport: Transport::new(channel, bearer), retry_for, follows_updates: false }
    }

    pub(super) fn stub(&self) -> MultihopClient<Transport> {
        MultihopClient::new(self.transport.clone())
    }

    /// Calls a method that streams its replies.
    pub(super) async fn call<Reply: Message + Default + 'static>(
        &self,
        service: Service,
        method: &str,
        requests: impl Stream<Item = Bytes> + Send + 'static,
    ) -> Result<Streaming<Reply>, Status> {
        let (requests, codec) = (Request::new(requests), EncodedCodec::default());
        Ok(self.ready().await?.streaming(requests, service.path(method), codec).await?.into_inner())
    }

    /// Calls a method of the named service that publishes a network.
    pub(super) async fn publish(
        &self,
        method: &str,
        requests: impl Stream<Item = Bytes> + Send + 'static,
    ) -> Result<NetworkInfo, Error> {
        let (requests, path) = (Request::new(requests), Service::Named.path(method));
        // All such replies are alike on the wire.
        let codec = EncodedCodec::<UploadNetworkResponse>::default();
        required(
            self.ready().await?.client_streaming(requests, path, codec).await?.into_inner().info,
        )
    }

    async fn ready(&self) -> Result<Grpc<Transport>, Status> {
        let mut grpc = Grpc::new(self.transport.clone());
        grpc.ready().await.map_err(|error| Status::from_error(error.into()))?;
        Ok(grpc)
    }
}

pub(super) fn required(info: Option<NetworkInfo>) -> Result<NetworkInfo, Error> {
    Ok(info.ok_or_else(|| Status::internal("the server's response has no `info`"))?)
}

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
