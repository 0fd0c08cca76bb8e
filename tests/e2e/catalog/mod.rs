//! Writes, the store and replicas.

mod backups;
mod cache;
mod copies;
mod crashes;
mod damage;
mod deltas;
mod directions;
mod edits;
mod feed;
mod forests;
mod holds;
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

use crate::support::Disk;

/// The files of the network `default`, with their bytes.
fn contents(disk: &Disk) -> Vec<(PathBuf, Vec<u8>)> {
    let with_bytes = |path: PathBuf| (path.clone(), std::fs::read(path).unwrap());
    disk.objects("default").into_iter().map(with_bytes).collect()
}
