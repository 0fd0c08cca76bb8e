//! The real binary over real sockets, one file a behaviour. They share one test program, because
//! linking is most of what a test program costs.
#![cfg(unix)]

mod support;

mod catalog;
mod commands;
mod lists;
mod server;
