mod args;
mod process;

use std::io::{self, ErrorKind, Write};
use std::net::SocketAddr;

use anyhow::{Context, anyhow, ensure};
use bytesize::ByteSize;
use tokio::net::{TcpListener, lookup_host};

pub use args::Args;

use super::files::{self, Source};
use crate::catalog::{Limits, Name, Store};
use crate::server::{self, Access, Config, Tokens, Transport};
use crate::{Network, platform, text};

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        process::start_logging(self.log_format, self.log_level);
        process::raise_descriptor_limit();
        platform::limit_spare_memory();
        let runtime = tokio::runtime::Runtime::new()?;
        let served = runtime.block_on(self.serve());
        // Whatever is still running has outlasted the drain.
        runtime.shutdown_background();
        served
    }

    async fn serve(self) -> anyhow::Result<()> {
        let config = self.config().await?;
        let mut addresses = format!("listening on {}\n", config.listener.local_addr()?);
        if let Some(listener) = &config.metrics_listener {
            addresses += &format!("metrics on http://{}/metrics\n", listener.local_addr()?);
        }
        let announce = || _ = io::stdout().write_all(addresses.as_bytes());
        server::run(config, announce, process::shutdown_signal()?).await
    }

    async fn config(&self) -> anyhow::Result<Config> {
        let access =
            Access { tokens: self.tokens()?, needs_certificate: self.tls_client_ca.is_some() };
        let identity = self.tls_cert.as_ref().zip(self.tls_key.as_ref());
        let tls = identity
            .map(|(certificate, key)| {
                server::tls_acceptor(certificate, key, self.tls_client_ca.as_deref())
            })
            .transpose()?;

        let addresses = resolve("--listen", &self.listen).await?;
        if addresses.iter().any(|address| !address.ip().to_canonical().is_loopback()) {
            ensure!(
                !access.is_open_to_anyone() || self.allow_unauthenticated,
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
        let metrics_listener = match &self.metrics_listen {
            Some(address) => {
                Some(bind("--metrics-listen", &resolve("--metrics-listen", address).await?).await?)
            }
            None => None,
        };

        let networks = self.networks()?;
        let memory = self.max_memory.map_or_else(process::default_memory, Ok)?;
        tracing::info!(version = env!("CARGO_PKG_VERSION"), max_memory = %ByteSize(memory), "starting");
        Ok(Config {
            listener,
            metrics_listener,
            networks,
            store: self.store()?,
            refresh: self.refresh,
            catalog_limits: Limits {
                stations: self.max_stations,
                networks: self.max_networks,
                builds: self.max_builds,
            },
            memory: usize::try_from(memory).unwrap_or(usize::MAX),
            transport: Transport {
                max_connections: self.max_connections,
                max_streams: self.max_streams,
                stream_window: self.stream_window as u32,
                keepalive: self.keepalive,
                stall_timeout: self.stall_timeout,
            },
            tls,
            access,
            drain: self.drain,
        })
    }

    fn tokens(&self) -> anyhow::Result<Tokens> {
        let mut tokens = Tokens::default();
        if let Some(path) = &self.tokens_file {
            tokens
                .add(&files::read_text("--tokens-file", path)?)
                .with_context(|| format!("--tokens-file {}", path.display()))?;
        }
        if let Some(text) = std::env::var_os("MULTIHOP_TOKENS") {
            tokens.add(&text.to_string_lossy()).context("MULTIHOP_TOKENS")?;
        }
        Ok(tokens)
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
            networks.push((name.clone(), Source::open(Some(path))?.parse(text::read_network)?));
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
            .map(Some)
            .map_err(|reason| anyhow!("cannot open --store {location}: {reason}"))
    }
}

async fn resolve(flag: &str, address: &str) -> anyhow::Result<Vec<SocketAddr>> {
    let addresses = lookup_host(address).await;
    Ok(addresses
        .map_err(|error| {
            anyhow!("{flag} is {address:?}: {error}; write HOST:PORT, such as 127.0.0.1:50051")
        })?
        .collect())
}

async fn bind(flag: &str, addresses: &[SocketAddr]) -> anyhow::Result<TcpListener> {
    let address = addresses.first().with_context(|| format!("{flag} resolves to no address"))?;
    TcpListener::bind(addresses).await.map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => anyhow!("{address} is already in use; stop the program that has it, or pick another port with {flag}"),
        _ => anyhow!("cannot listen on {address} ({flag}): {error}"),
    })
}
