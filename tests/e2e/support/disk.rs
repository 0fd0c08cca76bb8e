//! A store in a temporary directory.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Server;

pub struct Disk(TempDir);

impl Disk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn copy_of(store: &str) -> Self {
        let disk = Self::new();
        for name in entries(&Path::new(store).join("networks")) {
            let folder = disk.folder(name.file_name().unwrap().to_str().unwrap());
            std::fs::create_dir_all(&folder).unwrap();
            for object in entries(&name) {
                std::fs::copy(&object, folder.join(object.file_name().unwrap())).unwrap();
            }
        }
        disk
    }

    pub fn root(&self) -> String {
        self.0.path().join("store").to_str().unwrap().to_owned()
    }

    pub fn serve(&self, flags: &[&str]) -> Server {
        Server::start(&[&["--store", &self.root()], flags].concat())
    }

    pub fn folder(&self, name: &str) -> PathBuf {
        Path::new(&self.root()).join("networks").join(name)
    }

    /// Oldest first.
    pub fn objects(&self, name: &str) -> Vec<PathBuf> {
        entries(&self.folder(name))
    }

    pub fn unmount(&self) {
        std::fs::rename(self.root(), self.0.path().join("away")).unwrap();
    }

    pub fn mount(&self) {
        std::fs::rename(self.0.path().join("away"), self.root()).unwrap();
    }
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        directory.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
