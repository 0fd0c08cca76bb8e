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

    /// The results of a command that succeeded and reported each of `notices`.
    #[track_caller]
    pub fn output_noting(self, notices: &[&str]) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        notices.iter().for_each(|words| assert_contains(&self.stderr, words));
        self.stdout
    }

    #[track_caller]
    pub fn assert_fails(&self, words: &str) {
        assert!(matches!(self.code, Some(1 | 2)), "{self:?}");
        assert_contains(&self.stderr, words);
    }
}

/// `line` is the arguments, split at spaces that are not between `'` marks.
pub fn command(line: &str) -> Command {
    let mut command = isolated(BINARY);
    for (position, part) in line.split('\'').enumerate() {
        if position % 2 == 0 {
            command.args(part.split_whitespace());
        } else {
            command.arg(part);
        }
    }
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

/// A file that lasts as long as this does, and is displayed as its path.
pub struct Saved(tempfile::NamedTempFile);

pub fn saved(content: impl AsRef<[u8]>) -> Saved {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    Saved(file)
}

impl std::fmt::Display for Saved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.path().display().fmt(f)
    }
}
