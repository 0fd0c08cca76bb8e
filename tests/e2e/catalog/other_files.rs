//! What else a store's directory may hold: strangers' files, leftovers and many tombstones.

use std::fs;
use std::time::{Duration, SystemTime};

use crate::support::*;

#[cfg(target_os = "linux")]
#[tokio::test]
async fn stray_files_are_ignored_and_left_alone() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let disk = Disk::new();
    let first = disk.serve(&["--load", TOWN, "--refresh", "20ms"]);
    let follower = first.stub().await;
    follower.get("").await.unwrap();
    let names: [&[u8]; 5] =
        [b"Icon\r", b"caf\xe9.txt", b"readme", b"+0000000000000000009.multihop", b"9.multihop"];
    let mut strays = Vec::new();
    for folder in [disk.folder(""), disk.folder("default")] {
        for stray in names.map(|name| folder.join(OsStr::from_bytes(name))) {
            fs::write(&stray, "stray").unwrap();
            strays.push(stray);
        }
        std::os::unix::fs::symlink(&folder, folder.join("Loop")).unwrap();
    }

    let second = disk.serve(&[]);
    second.stub().await.update(low_cost_update("", 4, 1)).await.unwrap();
    eventually("it is followed", async || follower.cost("", 0, 1).await.unwrap() == 15).await;
    eventually("the old object goes", async || !disk.object("default", 1).exists()).await;
    assert!(strays.iter().all(|stray| stray.exists()));
    assert_eq!(follower.names().await.unwrap(), ["default"]);
}

#[tokio::test]
async fn what_a_killed_first_write_left_goes_and_a_write_under_way_stays() {
    let disk = Disk::new();
    let [killed, live] = ["killed", "live"].map(|name| {
        fs::create_dir_all(disk.folder(name)).unwrap();
        let staging = disk.object(name, 1).with_extension("multihop#1");
        (fs::File::create(&staging).unwrap(), staging)
    });
    killed.0.set_modified(SystemTime::now() - Duration::from_secs(2 * 3600)).unwrap();
    let users_own = killed.1.with_extension("multihop#copy");
    fs::File::create(&users_own).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    let server = disk.serve(&["--refresh", "20ms"]);
    assert!(server.stub().await.names().await.unwrap().is_empty());
    assert_eq!([killed.1.exists(), live.1.exists(), users_own.exists()], [false, true, true]);
}

/// So many that a start which is quadratic in them outlasts any patience.
#[tokio::test]
async fn a_server_starts_on_many_deleted_names() {
    let disk = Disk::copy_of("tests/fixtures/store-format-1");
    for number in 0..30_000 {
        let name = format!("deleted-{number}");
        fs::create_dir(disk.folder(&name)).unwrap();
        fs::hard_link(disk.object("deleted", 2), disk.object(&name, 2)).unwrap();
    }
    let server = disk.serve(&["--refresh", "1h", "--load", &format!("deleted-29999={TOWN}")]);
    let names = tokio::time::timeout(PATIENCE, server.stub().await.names()).await;
    assert_eq!(names.unwrap().unwrap(), ["default", "line", "single"]);
}
