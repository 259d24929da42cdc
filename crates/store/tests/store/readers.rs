//! Reading changes nothing, and readers share a chain.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use twinvm_store::Store;

use crate::{SPACE, open};

fn contents(folder: &TempDir) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    paths
        .map(|it| (it.clone(), fs::read(it).unwrap()))
        .collect()
}

fn read(folder: &TempDir) -> Store {
    Store::open_read_only(folder.path(), "fate").unwrap()
}

fn written() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = open(&folder);
    store.put(SPACE, b"key", "kept");
    store.commit().unwrap();
    (folder, store)
}

#[test]
fn readers_share_a_chain_and_keep_their_commits_to_themselves() {
    let (folder, _) = written();
    let before = contents(&folder);
    let (first, second) = (read(&folder), read(&folder));
    first.put(SPACE, b"key", vec![7; 1 << 20]);
    first.commit().unwrap();
    assert_eq!(first.get(SPACE, b"key").unwrap().unwrap().len(), 1 << 20);
    assert_eq!(second.get(SPACE, b"key").unwrap().unwrap(), b"kept");
    drop((first, second));
    assert!(contents(&folder) == before);
}

#[test]
fn a_chain_that_was_never_closed_is_read_without_repairing_its_file() {
    let (folder, _still_open) = written();
    let copy = TempDir::new().unwrap();
    let file = |folder: &TempDir| folder.path().join("fate.redb");
    fs::copy(file(&folder), file(&copy)).unwrap();
    let before = contents(&copy);
    assert_eq!(read(&copy).get(SPACE, b"key").unwrap().unwrap(), b"kept");
    assert!(contents(&copy) == before);
}

#[test]
fn a_reader_is_refused_beside_a_writer_and_where_there_is_no_chain() {
    let (folder, _writer) = written();
    let refusal = |machine| Store::open_read_only(folder.path(), machine).err().unwrap();
    assert!(refusal("fate").is_in_use());
    assert!(refusal("fuel").is_not_found());
}

#[test]
fn a_writer_waits_for_a_reader() {
    let (folder, _) = written();
    let reader = read(&folder);
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| open(&folder).get(SPACE, b"key"));
        std::thread::sleep(std::time::Duration::from_millis(20));
        drop(reader);
        assert_eq!(writer.join().unwrap().unwrap().unwrap(), b"kept");
    });
}
