//! The flags that every client command shares.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};
use tonic::Code;

use super::files;
use crate::catalog::Name;
use crate::client::{Client, Error, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Connection")]
pub struct Connection {
    /// The server: HOST:PORT, or https://HOST:PORT for TLS with the system's authorities
    #[arg(
        long,
        env = "MULTIHOP_SERVER",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:50051"
    )]
    server: String,
    /// A file that holds the bearer token. Or set MULTIHOP_TOKEN to the token itself
    #[arg(long, env = "MULTIHOP_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust this PEM authority
    #[arg(long, env = "MULTIHOP_CA_CERT", value_name = "FILE")]
    ca_cert: Option<PathBuf>,
    /// Use TLS, and present this PEM certificate
    #[arg(long, env = "MULTIHOP_CLIENT_CERT", value_name = "FILE", requires = "client_key")]
    client_cert: Option<PathBuf>,
    /// The PEM key of --client-cert
    #[arg(long, env = "MULTIHOP_CLIENT_KEY", value_name = "FILE", requires = "client_cert")]
    client_key: Option<PathBuf>,
    /// What a command's own flags say about the connection.
    #[arg(skip)]
    pub options: Options,
}

#[derive(clap::Args)]
pub struct NetworkName {
    /// The network. A command that only reads also takes NAME@VERSION, a pinned version
    #[arg(long, env = "MULTIHOP_NAME", default_value = Name::DEFAULT)]
    pub name: String,
}

impl Connection {
    pub async fn open(&self) -> anyhow::Result<Client> {
        let mut options = self.options.clone();
        if let Some(path) = &self.token_file {
            let token = files::read_text("--token-file", path)?;
            ensure!(
                token.split_whitespace().count() == 1,
                "--token-file {} must hold the token and nothing else",
                path.display()
            );
            options = options.token(token.trim());
        } else if let Ok(token) = std::env::var("MULTIHOP_TOKEN") {
            options = options.token(token.trim());
        }
        if let Some(path) = &self.ca_cert {
            options = options.ca_certificate(files::read_text("--ca-cert", path)?);
        }
        if let (Some(certificate), Some(key)) = (&self.client_cert, &self.client_key) {
            options = options.identity(
                files::read_text("--client-cert", certificate)?,
                files::read_text("--client-key", key)?,
            );
        }
        Ok(options.connect(&self.server).await?)
    }
}

/// Appends advice that names command-line flags, which the client library does not know about.
pub fn with_advice(error: anyhow::Error) -> anyhow::Error {
    let advice = match error.downcast_ref() {
        Some(Error::Unreachable { reason, .. }) => advice_on_connecting(reason),
        Some(Error::Call(status)) if status.code() == Code::Unauthenticated => {
            "the options are --token-file or MULTIHOP_TOKEN, and --client-cert"
        }
        _ => return error,
    };
    anyhow!("{error}; {advice}")
}

fn advice_on_connecting(reason: &str) -> &'static str {
    if reason.contains("subjectAltName") {
        "make it again with one, such as subjectAltName=DNS:localhost,IP:127.0.0.1"
    } else if reason.contains("not valid for name") {
        "give --server one of the certificate's names, or add this one to its subjectAltName"
    } else if reason.contains("expired") || reason.contains("not valid yet") {
        "renew the certificate, or correct this machine's clock"
    } else if reason.contains("certificate") {
        "check --ca-cert, which must hold that certificate or its authority's"
    } else if reason.contains("corrupt message") {
        "the server does not speak TLS, so drop https:// and the certificate flags"
    } else {
        "start a server with `multihop serve`, or point --server at one"
    }
}
