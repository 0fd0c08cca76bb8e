//! Runs the real binary, for the tests and the benchmarks.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use multihop::proto::multihop_client::MultihopClient;
use tempfile::NamedTempFile;
use tonic::transport::{Channel, Endpoint};

pub const BINARY: &str = env!("CARGO_BIN_EXE_multihop");

pub type Stub = MultihopClient<Channel>;
pub type NamedStub = multihop::proto::named::multihop_client::MultihopClient<Channel>;

/// A command that no `MULTIHOP_*` or `AWS_*` variable of the caller's can reach.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("MULTIHOP_") || name.starts_with("AWS_"))
        {
            command.env_remove(name);
        }
    }
    command
}

/// A server process on free loopback ports, killed on drop.
pub struct Server {
    pub address: String,
    pub child: Child,
    pub metrics_address: String,
    log: NamedTempFile,
}

impl Server {
    pub fn start(flags: &[&str]) -> Self {
        Self::start_as(isolated(BINARY), flags)
    }

    /// `command` must act as the binary does when given its arguments.
    pub fn start_as(mut command: Command, flags: &[&str]) -> Self {
        let log = NamedTempFile::new().unwrap();
        command
            .env("MULTIHOP_LISTEN", "127.0.0.1:0")
            .args(["serve", "--metrics-listen", "127.0.0.1:0"])
            .args(flags);
        let mut child =
            command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut announced = |prefix: &str| match lines.next() {
            Some(line) => line.unwrap().strip_prefix(prefix).unwrap().replace("/metrics", ""),
            None => panic!("the server did not start: {}", std::fs::read_to_string(&log).unwrap()),
        };
        Self {
            address: announced("listening on "),
            metrics_address: announced("metrics on http://"),
            child,
            log,
        }
    }

    /// A new connection, with the window that Rust clients need and the frame size of this crate's.
    pub async fn channel(&self) -> Channel {
        let endpoint = Endpoint::from_shared(format!("http://{}", self.address)).unwrap();
        let endpoint = endpoint.initial_connection_window_size((1 << 31) - 1);
        endpoint.max_frame_size(128 << 10).connect().await.unwrap()
    }

    pub async fn stub(&self) -> Stub {
        MultihopClient::new(self.channel().await)
    }

    pub async fn named_stub(&self) -> NamedStub {
        NamedStub::new(self.channel().await)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    pub fn metrics(&self) -> String {
        let mut socket = TcpStream::connect(&self.metrics_address).unwrap();
        socket.write_all(b"GET /metrics HTTP/1.1\r\nhost: test\r\n\r\n").unwrap();
        let mut text = String::new();
        socket.read_to_string(&mut text).unwrap();
        text
    }

    /// One series, named without its prefix; 0 if it has not appeared yet.
    pub fn metric(&self, series: &str) -> u64 {
        let prefix = format!("multihop_{series} ");
        self.metrics()
            .lines()
            .find_map(|line| line.strip_prefix(&prefix))
            .map_or(0, |value| value.parse().unwrap())
    }

    /// A figure such as `VmRSS` from Linux's status of the process, in bytes.
    pub fn memory(&self, figure: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(figure)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap() << 10
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -{name} {}", self.child.id()))
                .status()
                .unwrap()
                .success()
        );
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
