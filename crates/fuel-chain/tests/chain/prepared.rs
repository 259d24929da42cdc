//! A prepared transaction on a bare machine, against the same transaction on a chain.

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{Block, Parameters, PreparedTransaction};
use twinvm_fuel_vm::{Blobs, Bytes32, Code, Host, Status, Vm};

use crate::support::{predicate_coin, script, trusting_chain};

struct Empty;

impl Blobs for Empty {
    fn blob(&self, _: &Bytes32) -> Option<Code> {
        None
    }
}

impl Host for Empty {
    fn height(&mut self) -> u32 {
        1
    }
    fn block_hash(&mut self, _: u32) -> Bytes32 {
        [0; 32]
    }
    fn timestamp(&mut self, _: u32) -> u64 {
        0
    }
    fn coinbase(&mut self) -> Bytes32 {
        [0; 32]
    }
    fn code(&mut self, _: &Bytes32) -> Option<Code> {
        None
    }
    fn code_root(&mut self, _: &Bytes32) -> Option<Bytes32> {
        None
    }
    fn slot(&mut self, _: &Bytes32, _: &Bytes32) -> Option<&[u8]> {
        None
    }
    fn set_slot(&mut self, _: &Bytes32, _: &Bytes32, _: Option<&[u8]>) {}
    fn balance(&mut self, _: &Bytes32, _: &Bytes32) -> Option<u64> {
        None
    }
    fn set_balance(&mut self, _: &Bytes32, _: &Bytes32, _: Option<u64>) {}
}

#[test]
fn a_bare_machine_starts_with_the_same_memory_as_a_chains() {
    for edition in [Edition::Mainnet, Edition::Y2023, Edition::Y2021] {
        let (mut chain, parameters) = (trusting_chain(edition), Parameters::for_edition(edition));
        let mut draft = script(edition, "retd $zero, $ssp");
        draft.inputs.push(predicate_coin(edition, "ret $one", &[]));
        let transaction = chain
            .estimate_predicates(&draft.encode(edition).unwrap())
            .unwrap();
        let expected = chain.apply(transaction.as_bytes()).unwrap();
        assert_eq!(expected.status, Status::Success);

        let prepared =
            PreparedTransaction::new(&transaction, &parameters, &Block::default()).unwrap();
        let mut vm = Vm::new(parameters.machine());
        assert!(prepared.predicate(0).is_none() && prepared.predicate(2).is_none());
        let verdict = vm
            .run_predicate(&prepared.predicate(1).unwrap(), &Empty, None)
            .verdict;
        let outcome = vm.run_script(&prepared.script().unwrap(), &mut Empty, None);
        assert_eq!(
            (verdict, &outcome.receipts[0]),
            (Ok(()), &expected.receipts[0])
        );
    }
}
