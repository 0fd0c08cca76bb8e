//! Runs the commands as a shell would.

use std::io::Write;
use std::process::{Child, Command, Stdio};

use super::{BINARY, Server, assert_contains, isolated};

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The results of a command that succeeded and had nothing to report.
    #[track_caller]
    pub fn output(self) -> String {
        assert!(self.code == Some(0) && self.stderr.is_empty(), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn assert_fails(&self, words: &str) {
        assert!(matches!(self.code, Some(1 | 2)), "{self:?}");
        assert_contains(&self.stderr, words);
    }
}

/// `line` is the arguments, split at spaces.
pub fn command(line: &str) -> Command {
    let mut command = isolated(BINARY);
    command.args(line.split_whitespace());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn run(line: &str, stdin: impl AsRef<[u8]>) -> Outcome {
    finish(command(line).spawn().unwrap(), stdin.as_ref())
}

pub fn finish(mut child: Child, stdin: &[u8]) -> Outcome {
    let pipe = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // A command that fails may leave its input unread.
        scope.spawn(|| pipe.map(|mut pipe| pipe.write_all(stdin)));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code(), stdout, stderr }
}

impl Server {
    pub fn run(&self, line: &str, stdin: impl AsRef<[u8]>) -> Outcome {
        finish(self.spawn(line), stdin.as_ref())
    }

    pub fn spawn(&self, line: &str) -> Child {
        command(line).env("MULTIHOP_SERVER", &self.address).spawn().unwrap()
    }
}

pub fn lines(costs: &[u64]) -> String {
    costs.iter().map(|cost| format!("{cost}\n")).collect()
}
