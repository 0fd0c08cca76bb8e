use std::path::PathBuf;
use std::time::Duration;

use bytesize::ByteSize;
use clap::builder::{BoolishValueParser, RangedU64ValueParser};

use crate::MAX_STATIONS;
use crate::catalog::Name;
use crate::cli::files::FileFlags;
use crate::server::{DEFAULT_BUILDS, DEFAULT_NETWORKS, DEFAULT_STREAMS};

/// Run the gRPC server
#[derive(clap::Args)]
#[command(after_help = "Examples:
  multihop serve --load examples/town.txt
  multihop serve --store ./networks --metrics-listen 127.0.0.1:9090
  multihop serve --listen 0.0.0.0:50051 --tls-cert cert.pem --tls-key key.pem --tokens-file tokens")]
pub struct Args {
    /// Where to listen; port 0 takes any free one
    #[arg(
        long,
        env = "MULTIHOP_LISTEN",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:50051"
    )]
    pub(super) listen: String,
    /// Serve the network in this network table or grader-format file. May be repeated
    #[arg(long, env = "MULTIHOP_LOAD", value_name = "[NAME=]FILE", value_parser = named_file)]
    pub(super) load: Vec<(Name, PathBuf)>,
    #[command(flatten)]
    pub(super) file_flags: FileFlags,
    /// Keep networks in a directory or at s3://BUCKET/PREFIX. Servers that share one are replicas
    #[arg(long, env = "MULTIHOP_STORE", value_name = "DIR|URL")]
    pub(super) store: Option<String>,
    /// Build no stored network until a call asks for it. Without this, as many as fit are built at
    /// start
    #[arg(long, env = "MULTIHOP_LAZY", value_parser = BoolishValueParser::new(), requires_if("true", "store"))]
    pub(super) lazy: bool,
    /// The newest store format to write, so that older servers can share the store. 1 refuses
    /// names and unequal tubes, 2 refuses forests, and 3 refuses directions and closed tubes
    #[arg(long, env = "MULTIHOP_STORE_FORMAT", value_name = "1|2|3|4", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=4))]
    pub(super) store_format: u32,
    /// How often to look in the store for other replicas' writes
    #[arg(long, env = "MULTIHOP_REFRESH", value_name = "TIME", default_value = "2s", value_parser = time)]
    pub(super) refresh: Duration,

    /// The most stations in one network
    #[arg(long, env = "MULTIHOP_MAX_STATIONS", value_name = "N", default_value_t = MAX_STATIONS, value_parser = count(), help_heading = "Limits")]
    pub(super) max_stations: usize,
    /// The most networks, in memory or not
    #[arg(long, env = "MULTIHOP_MAX_NETWORKS", value_name = "N", default_value_t = DEFAULT_NETWORKS, value_parser = count(), help_heading = "Limits")]
    pub(super) max_networks: usize,
    /// Memory for networks, builds and calls, such as 8GiB [default: 75% of the machine's or the container's]
    #[arg(long, env = "MULTIHOP_MAX_MEMORY", value_name = "SIZE", value_parser = size(8 << 20, usize::MAX as u64), help_heading = "Limits")]
    pub(super) max_memory: Option<u64>,
    /// The most builds at once
    #[arg(long, env = "MULTIHOP_MAX_BUILDS", value_name = "N", default_value_t = DEFAULT_BUILDS, value_parser = count(), help_heading = "Limits")]
    pub(super) max_builds: usize,
    /// The most open connections
    #[arg(long, env = "MULTIHOP_MAX_CONNECTIONS", value_name = "N", default_value_t = 4096, value_parser = count(), help_heading = "Limits")]
    pub(super) max_connections: usize,
    /// The most open calls, over all connections
    #[arg(long, env = "MULTIHOP_MAX_STREAMS", value_name = "N", default_value_t = DEFAULT_STREAMS, value_parser = count(), help_heading = "Limits")]
    pub(super) max_streams: usize,

    /// How much of a stream's requests may be unread. Raise it for distant clients
    #[arg(long, env = "MULTIHOP_STREAM_WINDOW", value_name = "SIZE", default_value = "256KiB", value_parser = size(64 << 10, 64 << 20), help_heading = "Transport")]
    pub(super) stream_window: u64,
    /// Ping a quiet connection after this long, and drop it after as long again without a reply
    #[arg(long, env = "MULTIHOP_KEEPALIVE", value_name = "TIME", default_value = "30s", value_parser = time, help_heading = "Transport")]
    pub(super) keepalive: Duration,
    /// End a call whose unfinished message or upload is silent for this long. A call that is
    /// not read for this long is ended too, if the memory that it holds is needed
    #[arg(long, env = "MULTIHOP_STALL_TIMEOUT", value_name = "TIME", default_value = "60s", value_parser = time, help_heading = "Transport")]
    pub(super) stall_timeout: Duration,
    /// The longest that a shutdown may take
    #[arg(long, env = "MULTIHOP_DRAIN", value_name = "TIME", default_value = "10s", value_parser = time, help_heading = "Transport")]
    pub(super) drain: Duration,

    #[command(flatten)]
    pub(super) access: AccessFlags,
    #[command(flatten)]
    pub(super) monitoring: MonitoringFlags,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Access")]
