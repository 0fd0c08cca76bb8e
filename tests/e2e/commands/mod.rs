//! The other commands, and the Rust client under them.

mod basics;
mod certificates;
mod reconnection;
mod variables;
