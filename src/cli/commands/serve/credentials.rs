//! Reads the tokens and certificates, at start and again at each SIGHUP.

use std::sync::Arc;

use anyhow::Context;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use super::args::Args;
use super::process::Hangups;
use crate::cli::files;
use crate::server::{self, Tokens};

pub struct CredentialFiles {
    args: Arc<Args>,
    pub tokens: watch::Sender<Tokens>,
    pub tls: Option<watch::Sender<TlsAcceptor>>,
}

impl CredentialFiles {
    pub fn read(args: &Arc<Args>) -> anyhow::Result<Self> {
        Ok(Self {
            tokens: watch::Sender::new(read_tokens(args)?),
            tls: read_tls(args).transpose()?.map(watch::Sender::new),
            args: Arc::clone(args),
        })
    }

    pub async fn keep_reloading(self, mut hangups: Hangups) {
        let credentials = Arc::new(self);
        loop {
            hangups.next().await;
            let credentials = Arc::clone(&credentials);
            let _ = tokio::task::spawn_blocking(move || credentials.reload()).await;
        }
    }

    /// Reloads tokens and certificates independently, so that a bad certificate does not keep a
    /// revoked token valid.
    fn reload(&self) {
        if self.args.tokens_file.is_some() {
            replace("tokens", &self.tokens, read_tokens(&self.args));
        }
        if let Some(current) = &self.tls
            && let Some(read) = read_tls(&self.args)
        {
            replace("certificates", current, read);
        }
        if self.args.tokens_file.is_none() && self.tls.is_none() {
            tracing::info!("nothing to reload; SIGHUP reloads --tokens-file and the TLS files");
        }
    }
}

fn replace<T>(what: &str, current: &watch::Sender<T>, read: anyhow::Result<T>) {
    match read {
        Ok(new) => {
            current.send_replace(new);
            tracing::info!("reloaded the {what}");
        }
        Err(error) => tracing::error!(error = format!("{error:#}"), "keeping the old {what}"),
    }
}

fn read_tokens(args: &Args) -> anyhow::Result<Tokens> {
    let mut tokens = Tokens::default();
    if let Some(path) = &args.tokens_file {
        let text = files::read_text("--tokens-file", path)?;
        let added = tokens.add(&text, "--tokens-file");
        added.with_context(|| format!("--tokens-file {}", path.display()))?;
    }
    if let Some(text) = std::env::var_os("MULTIHOP_TOKENS") {
        tokens.add(&text.to_string_lossy(), "MULTIHOP_TOKENS").context("MULTIHOP_TOKENS")?;
    }
    tokens.warn_of_short();
    Ok(tokens)
}

fn read_tls(args: &Args) -> Option<anyhow::Result<TlsAcceptor>> {
    let (certificate, key) = args.tls_cert.as_ref().zip(args.tls_key.as_ref())?;
    Some(server::tls_acceptor(certificate, key, args.tls_client_ca.as_deref()))
}
