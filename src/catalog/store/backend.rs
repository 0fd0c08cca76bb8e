//! Opens a directory or an S3 prefix, and does the chores that only a directory needs.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::prefix::PrefixStore;
use object_store::{ClientConfigKey, ObjectStore, RetryConfig};

use super::NETWORKS;

/// No write takes this long, so a staging file of this age belongs to a process that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

type Opened = (Box<dyn ObjectStore>, Option<PathBuf>);

/// Also returns the directory of networks, if the store is local.
pub(super) fn open(location: &str) -> Result<Opened, Box<dyn std::error::Error>> {
    match location.split_once("://") {
        Some(("s3", path)) => Ok((open_s3(path)?, None)),
        Some(("file", path)) => open_directory(path.as_ref()),
        Some((scheme, _)) => {
            Err(format!("{scheme}:// is not supported; give a directory or s3://BUCKET/PREFIX")
                .into())
        }
        None => open_directory(location.as_ref()),
    }
}

fn open_s3(path: &str) -> object_store::Result<Box<dyn ObjectStore>> {
    let (bucket, prefix) = path.split_once('/').unwrap_or((path, ""));
    // Callers are waiting, so an outage is reported in seconds rather than the default minutes.
    let retry = RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(10),
        ..RetryConfig::default()
    };
    let builder = AmazonS3Builder::from_env()
        .with_bucket_name(bucket)
        .with_retry(retry)
        // Plain HTTP is used only if the operator's own endpoint asks for it.
        .with_allow_http(true)
        .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "2min");
    Ok(Box::new(PrefixStore::new(builder.build()?, prefix)))
}

fn open_directory(root: &Path) -> Result<Opened, Box<dyn std::error::Error>> {
    let networks = std::path::absolute(root)?.join(NETWORKS);
    let missing = networks.ancestors().take_while(|directory| !directory.exists()).count();
    std::fs::create_dir_all(&networks)?;
    if cfg!(unix) {
        // A new directory survives a power cut only once its parent is synced.
        for parent in networks.ancestors().skip(1).take(missing) {
            std::fs::File::open(parent)?.sync_all()?;
        }
    }
    Ok((Box::new(LocalFileSystem::new_with_prefix(root)?.with_fsync(true)), Some(networks)))
}

/// Removes the `GENERATION#N` files of writes that were killed, which listings do not show.
pub(super) fn remove_staging_files(directory: &Path, current_generation: u64) -> io::Result<()> {
    for file in std::fs::read_dir(directory)? {
        let file = file?;
        let name = file.file_name();
        let target = name.to_str().and_then(|name| name.split_once('#'));
        let Some(generation) = target.and_then(|(target, _)| super::generation_of(target)) else {
            continue;
        };
        let age = file
            .metadata()
            .and_then(|file| file.modified())
            .ok()
            .and_then(|time| time.elapsed().ok());
        if generation <= current_generation || age.is_some_and(|age| age > ABANDONED_AFTER) {
            // Another replica may be tidying too.
            let _ = std::fs::remove_file(file.path());
        }
    }
    Ok(())
}
