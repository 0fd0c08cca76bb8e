//! A server in this process, which notes each call and may lack the newest RPCs.

use std::sync::{Arc, Mutex};

use multihop::client::Client;
use multihop::server::Service;
use tonic::body::Body;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;

use crate::support::{Outcome, run};

/// A method, and the header `multihop-network`.
type Call = (String, Option<String>);

pub struct Front {
    pub address: String,
    calls: Arc<Mutex<Vec<Call>>>,
}

impl Front {
    pub fn start() -> Self {
        Self::of(Service::default().routes(), &[])
    }

    /// The methods that are `lacking` get `UNIMPLEMENTED`, as on an older server.
    pub fn of(routes: Routes, lacking: &'static [&str]) -> Self {
        let listener = TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let front =
            Self { address: listener.local_addr().unwrap().to_string(), calls: Arc::default() };
        let calls = Arc::clone(&front.calls);
        let note = move |mut request: http::Request<Body>| {
            let method = request.uri().path().rsplit('/').next().unwrap().to_owned();
            let hint = request.headers().get("multihop-network");
            let hint = hint.map(|hint| hint.to_str().unwrap().to_owned());
            if lacking.contains(&method.as_str()) {
                *request.uri_mut() = "/no.Such/Method".parse().unwrap();
            }
            calls.lock().unwrap().push((method, hint));
            request
        };
        let server = tonic::transport::Server::builder()
            .layer(tower::util::MapRequestLayer::new(note))
            .add_routes(routes);
        tokio::spawn(server.serve_with_incoming(listener.with_nodelay(Some(true))));
        front
    }

    pub async fn client(&self) -> Client {
        Client::connect(&self.address).await.unwrap()
    }

    pub async fn run(&self, line: &str, stdin: &str) -> Outcome {
        let (line, stdin) = (format!("{line} --server {}", self.address), stdin.to_owned());
        tokio::task::spawn_blocking(move || run(&line, stdin)).await.unwrap()
    }

    /// The calls since this was last asked.
    pub fn take_calls(&self) -> Vec<(String, Option<String>)> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }
}