pub(super) struct AccessFlags {
    /// Serve TLS with this PEM certificate chain
    #[arg(long, env = "MULTIHOP_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub(super) tls_cert: Option<PathBuf>,
    /// The PEM key of --tls-cert
    #[arg(long, env = "MULTIHOP_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub(super) tls_key: Option<PathBuf>,
    /// Require a client certificate signed by this PEM authority
    #[arg(long, env = "MULTIHOP_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    pub(super) tls_client_ca: Option<PathBuf>,
    /// Require a bearer token from this file of `read-only TOKEN` and `read-write TOKEN` lines.
    /// Names after a token, such as `acme acme-*`, limit it to those networks. MULTIHOP_TOKENS may hold the same, between commas
    #[arg(long, env = "MULTIHOP_TOKENS_FILE", value_name = "FILE")]
    pub(super) tokens_file: Option<PathBuf>,
    /// Listen beyond loopback although neither a token nor a client certificate is required
    #[arg(long, env = "MULTIHOP_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new())]
    pub(super) allow_unauthenticated: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Monitoring")]
pub(super) struct MonitoringFlags {
    /// Serve Prometheus metrics at http://ADDRESS/metrics
    #[arg(long, env = "MULTIHOP_METRICS_LISTEN", value_name = "ADDRESS")]
    pub(super) metrics_listen: Option<String>,
    /// The form of the log on stderr
    #[arg(long, env = "MULTIHOP_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub(super) log_format: LogFormat,
    /// error, warn, info or debug, which logs every call
    #[arg(long, env = "MULTIHOP_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    pub(super) log_level: tracing::Level,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

/// A path with `=` in it can be written `./a=b`.
fn named_file(text: &str) -> Result<(Name, PathBuf), crate::catalog::Error> {
    let (name, path) = match text.split_once('=') {
        Some((name, path)) if !name.contains(std::path::is_separator) => (name, path),
        _ => ("", text),
    };
    Ok((name.parse()?, path.into()))
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_STATIONS as u64)
}

fn time(text: &str) -> Result<Duration, String> {
    let allowed = Duration::from_millis(1)..=Duration::from_secs(24 * 3600);
    match humantime::parse_duration(text) {
        Ok(time) if allowed.contains(&time) => Ok(time),
        _ => Err("give a time from 1ms to 24h, such as 500ms or 10s".to_owned()),
    }
}

fn size(least: u64, most: u64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| match text.parse::<ByteSize>().map(|size| size.0) {
        Err(_) => Err("give a size such as 512KiB or 8GiB".to_owned()),
        Ok(size) if size < least => Err(format!("give at least {}", ByteSize(least))),
        Ok(size) if size > most => Err(format!("give at most {}", ByteSize(most))),
        Ok(size) => Ok(size),
    }
}
