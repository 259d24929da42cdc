//! Snapshots, and states that are saved and opened again.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_chain::{Backend, BackendError, Block, Chain, ChainError, State, StorageError};
use twinvm_fate_vm::host::{Hash, Pubkey};

use crate::support::{FUNDS, address, deploy_token, tokens};

#[derive(Default)]
struct Disk {
    records: RefCell<HashMap<Hash, Vec<u8>>>,
    /// How many more reads and writes succeed, if that is limited.
    budget: Cell<Option<usize>>,
    reads: Cell<usize>,
}

impl Disk {
    fn work(&self) -> Result<(), BackendError> {
        if let Some(left) = self.budget.get() {
            self.budget
                .set(Some(left.checked_sub(1).ok_or("the disk is gone")?));
        }
        Ok(())
    }
}

impl Backend for Disk {
    fn get(&self, hash: &Hash) -> Result<Option<Vec<u8>>, BackendError> {
        self.work()?;
        self.reads.set(self.reads.get() + 1);
        Ok(self.records.borrow().get(hash).cloned())
    }

    fn commit(&self, records: Vec<(Hash, Vec<u8>)>) -> Result<(), BackendError> {
        self.work()?;
        self.records.borrow_mut().extend(records);
        Ok(())
    }
}

fn holder(number: u8) -> Pubkey {
    twinvm_fate_crypto::blake2b_256(&[number])
}

fn transfer(chain: &mut Chain, token: &Pubkey, to: u8) -> Result<(), ChainError> {
    let args = [address(&holder(to)), 1.into()];
    chain.call(token, "transfer", &args).map(drop)
}

/// A chain on which 200 accounts hold a token.
fn busy_chain(disk: &Rc<Disk>) -> (Chain, Pubkey) {
    let state = State::with_backend("ae_dev", Block::first(Protocol::Ceres), disk.clone());
    let mut chain = Chain::from_state(state);
    chain.fund(&Chain::SENDER, FUNDS).unwrap();
    let token = deploy_token(&mut chain);
    for number in 0..200 {
        transfer(&mut chain, &token, number).unwrap();
    }
    (chain, token)
}

fn open(disk: &Rc<Disk>, id: &Hash) -> Chain {
    Chain::from_state(State::load(disk.clone(), id).unwrap())
}

#[test]
fn a_reopened_chain_reads_only_what_a_call_needs() {
    let disk = Rc::default();
    let (mut chain, token) = busy_chain(&disk);
    chain.set_block_hash(1, [9; 32]).unwrap();
    let mut reopened = open(&disk, &chain.state().save().unwrap());
    for chain in [&mut chain, &mut reopened] {
        transfer(chain, &token, 7).unwrap();
    }
    assert_eq!(reopened.state().root(), chain.state().root());
    assert!(disk.reads.get() < 40 && disk.records.borrow().len() > 500);
    assert_eq!(reopened.state().block(), chain.state().block());
    assert_eq!(reopened.state().block_hash(1).unwrap(), [9; 32]);
}

#[test]
fn older_states_stay_readable() {
    let disk = Rc::default();
    let (mut chain, token) = busy_chain(&disk);
    let (snapshot, id) = (chain.state().clone(), chain.state().save().unwrap());
    transfer(&mut chain, &token, 7).unwrap();
    chain.advance(5).unwrap();
    chain.state().save().unwrap();
    assert_eq!(tokens(&mut chain, &token, &holder(7)), Some(2));
    assert_eq!(tokens(&mut open(&disk, &id), &token, &holder(7)), Some(1));
    chain.restore(snapshot);
    assert_eq!(tokens(&mut chain, &token, &holder(7)), Some(1));
    assert_eq!(chain.state().block().height, 1);
}

#[test]
fn snapshots_and_changes_add_no_reads() {
    let disk = Rc::default();
    let (chain, token) = busy_chain(&disk);
    let id = chain.state().save().unwrap();
    transfer(&mut open(&disk, &id), &token, 7).unwrap();
    let plain_reads = disk.reads.replace(0);

    let mut chain = open(&disk, &id);
    let snapshot = chain.snapshot();
    let (_, changes) = chain.record_changes(|chain| transfer(chain, &token, 7).unwrap());
    assert!(changes.unwrap().stores.len() >= 2);
    chain.restore(snapshot);
    assert_eq!(chain.state().save().unwrap(), id);
    assert_eq!(disk.reads.get(), plain_reads);
}

#[test]
fn a_failure_at_any_read_is_an_error_and_changes_nothing() {
    let disk = Rc::default();
    let (mut reference, token) = busy_chain(&disk);
    let (id, before) = (reference.state().save().unwrap(), reference.state().root());
    transfer(&mut reference, &token, 7).unwrap();
    for budget in 0.. {
        disk.budget.set(None);
        let mut chain = open(&disk, &id);
        disk.budget.set(Some(budget));
        match transfer(&mut chain, &token, 7) {
            Err(ChainError::Storage(StorageError::Backend(_))) => {
                assert_eq!(chain.state().root(), before)
            }
            result => {
                result.unwrap();
                assert_eq!(chain.state().root(), reference.state().root());
                return assert!(budget > 5);
            }
        }
    }
}

#[test]
fn a_save_that_fails_can_be_repeated() {
    let disk = Rc::default();
    let (chain, token) = busy_chain(&disk);
    disk.budget.set(Some(0));
    assert!(chain.state().save().is_err());
    disk.budget.set(None);
    let id = chain.state().save().unwrap();
    assert_eq!(tokens(&mut open(&disk, &id), &token, &holder(7)), Some(1));
}
