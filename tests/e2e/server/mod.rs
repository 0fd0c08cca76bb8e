//! The server's transport, limits and RPCs.

mod access;
mod backpressure;
mod cancellation;
mod compression;
mod directions;
mod discovery;
mod edits;
mod embedded;
mod forests;
mod health;
mod ids;
mod limits;
mod matrix;
mod memory;
mod monitoring;
mod named_queries;
mod named_writes;
mod nearest;
mod neighbours;
mod query;
mod reasons;
mod reloads;
mod route;
mod routes;
mod scopes;
mod shutdown;
mod stalled;
mod startup;
mod traffic;
mod transport;
mod unauthenticated;
mod uploads;

pub(crate) use crate::support::tables;
