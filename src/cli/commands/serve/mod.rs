mod args;
mod credentials;
mod log;
mod process;

use std::io::{self, ErrorKind, Write};
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use bytesize::ByteSize;
use tokio::net::{TcpListener, lookup_host};
use tokio::task::spawn_blocking;

pub use args::Args;
use credentials::CredentialFiles;
use log::Log;
use process::Hangups;

use crate::catalog::{Name, Preload, Store};
use crate::cli::files::Source;
use crate::server::{self, Access, Config, Limits, TransportSettings};
use crate::{Network, text};

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        process::prepare(server::memory_budget(self.max_memory)?);
        let log = Log::start(self.monitoring.log_format, self.monitoring.log_level)?;
        let runtime = tokio::runtime::Runtime::new()?;
        let served = runtime.block_on(Arc::new(self).serve(&log));
        // Whatever is still running has outlasted the drain.
        runtime.shutdown_background();
        log.finish();
        served
    }

    async fn serve(self: Arc<Self>, log: &Log) -> anyhow::Result<()> {
        let mut shutdown = pin!(process::shutdown_signal()?);
        let hangups = Hangups::listen()?;
        process::survive_file_size_limit()?;
        let config = tokio::select! {
            config = self.config(hangups, log) => config?,
            () = &mut shutdown => return Ok(()),
        };
        let mut addresses = format!("listening on {}\n", config.listener.local_addr()?);
        if let Some(listener) = &config.metrics_listener {
            addresses += &format!("metrics on http://{}/metrics\n", listener.local_addr()?);
        }
        let announce = || {
            let addresses = addresses.clone();
            spawn_blocking(move || io::stdout().write_all(addresses.as_bytes()));
        };
        server::run(config, announce, shutdown).await
    }

    /// Files are read on other threads, so that a shutdown signal is handled however long they
    /// take.
    async fn config(self: &Arc<Self>, hangups: Hangups, log: &Log) -> anyhow::Result<Config> {
        let flags = self.access.clone();
        let credentials = spawn_blocking(move || CredentialFiles::read(flags)).await??;
        let tls = credentials.tls.as_ref().map(|tls| tls.subscribe());
        let access = Access {
            tokens: credentials.tokens.subscribe(),
            needs_certificate: self.access.tls_client_ca.is_some(),
        };
        tokio::spawn(credentials.keep_reloading(hangups));

        let addresses = resolve("--listen", &self.listen).await?;
        if addresses.iter().any(|address| !address.ip().to_canonical().is_loopback()) {
            ensure!(
                !access.is_open_to_anyone() || self.access.allow_unauthenticated,
                "--listen {} reaches beyond this machine, and anyone could replace or delete networks; \
                 add --tokens-file or --tls-client-ca, or accept that with --allow-unauthenticated",
                self.listen
            );
            if tls.is_none() {
                tracing::warn!(
                    "listening beyond loopback without TLS: requests and tokens travel in the clear"
                );
            }
        }
        let listener = bind("--listen", &addresses).await?;
        let metrics_listener = match &self.monitoring.metrics_listen {
            Some(address) => {
                let addresses = resolve("--metrics-listen", address).await?;
                Some(bind("--metrics-listen", &addresses).await?)
            }
            None => None,
        };

        let args = Arc::clone(self);
        let memory = server::memory_budget(self.max_memory)?;
        let networks = spawn_blocking(move || args.networks()).await??;
        tracing::info!(version = env!("CARGO_PKG_VERSION"), max_memory = %ByteSize(memory), "starting");
        Ok(Config {
            listener,
            metrics_listener,
            networks,
            store: self.store()?,
            refresh: self.refresh,
            preload: if self.lazy { Preload::None } else { Preload::AsManyAsFit },
            limits: Limits {
                max_stations: self.max_stations,
                max_networks: self.max_networks,
                max_memory: memory,
                max_builds: self.max_builds,
                max_streams: self.max_streams,
                stall_timeout: self.stall_timeout,
            },
            transport: TransportSettings {
                max_connections: self.max_connections,
                stream_window: self.stream_window as u32,
                keepalive: self.keepalive,
            },
            tls,
            access,
            drain: self.drain,
            dropped_log_lines: log.dropped.clone(),
        })
    }

    fn networks(&self) -> anyhow::Result<Vec<(Name, Network)>> {
        let mut networks = Vec::new();
        for (name, path) in &self.load {
            let is_new = networks.iter().all(|(earlier, _)| earlier != name);
            ensure!(
                is_new,
                "--load gives \"{name}\" twice; name each file, as in --load NAME={}",
                path.display()
            );
            let mut source = Source::open(Some(path))?.with_file_flags(&self.file_flags);
            source.tell = |notice| tracing::warn!("{notice}");
            networks.push((name.clone(), source.parse(text::read_network)?));
        }
        Ok(networks)
    }

    fn store(&self) -> anyhow::Result<Option<Store>> {
        let Some(location) = &self.store else {
            tracing::info!("networks live in memory only and are lost at exit; --store keeps them");
            return Ok(None);
        };
        tracing::info!(store = location, "networks are kept in the store");
        Store::open(location)
            .map(|store| Some(store.writing_format(self.store_format)))
            .map_err(|reason| anyhow!("cannot open --store {location}: {reason}"))
    }
}

async fn resolve(flag: &str, address: &str) -> anyhow::Result<Vec<SocketAddr>> {
    let addresses = lookup_host(address).await.map_err(|error| {
        anyhow!("{flag} is {address:?}: {error}; write HOST:PORT, such as 127.0.0.1:50051")
    })?;
    Ok(addresses.collect())
}

async fn bind(flag: &str, addresses: &[SocketAddr]) -> anyhow::Result<TcpListener> {
    let address = addresses.first().with_context(|| format!("{flag} resolves to no address"))?;
    TcpListener::bind(addresses).await.map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => anyhow!("{address} is already in use; stop the program that has it, or pick another port with {flag}"),
        _ => anyhow!("cannot listen on {address} ({flag}): {error}"),
    })
}
