//! A store in a directory.

use std::fs::{self, DirEntry, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::local::LocalFileSystem;
use object_store::{ObjectStore, PutMode};

use super::{Backend, ListScope, Listing, to_io};
use crate::catalog::name::Name;
use crate::catalog::store::object::{NETWORKS, Object, ObjectKind, find, parse_file_name};

/// A staging file unmodified for this long is taken to belong to a process that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);
/// A first write makes its folder and then its staging file, well within this time.
const EMPTY_AT_MOST: Duration = Duration::from_secs(1);
const FOLDERS_AT_ONCE: usize = 256;
const MAX_PASSES: usize = 1000;

pub struct Directory {
    root: PathBuf,
    /// Creates by writing `FILE#N`, syncing it and linking it into place.
    files: LocalFileSystem,
    is_read_only: bool,
}

impl Directory {
    /// Creates the directory if need be.
    pub fn open(root: &Path) -> io::Result<Self> {
        let root = std::path::absolute(root)?;
        let networks = root.join(NETWORKS);
        let missing = networks.ancestors().take_while(|directory| !directory.exists()).count();
        fs::create_dir_all(&networks)?;
        // A new directory survives a power cut only once its parent is synced.
        networks.ancestors().skip(1).take(missing).try_for_each(sync)?;
        Ok(Self { is_read_only: false, ..Self::open_read_only(&root)? })
    }

    pub fn open_read_only(root: &Path) -> io::Result<Self> {
        let root = std::path::absolute(root)?;
        root.read_dir()?;
        if !root.join(NETWORKS).metadata().is_ok_and(|found| found.is_dir()) {
            let advice = "give the directory that holds that folder";
            return Err(io::Error::other(format!("it has no folder \"{NETWORKS}\"; {advice}")));
        }
        let files = LocalFileSystem::new_with_prefix(&root).map_err(to_io)?.with_fsync(true);
        Ok(Self { root, files, is_read_only: true })
    }

    /// Runs `work` on the file or folder at `path`, and names that in its error.
    async fn at<T: Send + 'static>(
        &self,
        path: &str,
        work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        let path = self.root.join(path);
        let named = move || {
            let name = |error: io::Error| {
                io::Error::new(error.kind(), format!("{}: {error}", path.display()))
            };
            work(&path).map_err(name)
        };
        tokio::task::spawn_blocking(named).await?
    }

    fn list_all(&self) -> Listing<'_> {
        let names = self.at(NETWORKS, |networks| {
            let names = files_in(networks)?.into_iter();
            Ok(names.filter_map(|(name, _)| name.parse().ok()).collect::<Vec<Name>>())
        });
        let chunks =
            stream::once(names).map_ok(|names| stream::iter(names).chunks(FOLDERS_AT_ONCE));
        let folders = chunks.map_ok(|chunks| chunks.map(io::Result::Ok)).try_flatten();
        let listed = folders.and_then(|names| {
            let is_read_only = self.is_read_only;
            self.at(NETWORKS, move |networks| {
                let listed =
                    names.into_iter().filter_map(|name| list_folder(networks, name, is_read_only));
                Ok(stream::iter(listed.map(Ok).collect::<Vec<_>>()))
            })
        });
        listed.try_flatten().boxed()
    }
}

#[async_trait]
impl Backend for Directory {
    fn is_remote(&self) -> bool {
        false
    }

    fn list<'a>(&'a self, scope: ListScope<'a>) -> Listing<'a> {
        let ListScope::From(name, from) = scope else { return self.list_all() };
        let name = name.clone();
        let listed = self.at(NETWORKS, move |networks| {
            // A missing directory, such as an unmounted one, must not pass for an empty store.
            networks.metadata()?;
            // Reading a folder is not atomic: it can miss both a new file and the one it replaced.
            let pass = || objects_in(&folder(networks, &name)?, &name, from);
            let mut objects = pass()?;
            for _ in 0..MAX_PASSES {
                let again = pass()?;
                if again == objects {
                    return Ok((name, objects));
                }
                objects = again;
            }
            Err(io::Error::other(format!("the folder {name} keeps changing")))
        });
        stream::once(listed).boxed()
    }

    async fn read(&self, object: &Object, range: Range<usize>) -> io::Result<Bytes> {
        let listed = object.etag.clone();
        let read = move |path: &Path| {
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(range.start as u64))?;
            let mut bytes = Vec::with_capacity(range.len());
            (&file).take(range.len() as u64).read_to_end(&mut bytes)?;
            if etag(&file.metadata()?) != listed {
                return Err(ErrorKind::NotFound.into());
            }
            Ok(bytes.into())
        };
        self.at(&object.path, read).await
    }

    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()> {
        let created = self.files.put_opts(&path.into(), bytes.into(), PutMode::Create.into()).await;
        let (_, file_name) = path.rsplit_once('/').unwrap_or_default();
        if created.is_err() && matches!(parse_file_name(file_name), Some((1, _))) {
            // An empty folder would be taken for a network whose objects were lost.
            let _ = self.at(path, |path| path.parent().map_or(Ok(()), fs::remove_dir)).await;
        }
        created.map(drop).map_err(to_io)
    }

    async fn sync(&self, path: &str) -> io::Result<()> {
        // The file, its folder, and the folder's own entry.
        self.at(path, |path| path.ancestors().take(3).try_for_each(sync)).await
    }

    async fn delete(&self, path: &str) -> io::Result<()> {
        self.at(path, |path| fs::remove_file(path)).await
    }
}

