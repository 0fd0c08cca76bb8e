//! The real binary over real sockets, one file a behaviour. They share one test program, because
//! linking is most of what a test program costs.
#![cfg(unix)]

mod support;

mod access;
mod backpressure;
mod cancellation;
mod catalog;
mod commands;
mod compression;
mod crashes;
mod discovery;
mod limits;
mod matrix;
mod memory;
mod monitoring;
mod pair_lists;
mod query;
mod reconnection;
mod reloads;
mod replicas;
mod route;
mod shutdown;
mod solve;
mod startup;
mod store;
mod transport;
mod updates;
mod uploads;
