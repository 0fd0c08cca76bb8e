//! The work behind the RPCs: from a request to the catalog and the engine, and back.
//!
//! Where `multihop.v1` and `multihop.named.v1` have the same RPC, they share its handler. A
//! streaming handler returns a lazy stream, which computes each message only when the client has
//! room for it.

mod answer;
pub(super) mod download;
pub(super) mod edit;
pub(super) mod find;
pub(super) mod load;
pub(super) mod matrix;
pub(super) mod nearest;
pub(super) mod pin;
pub(super) mod query;
mod responses;
pub(super) mod route;
mod router;
mod stations;
pub(super) mod traffic;
pub(super) mod update;

pub(super) use answer::Answer;
pub(super) use responses::Responses;
