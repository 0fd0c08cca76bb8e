//! The server's transport, limits and RPCs.

mod access;
mod backpressure;
mod cancellation;
mod compression;
mod discovery;
mod limits;
mod matrix;
mod memory;
mod monitoring;
mod query;
mod route;
mod shutdown;
mod startup;
mod transport;
mod uploads;
