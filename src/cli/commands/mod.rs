//! One module for each command: its arguments, and what it does with them.

pub mod copy;
pub mod delete;
pub mod diff;
pub mod edit;
pub mod export;
pub mod generate;
pub mod import;
pub mod list;
pub mod load;
pub mod matrix;
pub mod nearest;
pub mod query;
pub mod route;
pub mod serve;
pub mod solve;
pub mod traffic;
pub mod update;
