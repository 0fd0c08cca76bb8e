//! `/metrics`, over HTTP/1.

use std::collections::VecDeque;
use std::time::Duration;

use axum::Router;
use axum::routing::get;
use http::StatusCode;
use http::header::CONTENT_TYPE;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio_util::task::AbortOnDropHandle;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Past this many sockets, a new one closes the oldest, so idle ones can neither delay a scrape nor
/// use up the descriptors. `axum::serve` has no such bound.
const MAX_SOCKETS: usize = 64;
const SCRAPE_TIME: Duration = Duration::from_secs(10);

pub(in crate::server) async fn serve(
    mut listener: TcpListener,
    render: impl Fn() -> String + Clone + Send + Sync + 'static,
) {
    let scrape = move || std::future::ready(([(CONTENT_TYPE, OPEN_METRICS)], render()));
    let routes = Router::new()
        .route("/metrics", get(scrape))
        .fallback((StatusCode::NOT_FOUND, "metrics are at /metrics\n"));
    let mut open: VecDeque<AbortOnDropHandle<_>> = VecDeque::new();
    loop {
        let (socket, _) = axum::serve::Listener::accept(&mut listener).await;
        let service = TowerToHyperService::new(routes.clone());
        let connection =
            http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), service);
        open.retain(|task| !task.is_finished());
        if open.len() == MAX_SOCKETS {
            open.pop_front();
        }
        let task = tokio::spawn(tokio::time::timeout(SCRAPE_TIME, connection));
        open.push_back(AbortOnDropHandle::new(task));
    }
}
