//! The 2023 edition against fuel-vm 0.25.3.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fuel_vm_2023::checked_transaction::{
    CheckPredicates, Checked, CheckedTransaction, IntoChecked,
};
use fuel_vm_2023::error::Infallible;
use fuel_vm_2023::fuel_storage::{
    Mappable, MerkleRoot, MerkleRootStorage, StorageInspect, StorageMutate,
};
use fuel_vm_2023::fuel_tx::{ConsensusParameters, Contract, Receipt, Transaction};
use fuel_vm_2023::fuel_types::bytes::{Deserializable, SerializableVec};
use fuel_vm_2023::fuel_types::{Address, Bytes32, ContractId, Salt};
use fuel_vm_2023::gas::GasCosts;
use fuel_vm_2023::interpreter::{CheckedMetadata, ExecutableTransaction, Interpreter};
use fuel_vm_2023::storage::{
    ContractsAssets, ContractsInfo, ContractsRawCode, ContractsState, InterpreterStorage,
};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::scenario::{Setup, Step};
use twinvm_fuel_chain::{Input, Key, Parameters};

use crate::compare::{CRASHED, Comparison, Ran, Subject};
use crate::reference::store::{COINBASE, Store, slots_from};
use crate::reference::words;

const PARAMETERS: ConsensusParameters = ConsensusParameters::DEFAULT;
/// No more, because the oracle's time grows with the square of the number of receipts.
const AMPLE_GAS: u64 = 15_000;

#[test]
fn programs() {
    comparison().check_programs(500, AMPLE_GAS);
}

#[test]
fn transactions() {
    comparison().check_transactions(2000, &[], suits_the_oracle);
}

/// Its decoder allocates for any count before it reads the items, and so can abort. Its sum of
/// the inputs wraps in a release build and crashes in a debug one.
fn suits_the_oracle(step: &Step) -> bool {
    let amount = |input| match input {
        Input::Coin { amount, .. } | Input::Message { amount, .. } => amount,
        _ => 0,
    };
    twinvm_fuel_chain::Transaction::decode(Edition::Y2023, &step.tx.0).is_ok_and(|transaction| {
        transaction
            .inputs()
            .map(amount)
            .try_fold(0, u64::checked_add)
            .is_some()
    })
}

pub fn comparison() -> Comparison<OldFuelVm> {
    Comparison::new(
        Parameters::for_edition(Edition::Y2023),
        OldFuelVm::default(),
    )
}

#[derive(Default)]
pub struct OldFuelVm {
    store: Store,
    costs: GasCosts,
}

impl OldFuelVm {
    fn transact(&mut self, step: &Step) -> Result<Ran, String> {
        let transaction = Transaction::from_bytes(&step.tx.0).map_err(words)?;
        let mut checked = transaction
            .into_checked_basic(step.height.into(), &PARAMETERS)
            .map_err(words)?;
        if self.store.check_signatures {
            checked = checked.check_signatures().map_err(words)?;
        }
        match checked
            .check_predicates(&PARAMETERS, &self.costs)
            .map_err(words)?
            .into()
        {
            CheckedTransaction::Script(checked) => self.execute(checked),
            CheckedTransaction::Create(checked) => self.execute(checked),
            CheckedTransaction::Mint(checked) => {
                Ok(ran(checked.transaction().clone().into(), &[], &[]))
            }
        }
    }

    fn execute<T>(&mut self, checked: Checked<T>) -> Result<Ran, String>
    where
        T: ExecutableTransaction + IntoChecked<Metadata: CheckedMetadata>,
    {
        let mut machine =
            Interpreter::with_storage(&mut self.store, PARAMETERS, self.costs.clone());
        let succeeded = !machine.transact(checked).map_err(words)?.should_revert();
        let ran = ran(
            machine.transaction().clone().into(),
            machine.receipts(),
            machine.registers(),
        );
        if succeeded {
            self.store.commit();
        }
        Ok(ran)
    }
}

fn ran(mut transaction: Transaction, receipts: &[Receipt], registers: &[u64]) -> Ran {
    Ran {
        transaction: transaction.to_bytes(),
        receipts: receipts
            .iter()
            .map(|receipt| receipt.clone().to_bytes())
            .collect(),
        gas_used: receipts.last().and_then(Receipt::gas_used).unwrap_or(0),
        panic: None,
        registers: if receipts.is_empty() {
            Vec::new()
        } else {
            registers.to_vec()
        },
    }
}

impl Subject for OldFuelVm {
    fn restart(&mut self, setup: &Setup) {
        self.store = Store::new(setup);
    }

    fn run(&mut self, step: &Step) -> Result<Ran, String> {
        self.store.height = step.height;
        let ran = catch_unwind(AssertUnwindSafe(|| self.transact(step)))
            .unwrap_or_else(|_| Err(CRASHED.into()));
        self.store.roll_back();
        ran
    }

    fn state_digest(&mut self) -> [u8; 32] {
        self.store.digest()
    }

    fn estimate(&mut self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }
}

type Sure<T> = Result<T, Infallible>;

