//! Snapshots, recorded changes and listings, against a model that copies the whole state.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{
    Backend, BackendError, Call, Chain, ChainError, Changes, Contract, Key, Parameters, Predicate,
    Snapshot, StorageError,
};
use twinvm_fuel_vm::{Bytes32, ContractId};

use crate::backend::Database;
use crate::support::{COUNTER, KEY, bytes, code, script, trusting_chain};

const CONTRACT: ContractId = [7; 32];
/// How many slots, assets and other contracts there are. Few, so that steps meet.
const IDS: u8 = 5;

/// Clears the slot whose key is its first parameter repeated.
const CLEARER: &str = "
    move $r16, $sp
    cfei 32
    lw $r17, $fp, 73
    sw $r16, $r17, 0
    sw $r16, $r17, 1
    sw $r16, $r17, 2
    sw $r16, $r17, 3
    scwq $r16, $r18, $one
    lw $r19, $fp, 74
    jnzi $r19, fail
    ret $one
    fail: rvrt $r19";

#[derive(Debug, Clone)]
enum Step {
    SetSlot(u8, u8),
    ClearSlot { slot: u8, reverts: bool },
    SetBalance(u8, u64),
    Install(u8, u8),
    Advance,
    Take,
    Restore(usize),
    Drop(usize),
    DryRun(Vec<Step>),
    Record(Vec<Step>),
}

fn step() -> impl Strategy<Value = Step> {
    let simple = prop_oneof![
        4 => (0..IDS, 0..3_u8).prop_map(|(slot, value)| Step::SetSlot(slot, value)),
        1 => (0..IDS, any::<bool>()).prop_map(|(slot, reverts)| Step::ClearSlot { slot, reverts }),
        1 => (0..IDS, 0..3_u64).prop_map(|(asset, amount)| Step::SetBalance(asset, amount)),
        1 => (0..IDS, 0..3_u8).prop_map(|(id, byte)| Step::Install(id, byte)),
        1 => Just(Step::Advance),
        4 => Just(Step::Take),
        3 => any::<usize>().prop_map(Step::Restore),
        2 => any::<usize>().prop_map(Step::Drop),
    ];
    let nested = simple.clone().prop_recursive(2, 12, 6, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..6).prop_map(Step::DryRun),
            vec(inner, 0..6).prop_map(Step::Record),
        ]
    });
    prop_oneof![4 => simple, 1 => nested]
}

#[derive(Debug, Clone, PartialEq)]
struct State {
    entries: BTreeMap<Key, Vec<u8>>,
    height: u32,
}

impl State {
    fn of(chain: &mut Chain) -> Self {
        let mut entries = BTreeMap::new();
        for (slot, value) in chain.slots(&CONTRACT).unwrap() {
            entries.insert(Key::Slot(CONTRACT, slot), value);
        }
        for (asset, amount) in chain.balances(&CONTRACT).unwrap() {
            entries.insert(Key::Balance(CONTRACT, asset), amount.to_be_bytes().into());
        }
        for id in (0..IDS).map(|id| [id; 32]).chain([CONTRACT]) {
            entries.extend(chain.code(&id).unwrap().map(|code| (Key::Code(id), code)));
        }
        let height = chain.block().height;
        Self { entries, height }
    }
}

type Listed = Vec<(Key, Option<Vec<u8>>, Option<Vec<u8>>)>;

fn listed(changes: Changes) -> Listed {
    let changes = changes.into_iter();
    changes.map(|it| (it.key, it.before, it.after)).collect()
}

fn differences(before: &State, after: &State) -> Listed {
    let keys: BTreeSet<_> = before.entries.keys().chain(after.entries.keys()).collect();
    let value = |state: &State, key| state.entries.get(key).cloned();
    keys.into_iter()
        .map(|key| (*key, value(before, key), value(after, key)))
        .filter(|(_, before, after)| before != after)
        .collect()
}

struct Model {
    state: State,
    snapshots: Vec<(Snapshot, State)>,
}

impl Model {
    fn follow(&mut self, chain: &mut Chain, steps: &[Step]) {
        for step in steps {
            self.take(chain, step);
            assert_eq!(State::of(chain), self.state, "after {step:?}");
        }
    }

