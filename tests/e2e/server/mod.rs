//! The server's transport, limits and RPCs.

mod access;
mod backpressure;
mod cancellation;
mod compression;
mod credentials;
mod discovery;
mod embedded;
mod forests;
mod health;
mod limits;
mod matrix;
mod memory;
mod monitoring;
mod named_queries;
mod named_writes;
mod nearest;
mod query;
mod reloads;
mod route;
mod shutdown;
mod startup;
mod tables;
mod transport;
mod unauthenticated;
mod uploads;
