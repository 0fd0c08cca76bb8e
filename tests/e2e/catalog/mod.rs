//! Writes, the store and replicas.

mod backups;
mod cache;
mod crashes;
mod damage;
mod deltas;
mod directions;
mod edits;
mod feed;
mod forests;
mod memory;
mod names;
mod networks;
mod other_files;
mod pins;
mod reloads;
mod replaced_files;
mod replicas;
mod store;
mod updates;

use std::path::PathBuf;
use std::time::Duration;

use crate::support::Disk;

/// Long enough for many quick refreshes, in which nothing should happen.
async fn a_while() {
    tokio::time::sleep(Duration::from_millis(500)).await;
}

/// The files of the network `default`, with their bytes.
fn contents(disk: &Disk) -> Vec<(PathBuf, Vec<u8>)> {
    let with_bytes = |path: PathBuf| (path.clone(), std::fs::read(path).unwrap());
    disk.objects("default").into_iter().map(with_bytes).collect()
}