    fn take(&mut self, chain: &mut Chain, step: &Step) {
        let entries = &mut self.state.entries;
        match *step {
            Step::SetSlot(slot, value) => {
                let value = vec![value; 32];
                chain.set_slot(&CONTRACT, &[slot; 32], &value).unwrap();
                entries.insert(Key::Slot(CONTRACT, [slot; 32]), value);
            }
            Step::ClearSlot { slot, reverts } => {
                let call = Call::new(CONTRACT).words(u64::from_be_bytes([slot; 8]), reverts.into());
                chain.call(&call).unwrap();
                if !reverts {
                    entries.remove(&Key::Slot(CONTRACT, [slot; 32]));
                }
            }
            Step::SetBalance(asset, amount) => {
                chain.set_balance(&CONTRACT, &[asset; 32], amount).unwrap();
                let key = Key::Balance(CONTRACT, [asset; 32]);
                entries.insert(key, amount.to_be_bytes().into());
            }
            Step::Install(id, byte) => {
                chain.install_contract([id; 32], &[byte]).unwrap();
                entries.insert(Key::Code([id; 32]), vec![byte]);
            }
            Step::Advance => {
                chain.advance(1);
                self.state.height += 1;
            }
            Step::Take => self.snapshots.push((chain.snapshot(), self.state.clone())),
            Step::Restore(_) | Step::Drop(_) if self.snapshots.is_empty() => {}
            Step::Restore(choice) => {
                let (snapshot, state) = &self.snapshots[choice % self.snapshots.len()];
                chain.restore(snapshot).unwrap();
                self.state = state.clone();
            }
            Step::Drop(choice) => drop(self.snapshots.remove(choice % self.snapshots.len())),
            Step::DryRun(ref steps) => {
                let before = self.state.clone();
                chain.dry_run(|chain| self.follow(chain, steps));
                self.state = before;
            }
            Step::Record(ref steps) => {
                let before = self.state.clone();
                let ((), changes) = chain.record_changes(|chain| self.follow(chain, steps));
                assert_eq!(listed(changes), differences(&before, &self.state));
            }
        }
    }
}

fn fill(chain: &mut Chain) {
    chain.install_contract(CONTRACT, &code(CLEARER)).unwrap();
    for slot in 0..IDS / 2 {
        chain.set_slot(&CONTRACT, &[slot; 32], &[9; 32]).unwrap();
    }
}

/// Takes `steps`, and then visits every snapshot that is left.
fn check(chain: &mut Chain, steps: &[Step]) -> State {
    let mut model = Model {
        state: State::of(chain),
        snapshots: Vec::new(),
    };
    model.follow(chain, steps);
    let visits: Vec<_> = (0..model.snapshots.len()).map(Step::Restore).collect();
    model.follow(chain, &visits);
    model.state
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_chain_in_memory_follows_the_model(steps in vec(step(), 0..60)) {
        let mut chain = Chain::new();
        fill(&mut chain);
        check(&mut chain, &steps);
    }

    #[test]
    fn a_chain_over_a_backend_follows_the_model(steps in vec(step(), 0..60)) {
        let database = Database::default();
        fill(&mut database.open());
        let state = check(&mut database.open(), &steps);
        prop_assert_eq!(&database.contents().entries, &state.entries);
    }
}

#[test]
fn a_snapshot_of_another_chain_is_refused() {
    let (mut chain, mut other) = (Chain::new(), Chain::new());
    let foreign = other.snapshot();
    let refuses =
        |chain: &mut Chain| matches!(chain.restore(&foreign), Err(ChainError::ForeignSnapshot));
    assert!(refuses(&mut chain));
    drop(other);
    let _own = chain.snapshot();
    assert!(refuses(&mut chain));
}

