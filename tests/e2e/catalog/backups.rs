//! `export --store` and `list --store`, and a restore by `load`.

use std::fs;
use std::time::{Duration, SystemTime};

use super::contents;
use super::deltas::{line_with_updates, updates_seen};
use crate::support::command::{command, finish};
use crate::support::*;

#[tokio::test]
async fn a_restore_is_an_ordinary_write_that_every_replica_follows() {
    let disk = Disk::new();
    let writer = line_with_updates(&disk, &[], 3).await;
    let follower = disk.serve(&["--refresh", "20ms"]);
    let (writes, reads) = (writer.stub().await, follower.stub().await);
    let (backup, backed_up) = (Disk::copy_of(&disk.root()), writes.get("").await.unwrap());
    writes.load("", cheap_line(5)).await.unwrap();
    eventually("it is followed", async || reads.get("").await.unwrap() != backed_up).await;

    writer.run("load -", run(&format!("export --store {}", backup.root()), "").output()).output();
    eventually("it is restored", async || reads.get("").await.unwrap() == backed_up).await;
    assert_eq!(updates_seen(&disk.serve(&[]).stub().await).await.unwrap(), 3);
}

#[test]
fn every_fixture_lists_and_exports_as_a_server_on_it_would() {
    for format in 1..=4 {
        let disk = Disk::copy_of(&format!("tests/fixtures/store-format-{format}"));
        let server = disk.serve(&[]);
        let offline = |line: &str| run(&format!("{line} --store {}", disk.root()), "").output();
        let listed = offline("list --format csv");
        assert_eq!(listed, server.run("list --format csv", "").output());
        assert!(listed.lines().count() > 3);
        for name in listed.lines().skip(1).map(|line| line.split(',').next().unwrap()) {
            let export = format!("export --name {name}");
            assert!(offline(&export) == server.run(&export, "").output(), "{name}");
        }
    }
}

#[test]
fn reading_a_store_changes_nothing_and_creates_nothing() {
    let disk = Disk::copy_of("tests/fixtures/store-format-1");
    let abandoned = fs::File::create(disk.object("default", 1).with_extension("multihop#1"));
    abandoned.unwrap().set_modified(SystemTime::now() - Duration::from_secs(7200)).unwrap();
    let before = contents(&disk);
    for command in ["list", "export"] {
        run(&format!("{command} --store {}", disk.root()), "").output();
        run(&format!("{command} --store {}/typo", disk.root()), "").assert_fails("/typo");
        let inner = format!("{command} --store {}/networks", disk.root());
        run(&inner, "").assert_fails("it has no folder \"networks\"");
    }
    assert!(contents(&disk) == before);
    assert_eq!(fs::read_dir(disk.root()).unwrap().count(), 1);
    for name in ["deleted", "unknown"] {
        let export = run(&format!("export --store {} --name {name}", disk.root()), "");
        export.assert_fails(&format!("holds no network named \"{name}\""));
    }
}

#[test]
fn damage_to_any_object_exits_1_and_names_it() {
    let disk = Disk::copy_of("tests/fixtures/store-format-2");
    let export = format!("export --store {} --name snapshot", disk.root());
    let table = run(&export, "").output();
    for object in disk.objects("snapshot") {
        let (file, sound) = (object.file_name().unwrap().to_str().unwrap(), fs::read(&object));
        let mut bytes = sound.unwrap();
        bytes[540] ^= 1;
        fs::write(&object, &bytes).unwrap();
        let (exported, listed) =
            (run(&export, ""), run(&format!("list --store {}", disk.root()), ""));
        for outcome in [&exported, &listed] {
            assert_eq!(outcome.code, Some(1));
            assert_contains(&outcome.stderr, &format!("networks/snapshot/{file}"));
        }
        // The network rests only on the snapshot and the delta after it.
        let is_needed = file.ends_with("4.snapshot") || file.ends_with("5.multihop");
        assert_eq!(exported.stdout, if is_needed { "" } else { &table });
        assert_eq!(listed.stdout.lines().count(), if is_needed { 4 } else { 5 });
        bytes[540] ^= 1;
        fs::write(&object, &bytes).unwrap();
    }
}

#[tokio::test]
async fn an_empty_folder_is_a_missing_network_unless_its_first_write_is_under_way() {
    let disk = Disk::copy_of("tests/fixtures/store-format-1");
    let list = format!("list --store {}", disk.root());
    let whole = run(&list, "").output();
    fs::create_dir(disk.folder("new")).unwrap();
    fs::write(disk.object("new", 1).with_extension("multihop#1"), "MULTI").unwrap();
    assert_eq!(run(&list, "").output(), whole);

    fs::remove_file(disk.object("line", 1)).unwrap();
    let listed = run(&list, "");
    listed.assert_fails("the network \"line\" is missing");
    assert_eq!((listed.code, listed.stdout.lines().count()), (Some(1), whole.lines().count() - 1));
    let server = disk.serve(&["--refresh", "20ms"]);
    server.stub().await.get("").await.unwrap();
    after_refreshes(&server).await;
    assert_eq!(server.log().matches("is missing").count(), 1, "{}", server.log());
}

#[test]
fn the_servers_variable_does_not_turn_a_command_into_a_reader_of_the_store() {
    let (server, store) = (serve_town(&[]), "tests/fixtures/store-format-2");
    for line in ["list", "export"] {
        let mut command = command(line);
        command.env("MULTIHOP_SERVER", &server.address).env("MULTIHOP_STORE", store);
        assert_eq!(finish(command.spawn().unwrap(), b"").output(), server.run(line, "").output());
    }
    // And the flag wins over the variable that names a server.
    assert_contains(&server.run(&format!("list --store {store}"), "").output(), "snapshot");
}
