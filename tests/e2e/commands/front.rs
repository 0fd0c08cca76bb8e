//! A server in this process, which notes each call and may lack the newest RPCs.

use std::sync::{Arc, Mutex};

use multihop::client::Client;
use multihop::server::Service;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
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

    /// The methods called since this or `take_calls` was last asked.
    pub fn take_methods(&self) -> Vec<String> {
        self.take_calls().into_iter().map(|(method, _)| method).collect()
    }

    /// The calls since this was last asked.
    pub fn take_calls(&self) -> Vec<(String, Option<String>)> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }
}

/// A TCP proxy whose connections can be cut.
pub struct Relay {
    pub address: String,
    target: watch::Sender<String>,
}

impl Relay {
    pub async fn to(target: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let (target, changes) = watch::channel(target.to_owned());
        tokio::spawn(async move {
            while let Ok((mut client, _)) = listener.accept().await {
                let mut changes = changes.clone();
                let target = changes.borrow_and_update().clone();
                tokio::spawn(async move {
                    let mut server = TcpStream::connect(target).await.unwrap();
                    tokio::select! {
                        biased;
                        _ = changes.changed() => {}
                        _ = tokio::io::copy_bidirectional(&mut client, &mut server) => {}
                    }
                });
            }
        });
        Self { address, target }
    }

    /// Cuts every connection, and sends later ones to `target`.
    pub fn switch_to(&self, target: &str) {
        self.target.send(target.to_owned()).unwrap();
    }
}
