//! The command line: arguments and exit codes.
//!
//! Each command has a module in `commands`. The other modules hold what commands share, and never
//! import from `commands` or from this file.

mod blocking;
mod commands;
mod connection;
mod dot;
mod files;
mod flags;
mod messages;
mod missing;
mod network_table;
mod origin;
mod output;
mod pair_batch;
mod pair_list;
mod pricer;
mod progress;
mod row_list;
mod station_list;
#[cfg(test)]
mod tests;
mod variables;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::{
    copy, delete, diff, edit, export, generate, import, list, load, matrix, nearest, query, route,
    serve, solve, traffic, update,
};
use messages::{Usage, report};

/// Exact parcel prices on a tree of pneumatic tubes.
#[derive(Parser)]
#[command(
    name = "multihop",
    version,
    after_help = "\
Examples:
  multihop import tubes.csv --low-cost 5 --base-cost 8 --step-cost 1 > town.csv
  multihop route Stores Lab --network town.csv    See what to fire, with no server
  multihop serve --load town.csv                  Serve the network
  echo Stores,Lab | multihop query                Ask the server
  multihop generate line 9 5 | multihop solve     Answer the task's own format"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Serve(Box<serve::Args>),
    Solve(solve::Args),
    Import(import::Args),
    Load(load::Args),
    Query(query::Args),
    Route(route::Args),
    Matrix(matrix::Args),
    Nearest(nearest::Args),
    Traffic(traffic::Args),
    Update(update::Args),
    Edit(edit::Args),
    Copy(copy::Args),
    Diff(diff::Args),
    Export(export::Args),
    List(list::Args),
    Delete(delete::Args),
    Generate(generate::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(multihop completions bash)")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// Exits with 0 on success, 1 on failure and 2 for wrong arguments.
pub fn main() -> ExitCode {
    let (matches, variables) =
        variables::parse(Cli::command()).unwrap_or_else(|error| error.exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        // The reader closed the pipe, as `head` does. That is no failure.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            let message = format!("error: {error:#}");
            report(&message);
            variables.iter().filter_map(|variable| variable.note_on(&message)).for_each(report);
            if error.is::<Usage>() { ExitCode::from(2) } else { ExitCode::FAILURE }
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(args) => args.run(),
            Self::Solve(args) => args.run(),
            Self::Generate(args) => args.run(),
            Self::Import(args) => args.run(),
            Self::Load(args) => run_client(args.run()),
            Self::Query(args) => run_client(args.run()),
            Self::Route(args) => run_client(args.run()),
            Self::Matrix(args) => run_client(args.run()),
            Self::Nearest(args) => run_client(args.run()),
            Self::Traffic(args) => run_client(args.run()),
            Self::Update(args) => run_client(args.run()),
            Self::Edit(args) => run_client(args.run()),
            Self::Copy(args) => run_client(args.run()),
            Self::Diff(args) => run_client(args.run()),
            Self::Export(args) => run_client(args.run()),
            Self::List(args) => run_client(args.run()),
            Self::Delete(args) => run_client(args.run()),
            Self::Completions { shell } => {
                // Buffered, because `generate` panics on a closed pipe.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "multihop", &mut script);
                let mut out = output::stdout();
                out.write_all(&script)?;
                Ok(out.flush()?)
            }
        }
    }
}

/// Runs a command that may talk to a server. The connection has a thread of its own, so that it
/// answers pings while the command waits on a pipe.
fn run_client(command: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    let warnings = tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .without_time()
        .with_level(false);
    warnings.with_target(false).with_writer(io::stderr).init();
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    runtime.block_on(command).map_err(connection::with_advice)
}