#[test]
fn a_restore_is_one_commit_and_a_failed_one_changes_nothing() {
    let (database, id) = Database::with_counter();
    let mut chain = database.open();
    let states = [1, 2, 3].map(|count| {
        chain.set_slot(&id, &[count; 32], &[count]).unwrap();
        chain.advance(1);
        (chain.snapshot(), chain.slots(&id).unwrap())
    });
    database.contents().is_full = true;
    let error = chain.restore(&states[0].0).unwrap_err();
    assert_eq!(error.to_string(), "storage failed: disk full");
    assert_eq!(chain.slots(&id).unwrap(), states[2].1);
    assert_eq!(chain.block().height, 4);

    database.contents().is_full = false;
    for (snapshot, slots) in [&states[0], &states[2], &states[1]] {
        let commits = database.contents().commits;
        chain.restore(snapshot).unwrap();
        assert_eq!(database.contents().commits, commits + 1);
        assert_eq!(&database.open().slots(&id).unwrap(), slots);
    }
}

#[test]
fn an_overwritten_value_is_read_only_while_a_snapshot_needs_it() {
    let (database, id) = Database::with_counter();
    let mut chain = database.open();
    let snapshot = chain.snapshot();
    database.contents().unreadable = Some(Key::Slot(id, KEY));
    assert!(chain.set_slot(&id, &KEY, &[1]).is_err());
    assert_eq!(chain.slots(&id).unwrap(), []);
    drop(snapshot);
    chain.set_slot(&id, &KEY, &[1]).unwrap();
}

#[test]
fn a_restore_removes_a_blob_that_a_predicate_has_read() {
    let mut chain = Database::default().open();
    let empty = chain.snapshot();
    let blob = chain.deploy_blob(b"!").unwrap();
    let measuring = code("gtf $r16, $zero, 0x20c \n bsiz $r16, $r16 \n ret $r16");
    let predicate = Predicate::new(measuring).data(blob);
    assert_eq!(chain.run_predicate(&predicate).unwrap().panic, None);
    chain.restore(&empty).unwrap();
    assert!(chain.run_predicate(&predicate).unwrap().panic.is_some());
}

#[test]
fn changes_show_both_values() {
    let mut chain = Chain::new();
    let id = chain.deploy(&Contract::new(code(COUNTER))).unwrap();
    let asset: Bytes32 = [0xa5; 32];
    let call = Call::new(id).coin(asset, 9);
    chain.call(&call.clone().words(1, 0)).unwrap();
    let (_, changes) = chain.record_changes(|chain| chain.call(&call.clone().words(2, 0)));
    let (id, asset, zeros) = (hex::encode(id), hex::encode(asset), "0".repeat(48));
    assert_eq!(
        changes.to_string(),
        format!(
            "slot 0x{} of 0x{id}: 0x{:016x}{zeros} -> 0x{:016x}{zeros}\n\
             balance of 0x{id} in 0x{asset}: 9 -> 18\n",
            hex::encode(KEY),
            1,
            3
        )
    );
    let (_, changes) = chain.record_changes(|chain| chain.call(&call.words(2, 1)));
    assert!(changes.is_empty());
}

#[test]
fn a_transaction_comes_with_its_changes() {
    let mut chain = trusting_chain(Edition::Mainnet);
    let id = chain.deploy(&Contract::new(code(COUNTER))).unwrap();
    let call = Call::new(id).words(5, 0);
    let transaction = chain
        .dry_run(|chain| chain.call(&call))
        .unwrap()
        .transaction;
    let (_, changes) = chain.apply_with_changes(transaction.as_bytes()).unwrap();
    let after = chain.slot(&id, &KEY).unwrap();
    assert!(after.is_some());
    assert_eq!(listed(changes), [(Key::Slot(id, KEY), None, after)]);

    let idle = bytes(Edition::Mainnet, &script(Edition::Mainnet, "ret $one"));
    assert!(chain.apply_with_changes(&idle).unwrap().1.is_empty());
}

#[test]
fn a_backend_that_cannot_list_says_so() {
    struct Plain;
    impl Backend for Plain {
        fn get(&self, _: &Key) -> Result<Option<Vec<u8>>, BackendError> {
            Ok(None)
        }

        fn commit(&mut self, _: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
            Ok(())
        }
    }
    let chain = Chain::with_backend(Parameters::mainnet(), Plain);
    let error = chain.slots(&CONTRACT).unwrap_err();
    assert!(matches!(
        error,
        ChainError::Storage(StorageError::CannotList("slots"))
    ));
    assert_eq!(
        chain.balances(&CONTRACT).unwrap_err().to_string(),
        "storage failed: this backend cannot list a contract's balances"
    );
}
