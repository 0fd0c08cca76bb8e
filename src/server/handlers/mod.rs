//! The RPCs: wire messages in, catalog and engine calls, wire messages out.
//!
//! `multihop.v1` and `multihop.named.v1` share them. A handler is told its `Dialect`, which decides
//! only how stations are read and written.

mod download;
mod entries;
mod health;
mod load;
mod matrix;
mod methods;
mod nearest;
mod networks;
mod query;
mod reflection;
mod route;
mod service;
mod stations;
mod update;
mod warm;

pub(super) use methods::{Method, Right};
pub(super) use service::Service;