macro_rules! table {
    ($table:ty, |$key:ident| $ours:expr, |$value:ident| $encoded:expr, |$bytes:ident| $decoded:expr) => {
        impl StorageInspect<$table> for Store {
            type Error = Infallible;

            fn get(
                &self,
                $key: &<$table as Mappable>::Key,
            ) -> Sure<Option<Cow<'_, <$table as Mappable>::OwnedValue>>> {
                Ok(Store::get(self, &$ours).map(|$bytes| Cow::Owned($decoded)))
            }

            fn contains_key(&self, $key: &<$table as Mappable>::Key) -> Sure<bool> {
                Ok(Store::get(self, &$ours).is_some())
            }
        }

        impl StorageMutate<$table> for Store {
            fn insert(
                &mut self,
                $key: &<$table as Mappable>::Key,
                $value: &<$table as Mappable>::Value,
            ) -> Sure<Option<<$table as Mappable>::OwnedValue>> {
                Ok(self.set($ours, $encoded).map(|$bytes| $decoded))
            }

            fn remove(
                &mut self,
                $key: &<$table as Mappable>::Key,
            ) -> Sure<Option<<$table as Mappable>::OwnedValue>> {
                Ok(self.set($ours, None).map(|$bytes| $decoded))
            }
        }

        impl MerkleRootStorage<ContractId, $table> for Store {
            fn root(&self, _: &ContractId) -> Sure<MerkleRoot> {
                unreachable!("only a node asks for the root of a table")
            }
        }
    };
}

table!(
    ContractsRawCode,
    |id| Key::Code(**id),
    |code| Some(code.to_vec()),
    |bytes| bytes.into()
);
table!(
    ContractsState,
    |key| Key::Slot(**key.contract_id(), **key.state_key()),
    |value| Some(value.to_vec()),
    |bytes| slot_value(bytes)
);
table!(
    ContractsAssets,
    |key| Key::Balance(**key.contract_id(), **key.asset_id()),
    |amount| Some(amount.to_be_bytes().to_vec()),
    |bytes| u64::from_be_bytes(bytes.try_into().unwrap())
);

fn slot_value(bytes: &[u8]) -> Bytes32 {
    bytes.try_into().unwrap()
}

/// A contract's root follows from its code, and the machine never reads its salt.
impl StorageInspect<ContractsInfo> for Store {
    type Error = Infallible;

    fn get(&self, id: &ContractId) -> Sure<Option<Cow<'_, (Salt, Bytes32)>>> {
        Ok(Store::get(self, &Key::Code(**id))
            .map(|code| Cow::Owned((Salt::zeroed(), Contract::root_from_code(code)))))
    }

    fn contains_key(&self, id: &ContractId) -> Sure<bool> {
        Ok(Store::get(self, &Key::Code(**id)).is_some())
    }
}

impl StorageMutate<ContractsInfo> for Store {
    fn insert(&mut self, _: &ContractId, _: &(Salt, Bytes32)) -> Sure<Option<(Salt, Bytes32)>> {
        Ok(None)
    }

    fn remove(&mut self, _: &ContractId) -> Sure<Option<(Salt, Bytes32)>> {
        Ok(None)
    }
}

impl InterpreterStorage for Store {
    type DataError = Infallible;

    fn block_height(&self) -> Sure<u32> {
        Ok(self.height)
    }

    fn timestamp(&self, height: u32) -> Sure<u64> {
        Ok(Store::time_of_block(height))
    }

    fn block_hash(&self, height: u32) -> Sure<Bytes32> {
        Ok(self.hash_of_block(height).into())
    }

    fn coinbase(&self) -> Sure<Address> {
        Ok(COINBASE.into())
    }

    fn merkle_contract_state_range(
        &self,
        id: &ContractId,
        first: &Bytes32,
        count: u64,
    ) -> Sure<Vec<Option<Cow<'_, Bytes32>>>> {
        let value = |key| Store::get(self, &key).map(|bytes| Cow::Owned(slot_value(bytes)));
        Ok(slots_from(**id, **first)
            .take(count as usize)
            .map(value)
            .collect())
    }

    fn merkle_contract_state_insert_range(
        &mut self,
        id: &ContractId,
        first: &Bytes32,
        values: &[Bytes32],
    ) -> Sure<Option<()>> {
        let values = values.iter().map(|value| Some(value.to_vec()));
        Ok(replace_range(self, id, first, values))
    }

    fn merkle_contract_state_remove_range(
        &mut self,
        id: &ContractId,
        first: &Bytes32,
        count: u64,
    ) -> Sure<Option<()>> {
        Ok(replace_range(self, id, first, (0..count).map(|_| None)))
    }
}

/// Gives something if every slot had a value.
fn replace_range(
    store: &mut Store,
    id: &ContractId,
    first: &Bytes32,
    values: impl Iterator<Item = Option<Vec<u8>>>,
) -> Option<()> {
    let mut all_were_set = true;
    for (key, value) in slots_from(**id, **first).zip(values) {
        all_were_set &= store.set(key, value).is_some();
    }
    all_were_set.then_some(())
}
