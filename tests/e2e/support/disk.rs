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
        for folder in entries(&Path::new(store).join("networks")) {
            copy_folder(&folder, &disk.folder(folder.file_name().unwrap().to_str().unwrap()));
        }
        disk
    }

    /// Puts `backup`'s folder of this name in place of its own.
    pub fn restore(&self, name: &str, backup: &Self) {
        let copy = self.0.path().join("copy");
        copy_folder(&backup.folder(name), &copy);
        self.move_out(name);
        std::fs::rename(copy, self.folder(name)).unwrap();
    }

    pub fn move_out(&self, name: &str) {
        let away = TempDir::new_in(&self.0).unwrap();
        std::fs::rename(self.folder(name), away.path().join(name)).unwrap();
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

    /// The format of each object, oldest first.
    pub fn formats(&self, name: &str) -> Vec<u8> {
        self.objects(name).iter().map(|object| std::fs::read(object).unwrap()[8]).collect()
    }

    /// The write of this generation.
    pub fn object(&self, name: &str, generation: u64) -> PathBuf {
        self.folder(name).join(format!("{generation:020}.multihop"))
    }

    /// What a name takes. A file that goes meanwhile counts for nothing.
    pub fn bytes(&self, name: &str) -> u64 {
        self.objects(name).iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum()
    }

    pub fn unmount(&self) {
        std::fs::rename(self.root(), self.0.path().join("away")).unwrap();
    }

    pub fn mount(&self) {
        std::fs::rename(self.0.path().join("away"), self.root()).unwrap();
    }
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for object in entries(from) {
        std::fs::copy(&object, to.join(object.file_name().unwrap())).unwrap();
    }
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        directory.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