/// Leaves out names that are not UTF-8, which are never ours.
fn files_in(directory: &Path) -> io::Result<Vec<(String, DirEntry)>> {
    let named = |file: DirEntry| Some((file.file_name().into_string().ok()?, file));
    fs::read_dir(directory)?.filter_map(|file| file.map(named).transpose()).collect()
}

fn folder(networks: &Path, name: &Name) -> io::Result<Vec<(String, DirEntry)>> {
    match files_in(&networks.join(name.to_string())) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        files => files,
    }
}

/// Sorted.
fn objects_in(files: &[(String, DirEntry)], name: &Name, from: u64) -> io::Result<Vec<Object>> {
    let mut objects = Vec::new();
    for (file_name, file) in files {
        if parse_file_name(file_name).is_none_or(|(generation, _)| generation < from) {
            continue;
        }
        match fs::metadata(file.path()) {
            Ok(found) if found.is_file() => {
                let path = format!("{NETWORKS}/{name}/{file_name}");
                objects.extend(Object::at(path, found.len(), etag(&found)).map(|found| found.1));
            }
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
    }
    objects.sort();
    Ok(objects)
}

/// An empty list if the folder cannot be read or holds no object, and `None` if it is no folder or
/// its first write is under way. Unless `is_read_only`, it also removes abandoned staging files.
fn list_folder(networks: &Path, name: Name, is_read_only: bool) -> Option<(Name, Vec<Object>)> {
    let path = networks.join(name.to_string());
    loop {
        let Ok(files) = folder(networks, &name) else { return Some((name, Vec::new())) };
        let Ok(objects) = objects_in(&files, &name, 0) else { return Some((name, Vec::new())) };
        let staged = || files.iter().filter_map(|(name, file)| Some((staged_as(name)?, file)));
        let mut has_removed = false;
        for (target, file) in staged() {
            if !is_read_only && is_abandoned(target, file, &objects) {
                // Another replica may be removing it too.
                has_removed |= fs::remove_file(file.path()).is_ok();
            }
        }
        if !objects.is_empty() {
            return Some((name, objects));
        }
        if staged().any(|((generation, _), _)| generation == 1) {
            if has_removed {
                let _ = fs::remove_dir(path);
            }
            return None;
        }
        // A folder that has just changed may have been read between two steps of a write.
        let folder = path.metadata().ok().filter(Metadata::is_dir)?;
        if age(&folder).is_none_or(|age| age > EMPTY_AT_MOST) {
            return Some((name, objects));
        }
        std::thread::sleep(EMPTY_AT_MOST / 50);
    }
}

/// What a staging file is to become. object_store stages an object as its path, `#` and a number.
fn staged_as(file_name: &str) -> Option<(u64, ObjectKind)> {
    let (target, number) = file_name.split_once('#')?;
    number.parse::<u64>().ok().and(parse_file_name(target))
}

/// Whether a staging file was left by a write that was killed.
fn is_abandoned(
    (generation, kind): (u64, ObjectKind),
    file: &DirEntry,
    objects: &[Object],
) -> bool {
    let newest = objects.last().map_or(0, |object| object.generation);
    // A snapshot is of use for as long as the write that it belongs to is kept.
    let is_overtaken = generation <= newest
        && (kind == ObjectKind::Write || find(objects, generation, ObjectKind::Write).is_none());
    let is_old = |file| age(&file).is_some_and(|age| age > ABANDONED_AFTER);
    is_overtaken || file.metadata().is_ok_and(is_old)
}

fn age(file: &Metadata) -> Option<Duration> {
    file.modified().ok()?.elapsed().ok()
}

/// Uses ctime, because `cp -p` over a file can leave its inode, size and mtime unchanged.
#[cfg(unix)]
fn etag(file: &Metadata) -> String {
    use std::os::unix::fs::MetadataExt;
    format!("{}-{}-{}.{}", file.ino(), file.len(), file.ctime(), file.ctime_nsec())
}

#[cfg(not(unix))]
fn etag(file: &Metadata) -> String {
    format!("{}-{:?}-{:?}", file.len(), file.created().ok(), file.modified().ok())
}

/// Only Unix can sync a directory, or a file that is open for reading.
fn sync(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}
