//! The other commands, and the Rust client under them.

mod basics;
mod reconnection;
mod variables;
