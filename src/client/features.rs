//! Remembers what a server can do, for as long as the connection to it lasts.
//!
//! A channel reconnects by itself, perhaps to another release. So each socket owns the answer that
//! came over it, and the answer goes when the socket does.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::sync::OnceCell;
use tokio_util::io::InspectReader;
use tonic::transport::{Channel, Endpoint};
use tower::ServiceExt;

use crate::runtime::locked;

/// The names from `ListFeatures`, once it has been called.
type Features = OnceCell<Vec<String>>;

#[derive(Clone, Default)]
pub(super) struct FeatureCache(Arc<Mutex<Weak<Features>>>);

impl FeatureCache {
    /// Connects, with an empty cache for this socket and for each later one.
    pub async fn connect(&self, endpoint: Endpoint) -> Result<Channel, tonic::transport::Error> {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        tcp.set_connect_timeout(Some(Duration::from_secs(10)));
        let cache = self.clone();
        let connector = tcp.map_response(move |socket: TokioIo<TcpStream>| {
            let features = Arc::default();
            *locked(&cache.0) = Arc::downgrade(&features);
            // The closure is there only to own `features`.
            TokioIo::new(InspectReader::new(socket.into_inner(), move |_| _ = &features))
        });
        endpoint.connect_with_connector(connector).await
    }

    /// The current socket's. It is empty if there is no socket.
    pub fn current(&self) -> Arc<Features> {
        locked(&self.0).upgrade().unwrap_or_default()
    }
}
