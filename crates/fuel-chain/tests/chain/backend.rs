//! A chain over an embedder's database.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use twinvm_fuel_chain::{
    Backend, BackendError, Call, Chain, ChainError, Contract, Key, Parameters, Predicate, Script,
    Value,
};
use twinvm_fuel_vm::{Bytes32, ContractId};

use crate::support::{COUNTER, KEY, code};

#[derive(Default)]
pub struct Contents {
    pub entries: BTreeMap<Key, Vec<u8>>,
    reads: Vec<Key>,
    pub commits: usize,
    pub unreadable: Option<Key>,
    pub is_full: bool,
}

#[derive(Clone, Default)]
pub struct Database(Arc<Mutex<Contents>>);

impl Database {
    pub fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap()
    }

    pub fn open(&self) -> Chain {
        self.contents().reads.clear();
        Chain::with_backend(Parameters::mainnet(), self.clone())
    }

    pub fn with_counter() -> (Self, ContractId) {
        let database = Self::default();
        let id = database
            .open()
            .deploy(&Contract::new(code(COUNTER)))
            .unwrap();
        (database, id)
    }

    /// The entries whose keys `key_of` makes from some id.
    fn list(&self, key_of: impl Fn(Bytes32) -> Key) -> Vec<(Bytes32, Vec<u8>)> {
        let contents = self.contents();
        let entries = contents.entries.range(key_of([0; 32])..=key_of([0xff; 32]));
        entries
            .map(|(key, value)| match key {
                Key::Slot(_, id) | Key::Balance(_, id) => (*id, value.clone()),
                _ => unreachable!("{key} is outside the range"),
            })
            .collect()
    }
}

impl Backend for Database {
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError> {
        let mut contents = self.contents();
        contents.reads.push(*key);
        if contents.unreadable == Some(*key) {
            return Err("bad sector".into());
        }
        Ok(contents.entries.get(key).cloned())
    }

    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
        assert!(changes.is_sorted_by(|a, b| a.0 < b.0));
        let mut contents = self.contents();
        if contents.is_full {
            return Err("disk full".into());
        }
        contents.commits += 1;
        for (key, value) in changes {
            match value {
                Some(value) => contents.entries.insert(*key, value.to_vec()),
                None => contents.entries.remove(key),
            };
        }
        Ok(())
    }

    fn list_slots(&self, contract: &ContractId) -> Result<Vec<(Bytes32, Vec<u8>)>, BackendError> {
        Ok(self.list(|slot| Key::Slot(*contract, slot)))
    }

    fn list_balances(
        &self,
        contract: &ContractId,
    ) -> Result<Vec<(Bytes32, Vec<u8>)>, BackendError> {
        Ok(self.list(|asset| Key::Balance(*contract, asset)))
    }

    fn timestamp(&self, height: u32) -> Result<u64, BackendError> {
        Ok(1000 + u64::from(height))
    }
}

fn add(chain: &mut Chain, id: ContractId, amount: u64) -> Result<Option<Value>, ChainError> {
    Ok(chain.call(&Call::new(id).words(amount, 0))?.value)
}

#[test]
fn state_outlasts_the_chain_and_is_read_only_where_needed() {
    let (database, id) = Database::with_counter();
    database
        .open()
        .deploy(&Contract::new(code("ret $one")).slot(KEY, KEY))
        .unwrap();
    add(&mut database.open(), id, 3).unwrap();
    let mut chain = database.open();
    assert_eq!(add(&mut chain, id, 4).unwrap(), Some(Value::Word(7)));
    assert_eq!(add(&mut chain, id, 1).unwrap(), Some(Value::Word(8)));
    assert_eq!(
        database.contents().reads,
        [Key::Code(id), Key::Slot(id, KEY)]
    );
}

#[test]
fn a_transaction_is_one_commit_and_a_failed_one_is_none() {
    let (database, id) = Database::with_counter();
    let mut chain = database.open();
    let call = Call::new(id).coin([0xa5; 32], 9);
    chain.call(&call.clone().words(1, 1)).unwrap();
    assert_eq!(
        (
            database.contents().commits,
            chain.balance(&id, &[0xa5; 32]).unwrap()
        ),
        (1, 0)
    );
    chain.call(&call.words(1, 0)).unwrap();
    assert_eq!(database.contents().commits, 2);
    assert_eq!(database.contents().entries.len(), 3);
}

