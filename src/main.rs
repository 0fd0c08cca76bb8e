//! The `multihop` command.

fn main() -> std::process::ExitCode {
    multihop::cli::main()
}
