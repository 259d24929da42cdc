//! A file that is too large to verify as it opens never gives a wrong answer.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::TempDir;
use twinvm_store::{Space, Store, StoreError};

use crate::{SPACE, open};

const UNREAD: Space = Space::new("0");
const KEYS: u32 = 400;
const PADDING: u8 = 0x5a;

fn key(number: u32) -> Vec<u8> {
    format!("key {number:04}").into_bytes()
}

fn value(number: u32, round: u32) -> Vec<u8> {
    format!("value {number:04} of round {round}").into_bytes()
}

/// A file above 4 MiB, whose free pages hold older values of the same keys.
fn large_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    for round in 0..3 {
        let store = open(&folder);
        (0..KEYS).for_each(|number| store.put(SPACE, &key(number), value(number, round)));
        if round == 0 {
            store.put(UNREAD, b"padding", vec![PADDING; 5 << 20]);
        }
        store.commit().unwrap();
    }
    folder
}

fn flip(path: &Path, offset: usize, bit: usize) {
    let mut file = File::options().read(true).write(true).open(path).unwrap();
    let (mut byte, position) = ([0], SeekFrom::Start(offset as u64));
    file.seek(position).unwrap();
    file.read_exact(&mut byte).unwrap();
    file.seek(position).unwrap();
    file.write_all(&[byte[0] ^ 1 << bit]).unwrap();
}

fn flip_each(path: &Path, marker: &[u8]) {
    let bytes = fs::read(path).unwrap();
    let windows = bytes.windows(marker.len()).enumerate();
    let offsets: Vec<_> = windows.filter(|(_, it)| *it == marker).collect();
    assert!(!offsets.is_empty());
    for (offset, _) in offsets {
        flip(path, offset + marker.len() - 1, 0);
    }
}

fn read_all(folder: &TempDir) -> Result<Vec<twinvm_store::Entry>, StoreError> {
    Store::open_read_only(folder.path(), "fate")?.scan(SPACE, &[])
}

#[test]
fn a_flipped_bit_is_an_error_or_changes_nothing() {
    let folder = large_folder();
    let path = folder.path().join("fate.redb");
    let (bytes, right) = (fs::read(&path).unwrap(), read_all(&folder).unwrap());
    let is_filler = |page: &[u8]| page.iter().all(|&byte| byte == 0 || byte == PADDING);
    // The heads of pages hold their counts and offsets, and byte 9 chooses the last commit.
    let in_pages = (bytes.chunks(4096).enumerate())
        .filter(|(_, page)| !is_filler(page))
        .flat_map(|(number, _)| [2, 9, 75, 700].map(|at| (number * 4096 + at, number % 8)));
    let mut errors = 0;
    for (offset, bit) in in_pages.chain((0..4).map(|bit| (9, bit))) {
        flip(&path, offset, bit);
        match read_all(&folder) {
            Ok(entries) => assert!(entries == right, "bit {bit} of byte {offset}"),
            Err(error) => errors += usize::from(error.is_damage()),
        }
        flip(&path, offset, bit);
    }
    assert!(errors >= 20, "only {errors} flips were noticed");
}

#[test]
fn a_damaged_key_is_not_taken_for_an_absent_one() {
    let folder = large_folder();
    flip_each(&folder.path().join("fate.redb"), &key(77));
    let error = open(&folder).get(SPACE, &key(77)).unwrap_err();
    assert!(error.is_damage(), "{error}");
}

#[test]
fn only_verifying_reads_what_is_not_asked_for() {
    let folder = large_folder();
    let path = folder.path().join("fate.redb");
    let bytes = fs::read(&path).unwrap();
    let padding = bytes.chunks(4096).position(|it| it == [PADDING; 4096]);
    flip(&path, padding.unwrap() * 4096, 3);
    assert_eq!(read_all(&folder).unwrap()[7].1, value(7, 2));
    let error = Store::open_verified(folder.path(), "fate").err().unwrap();
    assert!(error.to_string().contains("the chain's file is damaged"));
}

#[test]
fn without_checksums_the_whole_file_is_verified_and_they_are_made_anew() {
    let folder = large_folder();
    let sums = folder.path().join("fate.sums");
    fs::remove_file(&sums).unwrap();
    drop(open(&folder));
    drop(Store::open_verified(folder.path(), "fate").unwrap());

    fs::remove_file(&sums).unwrap();
    flip_each(&folder.path().join("fate.redb"), &value(7, 2));
    assert!(Store::open(folder.path(), "fate").is_err_and(|error| error.is_damage()));
    assert!(!sums.exists());
}

#[test]
fn checksums_of_an_earlier_commit_are_not_used() {
    let folder = large_folder();
    let sums = folder.path().join("fate.sums");
    let earlier = fs::read(&sums).unwrap();
    let store = open(&folder);
    store.put(SPACE, &key(0), "later");
    store.commit().unwrap();
    drop(store);
    fs::write(&sums, earlier).unwrap();
    assert_eq!(read_all(&folder).unwrap()[0].1, b"later");
}

#[test]
fn verifying_tells_damaged_checksums_from_a_damaged_chain() {
    let folder = large_folder();
    let sums = folder.path().join("fate.sums");
    let mut bytes = fs::read(&sums).unwrap();
    bytes[1024..].fill(0);
    fs::write(&sums, bytes).unwrap();
    let error = Store::open_verified(folder.path(), "fate").err().unwrap();
    assert!(error.to_string().contains("the chain is whole"), "{error}");
}

#[test]
fn damaged_checksums_do_not_keep_a_whole_chain_from_opening() {
    let folder = large_folder();
    let sums = folder.path().join("fate.sums");
    fs::write(&sums, &fs::read(&sums).unwrap()[..1028]).unwrap();
    assert_eq!(read_all(&folder).unwrap()[7].1, value(7, 2));
    drop(open(&folder));
    drop(Store::open_verified(folder.path(), "fate").unwrap());
}

#[test]
fn damage_to_the_last_commit_before_a_kill_does_not_undo_it() {
    let (folder, killed) = (large_folder(), TempDir::new().unwrap());
    let store = open(&folder);
    store.put(SPACE, &key(7), value(7, 3));
    store.commit().unwrap();
    let path = killed.path().join("fate.redb");
    fs::copy(folder.path().join("fate.redb"), &path).unwrap();
    assert_eq!(read_all(&killed).unwrap()[7].1, value(7, 3));
    flip_each(&path, &value(7, 3));
    assert!(read_all(&killed).is_err_and(|error| error.is_damage()));
}
