use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::backend::{Backend, BackendError};

#[derive(Default)]
struct Records(RefCell<HashMap<Hash, Vec<u8>>>);

impl Backend for Records {
    fn get(&self, hash: &Hash) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(self.0.borrow().get(hash).cloned())
    }

    fn commit(&self, records: Vec<(Hash, Vec<u8>)>) -> Result<(), BackendError> {
        self.0.borrow_mut().extend(records);
        Ok(())
    }
}

type Model = BTreeMap<Vec<u8>, StoreEntry>;

fn reopened(trie: &Trie, storage: &Records) -> Trie {
    let mut records = Vec::new();
    trie.collect_unsaved(&mut records);
    storage.commit(records).unwrap();
    trie.mark_saved();
    Trie::stored(trie.root())
}

fn entries(trie: &Trie, prefix: &[u8], storage: &Records) -> Vec<(Vec<u8>, StoreEntry)> {
    let entries = trie
        .entries(prefix, Some(storage))
        .unwrap()
        .map(Result::unwrap);
    entries
        .map(|(key, value)| (key.to_vec(), value.clone()))
        .collect()
}

fn root_of(model: &Model) -> Hash {
    let mut trie = Trie::default();
    for (key, value) in model {
        trie.set(key, Some(value.clone()), None).unwrap();
    }
    trie.root()
}

fn key() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop::sample::select(&[0x00, 0x01, 0x10, 0x1f][..]), 1..5)
}

fn change() -> impl Strategy<Value = (Vec<u8>, Option<StoreEntry>, bool)> {
    let value = prop::collection::vec(any::<u8>(), 1..40).prop_map(|bytes| bytes[..].into());
    (key(), prop::option::of(value), prop::bool::weighted(0.2))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn behaves_as_a_map_whose_root_depends_only_on_its_entries(
        changes in prop::collection::vec(change(), 1..80),
        prefix in key(),
    ) {
        let storage = Records::default();
        let (mut trie, mut model) = (Trie::default(), Model::new());
        let mut snapshots = Vec::new();
        for (key, value, reopen) in changes {
            let expected = match &value {
                Some(value) => model.insert(key.clone(), value.clone()),
                None => model.remove(&key),
            };
            prop_assert_eq!(&trie.set(&key, value, Some(&storage)).unwrap(), &expected);
            // A rollback must not need the storage, which may be what failed.
            trie.clone().set(&key, expected, None).unwrap();
            if reopen {
                snapshots.push((trie.clone(), model.clone()));
                trie = reopened(&trie, &storage);
            }
        }
        for (earlier, old) in &snapshots {
            let found = Trie::differences([earlier, &trie], [Some(&storage); 2]).unwrap();
            let keys = BTreeSet::from_iter(old.keys().chain(model.keys()));
            let both = keys.into_iter().map(|key| (&key[..], [old.get(key), model.get(key)]));
            prop_assert_eq!(found, Vec::from_iter(both.filter(|(_, [old, new])| old != new)));
        }
        snapshots.push((trie, model));
        for (trie, mut model) in snapshots {
            prop_assert_eq!(trie.root(), root_of(&model));
            prop_assert_eq!(entries(&trie, &[], &storage), Vec::from_iter(model.clone()));
            model.retain(|key, _| key.starts_with(&prefix));
            prop_assert_eq!(entries(&trie, &prefix, &storage), Vec::from_iter(model));
        }
    }
}

#[test]
fn a_deep_trie_needs_no_deep_stack() {
    let deep = || {
        let mut trie = Trie::default();
        let key = [1; 4_000];
        for length in (1..=key.len()).rev() {
            trie.set(&key[..length], Some([7][..].into()), None)
                .unwrap();
        }
        let full = trie.root();
        trie.set(&key, None, None).unwrap();
        assert_ne!(trie.root(), full);
    };
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    small_stack.spawn(deep).unwrap().join().unwrap();
}

#[test]
fn damage_is_reported() {
    let storage = Records::default();
    let mut trie = Trie::default();
    trie.set(&[1, 2], Some([7; 40][..].into()), None).unwrap();
    let root = reopened(&trie, &storage).root();
    let read = || Trie::stored(root).get(&[1, 2], Some(&storage)).map(|_| ());
    storage.0.borrow_mut().insert(root, vec![0xc0]);
    assert!(matches!(read(), Err(StorageError::Damaged(hash)) if hash == root));
    storage.0.borrow_mut().clear();
    assert!(matches!(read(), Err(StorageError::Missing(hash)) if hash == root));
}
