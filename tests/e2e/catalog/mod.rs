//! Writes, the store and replicas.

mod crashes;
mod networks;
mod reloads;
mod replicas;
mod store;
mod updates;