#[test]
fn a_dry_run_builds_on_its_own_changes_and_keeps_none() {
    let (database, id) = Database::with_counter();
    let mut in_memory = Chain::new();
    in_memory.deploy(&Contract::new(code(COUNTER))).unwrap();
    for mut chain in [in_memory, database.open()] {
        add(&mut chain, id, 1).unwrap();
        let other = chain.dry_run(|chain| {
            assert_eq!(add(chain, id, 10).unwrap(), Some(Value::Word(11)));
            chain.dry_run(|chain| assert_eq!(add(chain, id, 5).unwrap(), Some(Value::Word(16))));
            // The counter reverts if its second parameter is not zero.
            chain.call(&Call::new(id).words(7, 1)).unwrap();
            assert_eq!(add(chain, id, 1).unwrap(), Some(Value::Word(12)));
            chain.set_balance(&id, &KEY, 9).unwrap();
            chain.advance(3);
            let other = chain.deploy(&Contract::new(code("ret $one"))).unwrap();
            assert_eq!(add(chain, other, 0).unwrap(), Some(Value::Word(1)));
            other
        });
        assert_eq!(chain.code(&other).unwrap(), None);
        assert_eq!(chain.balance(&id, &KEY).unwrap(), 0);
        assert_eq!(chain.block().height, 1);
        assert_eq!(add(&mut chain, id, 1).unwrap(), Some(Value::Word(2)));
    }
    assert_eq!(database.contents().commits, 3);
}

#[test]
fn a_cleared_slot_is_not_read_again_from_the_database() {
    let database = Database::default();
    let clearing = code("move $r16, $sp \n cfei 32 \n scwq $r16, $r17, $one \n ret $r17");
    let id = database
        .open()
        .deploy(&Contract::new(clearing).slot(KEY, KEY))
        .unwrap();
    let mut chain = database.open();
    assert_eq!(add(&mut chain, id, 0).unwrap(), Some(Value::Word(1)));
    assert_eq!(add(&mut chain, id, 0).unwrap(), Some(Value::Word(0)));
    assert_eq!(database.open().slot(&id, &KEY).unwrap(), None);
}

#[test]
fn a_failed_read_or_write_is_an_error_and_changes_nothing() {
    let (database, id) = Database::with_counter();
    add(&mut database.open(), id, 3).unwrap();
    let mut chain = database.open();
    database.contents().unreadable = Some(Key::Slot(id, KEY));
    assert_eq!(
        add(&mut chain, id, 10).unwrap_err().to_string(),
        "storage failed: bad sector"
    );
    database.contents().unreadable = None;
    database.contents().is_full = true;
    assert_eq!(
        add(&mut chain, id, 10).unwrap_err().to_string(),
        "storage failed: disk full"
    );
    database.contents().is_full = false;
    assert_eq!(add(&mut chain, id, 1).unwrap(), Some(Value::Word(4)));
}

#[test]
fn an_unreadable_blob_is_an_error_and_not_a_verdict() {
    let database = Database::default();
    let blob = database.open().deploy_blob(b"!").unwrap();
    let predicate = Predicate::new(code(
        "gtf $r16, $zero, 0x20c \n bsiz $r16, $r16 \n ret $r16",
    ))
    .data(blob);
    assert_eq!(
        database.open().run_predicate(&predicate).unwrap().panic,
        None
    );
    database.contents().unreadable = Some(Key::Blob(blob));
    assert!(matches!(
        database.open().run_predicate(&predicate),
        Err(ChainError::Storage(_))
    ));
}

#[test]
fn a_damaged_balance_is_an_error() {
    let (database, id) = Database::with_counter();
    database
        .contents()
        .entries
        .insert(Key::Balance(id, KEY), vec![1, 2, 3]);
    let error = database.open().balance(&id, &KEY).unwrap_err();
    assert_eq!(
        error.to_string(),
        "storage failed: a stored balance has 3 bytes, not 8"
    );
}

#[test]
fn the_backend_tells_the_time() {
    let outcome = Database::default()
        .open()
        .run(&Script::new(code("time $r16, $one \n ret $r16")))
        .unwrap();
    assert_eq!(outcome.value, Some(Value::Word(1001)));
}
