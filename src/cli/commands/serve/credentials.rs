//! Reads the tokens and certificates, at start and again at each SIGHUP.

use anyhow::Context;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use super::args::AccessFlags;
use super::process::Hangups;
use crate::cli::files;
use crate::server::{self, Tokens};

#[derive(Clone)]
pub struct CredentialFiles {
    flags: AccessFlags,
    pub tokens: watch::Sender<Tokens>,
    pub tls: Option<watch::Sender<TlsAcceptor>>,
}

impl CredentialFiles {
    pub(super) fn read(flags: AccessFlags) -> anyhow::Result<Self> {
        let tokens = watch::Sender::new(read_tokens(&flags)?);
        let tls = read_tls(&flags).transpose()?.map(watch::Sender::new);
        Ok(Self { flags, tokens, tls })
    }

    pub async fn keep_reloading(self, mut hangups: Hangups) {
        loop {
            hangups.next().await;
            let credentials = self.clone();
            let _ = tokio::task::spawn_blocking(move || credentials.reload()).await;
        }
    }

    /// Reloads tokens and certificates independently, so that a bad certificate does not keep a
    /// revoked token valid.
    fn reload(&self) {
        if self.flags.tokens_file.is_some() {
            replace("tokens", &self.tokens, read_tokens(&self.flags));
        }
        if let Some(current) = &self.tls
            && let Some(read) = read_tls(&self.flags)
        {
            replace("certificates", current, read);
        }
        if self.flags.tokens_file.is_none() && self.tls.is_none() {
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

fn read_tokens(flags: &AccessFlags) -> anyhow::Result<Tokens> {
    let mut tokens = Tokens::default();
    if let Some(path) = &flags.tokens_file {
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

fn read_tls(flags: &AccessFlags) -> Option<anyhow::Result<TlsAcceptor>> {
    let (certificate, key) = flags.tls_cert.as_ref().zip(flags.tls_key.as_ref())?;
    Some(server::tls_acceptor(certificate, key, flags.tls_client_ca.as_deref()))
}
