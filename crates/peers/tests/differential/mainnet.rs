//! The mainnet edition against fuel-vm 0.66.4.

use fuel_vm::checked_transaction::EstimatePredicates;
use fuel_vm::fuel_tx::consensus_parameters::gas;
use fuel_vm::fuel_tx::{ConsensusParameters, GasCosts, GasCostsValues, Receipt, Transaction};
use fuel_vm::fuel_types::canonical::{Deserialize, Serialize};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::Parameters;
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, Step};
use twinvm_fuel_chain::{Body, Draft, Input, Lock};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{Bytes32, Cost};
use twinvm_scenario::Runner;

use crate::compare::{Comparison, Ran, Subject};
use crate::reference::store::Store;
use crate::reference::{FuelVm, words};

/// Enough for nearly every generated program to end by itself.
const AMPLE_GAS: u64 = 400_000;

impl Subject for FuelVm {
    fn restart(&mut self, setup: &Setup) {
        self.store = Store::new(setup);
    }

    fn run(&mut self, step: &Step) -> Result<Ran, String> {
        let (transaction, receipts) = self.apply(step)??;
        Ok(Ran {
            transaction: transaction.to_bytes(),
            gas_used: receipts.last().and_then(Receipt::gas_used).unwrap_or(0),
            panic: receipts
                .iter()
                .find_map(Receipt::reason)
                .map(|panic| words(panic.reason())),
            registers: self
                .registers
                .clone()
                .filter(|_| !receipts.is_empty())
                .unwrap_or_default(),
            receipts: receipts.iter().map(Serialize::to_bytes).collect(),
        })
    }

    fn state_digest(&mut self) -> Bytes32 {
        self.store.digest()
    }

    fn estimate(&mut self, transaction: &[u8]) -> Option<Vec<u8>> {
        let mut transaction = Transaction::from_bytes(transaction).ok()?;
        transaction
            .estimate_predicates(&self.predicate_parameters, &mut self.memory, &self.store)
            .ok()?;
        Some(transaction.to_bytes())
    }
}

fn oracle() -> FuelVm {
    FuelVm {
        registers: Some(Vec::new()),
        ..FuelVm::start(&Setup::default(), &()).unwrap()
    }
}

pub fn comparison() -> Comparison<FuelVm> {
    Comparison::new(Parameters::mainnet(), oracle())
}

#[test]
fn programs() {
    comparison().check_programs(2000, AMPLE_GAS);
}

#[test]
#[should_panic(expected = "on auto")]
fn one_wrong_price_is_noticed() {
    let mut parameters = Parameters::mainnet();
    parameters.gas_costs.set("sw", Cost::fixed(1));
    Comparison::new(parameters, oracle()).check_programs(10, AMPLE_GAS);
}

#[test]
fn transactions() {
    let encoded = postcard::to_allocvec(&oracle().parameters).unwrap();
    comparison().check_transactions(5000, &encoded, |_| true);
}

/// Mainnet's parameters with each version of the gas costs.
fn parameters_of_every_version() -> [ConsensusParameters; 7] {
    let versions: [GasCostsValues; 7] = [
        gas::GasCostsValuesV1::unit().into(),
        gas::GasCostsValuesV2::unit().into(),
        gas::GasCostsValuesV3::unit().into(),
        gas::GasCostsValuesV4::unit().into(),
        gas::GasCostsValuesV5::unit().into(),
        gas::GasCostsValuesV6::unit().into(),
        gas::GasCostsValuesV7::unit().into(),
    ];
    versions.map(|costs| {
        let mut parameters = oracle().parameters;
        parameters.set_gas_costs(GasCosts::new(costs));
        parameters
    })
}

#[test]
fn an_upgrade_may_carry_any_version_of_the_parameters_but_not_less() {
    let mut comparison = comparison();
    let Parameters {
        privileged_address: owner,
        base_asset_id: asset_id,
        ..
    } = comparison.parameters;
    for parameters in parameters_of_every_version() {
        let encoded = postcard::to_allocvec(&parameters).unwrap();
        for (witness, is_whole) in [(&encoded[..], true), (&encoded[..encoded.len() - 1], false)] {
            let mut draft = Draft::new(Body::UpgradeParameters {
                witness_index: 0,
                checksum: sha256(witness),
            });
            let lock = Lock::Signature { witness_index: 0 };
            draft.inputs.push(Input::Coin {
                tx_id: owner,
                output_index: 0,
                owner,
                amount: 0,
                asset_id,
                maturity: 0,
                lock,
            });
            draft.witnesses.push(witness.to_vec());
            let tx = Hex(draft.encode(Edition::Mainnet).unwrap().as_bytes().to_vec());
            let ran = comparison
                .step(Step {
                    height: 1,
                    gas_price: Decimal(0),
                    tx,
                })
                .unwrap();
            assert_eq!(ran.is_some(), is_whole);
        }
    }
}

#[test]
fn the_json_of_fuel_vm_is_read_back() {
    let read = |parameters: &ConsensusParameters| {
        Parameters::from_json(&serde_json::to_string(parameters).unwrap()).unwrap()
    };
    assert_eq!(read(&oracle().parameters), Parameters::mainnet());
    for parameters in parameters_of_every_version() {
        let (ours, theirs) = (read(&parameters).gas_costs, parameters.gas_costs());
        let defined = [
            ("bsiz", theirs.bsiz().is_ok()),
            ("bldd", theirs.bldd().is_ok()),
            ("ecop", theirs.ecop().is_ok()),
            ("epar", theirs.epar().is_ok()),
            ("niop", theirs.niop().is_ok()),
            ("storage_write", theirs.storage_write().is_ok()),
        ];
        for (name, is_defined) in defined {
            assert_eq!(ours.get(name).is_some(), is_defined, "{name}");
        }
    }
}
