//! Writes, the store and replicas.

mod clutter;
mod crashes;
mod feed;
mod links;
mod names;
mod networks;
mod reloads;
mod replicas;
mod restores;
mod room;
mod store;
mod updates;
