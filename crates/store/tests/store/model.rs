//! The store against a model, and the folders that it must refuse.

use std::collections::BTreeMap;
use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;
use twinvm_store::{FORMAT, Store};

use crate::{NEIGHBOUR, SPACE, open, refusal};

#[derive(Debug, Clone)]
enum Action {
    Put(u8, u8),
    Remove(u8),
    Commit,
    Reopen,
    Snapshot,
    RollBack(prop::sample::Index),
}

fn action() -> impl Strategy<Value = Action> {
    prop_oneof![
        4 => (0..6u8, any::<u8>()).prop_map(|(key, value)| Action::Put(key, value)),
        2 => (0..6u8).prop_map(Action::Remove),
        1 => Just(Action::Commit),
        1 => Just(Action::Reopen),
        1 => Just(Action::Snapshot),
        1 => any::<prop::sample::Index>().prop_map(Action::RollBack),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn behaves_as_a_map_with_copies(actions in prop::collection::vec(action(), 60)) {
        let folder = TempDir::new().unwrap();
        let mut store = open(&folder);
        store.put(NEIGHBOUR, b"", "unseen");
        let mut current = BTreeMap::new();
        let mut committed = current.clone();
        let mut snapshots = Vec::new();
        for action in actions {
            match action {
                Action::Put(key, value) => {
                    store.put(SPACE, &[key], [value]);
                    current.insert(vec![key], vec![value]);
                }
                Action::Remove(key) => {
                    store.remove(SPACE, &[key]);
                    current.remove(&vec![key]);
                }
                Action::Commit => {
                    store.commit().unwrap();
                    committed = current.clone();
                }
                Action::Reopen => {
                    drop(store);
                    let verified = Store::open_verified(folder.path(), "fate").unwrap();
                    prop_assert_eq!(verified.scan(SPACE, &[]).unwrap(), Vec::from_iter(committed.clone()));
                    drop(verified);
                    store = open(&folder);
                    current = committed.clone();
                }
                Action::Snapshot => {
                    store.snapshot(&snapshots.len().to_string()).unwrap();
                    committed = current.clone();
                    snapshots.push(current.clone());
                }
                Action::RollBack(_) if snapshots.is_empty() => {}
                Action::RollBack(index) => {
                    let index = index.index(snapshots.len());
                    store.roll_back(&index.to_string()).unwrap();
                    snapshots.truncate(index + 1);
                    current = snapshots[index].clone();
                    committed = current.clone();
                }
            }
            prop_assert_eq!(store.scan(SPACE, &[]).unwrap(), Vec::from_iter(current.clone()));
            prop_assert_eq!(store.get(SPACE, &[0]).unwrap(), current.get(&vec![0]).cloned());
            prop_assert_eq!(store.snapshots().unwrap().len(), snapshots.len());
        }
    }
}

#[test]
fn snapshot_names_must_be_new_and_known() {
    let folder = TempDir::new().unwrap();
    let store = open(&folder);
    store.snapshot("start").unwrap();
    let again = store.snapshot("start").unwrap_err().to_string();
    assert!(again.ends_with("there is already a snapshot named \"start\""));
    let unknown = store.roll_back("end").unwrap_err().to_string();
    assert!(unknown.ends_with("there is no snapshot named \"end\""));
}

#[test]
fn a_chain_has_one_user_at_a_time() {
    let folder = TempDir::new().unwrap();
    let first = open(&folder);
    assert!(refusal(folder.path()).contains("another process is using this chain"));
    assert!(Store::open(folder.path(), "fuel").is_ok());
    drop(first);
    open(&folder);
}

#[test]
fn a_newer_format_is_refused() {
    let folder = TempDir::new().unwrap();
    drop(open(&folder));
    let database = redb::Database::open(folder.path().join("fate.redb")).unwrap();
    let write = database.begin_write().unwrap();
    let meta = redb::TableDefinition::<&str, u64>::new("meta");
    write
        .open_table(meta)
        .unwrap()
        .insert("format", FORMAT + 1)
        .unwrap();
    write.commit().unwrap();
    drop(database);
    assert!(refusal(folder.path()).contains(&format!("format {}, from a newer", FORMAT + 1)));
}

#[test]
fn a_damaged_file_is_refused_and_left_alone() {
    let folder = TempDir::new().unwrap();
    drop(open(&folder));
    let path = folder.path().join("fate.redb");
    let whole = fs::read(&path).unwrap();
    for damaged in [
        &whole[..whole.len() / 2],
        &whole[..100],
        &[],
        b"some other file, long enough",
    ] {
        fs::write(&path, damaged).unwrap();
        let refusal = refusal(folder.path());
        assert!(refusal.contains("damaged"), "{refusal}");
        assert_eq!(fs::read(&path).unwrap(), damaged);
    }
}

#[test]
fn half_a_creation_is_started_again() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("fate.new"), "half").unwrap();
    assert!(!Store::exists(folder.path(), "fate"));
    assert_eq!(open(&folder).get(SPACE, b"").unwrap(), None);
}
