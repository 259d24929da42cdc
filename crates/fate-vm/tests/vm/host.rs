//! A chain of nothing but contracts and their stores.

use std::collections::BTreeMap;
use std::rc::Rc;

use twinvm_fate_bytecode::{Bytecode, Code, FunctionId, Prefix, Protocol, UBig, Value, assemble};
use twinvm_fate_vm::host::*;
use twinvm_fate_vm::{Call, Engine, Outcome, Rejection, Status, Stop, Tracer, Vm};

pub type Entries = BTreeMap<(Pubkey, Vec<u8>), SharedBytes>;

const UNSUPPORTED: HostError = HostError::Refused("not_supported");
/// Register 0, holding an empty map.
const EMPTY_TABLE: ([u8; 2], [u8; 2]) = ([0, 0], [0x2f, 0]);

/// The address of the contract deployed as number `index`.
pub fn address(index: u8) -> Pubkey {
    [index; 32]
}

#[derive(Clone, Default)]
pub struct TestHost {
    pub environment: Environment,
    pub protocol: Protocol,
    pub entries: Entries,
    /// What the calls are given as their stop.
    pub stop: Stop,
    /// Runs whenever a contract asks for an account, as `BALANCE` does.
    pub on_account: Option<Rc<dyn Fn()>>,
    /// Runs whenever an entry of a store is set.
    pub on_store_set: Option<Rc<dyn Fn()>>,
    contracts: Vec<ContractInfo>,
    checkpoints: Vec<Entries>,
}

impl TestHost {
    /// Deploys each code, without running `init`.
    pub fn new(protocol: Protocol, codes: &[Code]) -> Self {
        let mut host = Self {
            protocol,
            ..Self::default()
        };
        for (index, code) in (0..).zip(codes) {
            host.store_set(&address(index), &EMPTY_TABLE.0, Some(EMPTY_TABLE.1.into()));
            let code = Bytecode::new(code).unwrap().encode();
            host.contracts.push(ContractInfo {
                creator: address(u8::MAX),
                vm_version: protocol.vm_version().number(),
                code_hash: twinvm_fate_crypto::blake2b_256(&code),
                code: code.into(),
            });
        }
        host
    }

    /// Deploys contracts that are given as assembly.
    pub fn assembled(protocol: Protocol, sources: &[&str]) -> Self {
        let code = |source: &&str| Code::decode(&assemble(source).unwrap().code).unwrap();
        Self::new(protocol, &sources.iter().map(code).collect::<Vec<_>>())
    }

    /// Calls `function` of the first contract.
    pub fn call(
        &mut self,
        vm: &mut Vm,
        (function, args): (&str, &[Value]),
        gas: u64,
        tracer: Option<&mut dyn Tracer>,
    ) -> Result<Outcome, Rejection> {
        let call_data = FunctionId::of(function).call_data(args.to_vec()).unwrap();
        let mut call = Call::new(self.protocol, address(u8::MAX), address(0), &call_data, gas);
        call.stop = self.stop.clone();
        self.checkpoints.clear();
        vm.call(self, &call, tracer)
    }
}

impl Host for TestHost {
    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn block_hash(&mut self, _: u64) -> Hash {
        Hash::default()
    }

    fn checkpoint(&mut self) -> Checkpoint {
        self.checkpoints.push(self.entries.clone());
        Checkpoint(self.checkpoints.len() - 1)
    }

    fn rollback(&mut self, Checkpoint(index): Checkpoint) {
        self.entries = self.checkpoints[index].clone();
    }

    fn account(&mut self, _: &Pubkey) -> Option<AccountInfo> {
        self.on_account.iter().for_each(|hook| hook());
        None
    }

    fn spend(&mut self, _: &Pubkey, _: &Pubkey, _: &Amount) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn transfer(&mut self, _: &Pubkey, _: &Pubkey, _: &Amount) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn contract(&mut self, id: &Pubkey) -> Option<ContractInfo> {
        self.contracts.get(usize::from(id[0])).cloned()
    }

    fn create_contract(
        &mut self,
        _: &Pubkey,
        _: CodeSource<'_>,
        _: &Amount,
    ) -> Result<Pubkey, HostError> {
        Err(UNSUPPORTED)
    }

    fn discard_contract(&mut self, _: &Pubkey, _: &Pubkey, _: &Amount) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn store_get(&mut self, contract: &Pubkey, key: &[u8]) -> Option<SharedBytes> {
        self.entries.get(&(*contract, key.to_vec())).cloned()
    }

    fn store_entries(&mut self, contract: &Pubkey, prefix: &[u8]) -> Vec<(Vec<u8>, SharedBytes)> {
        let from_prefix = self.entries.range((*contract, prefix.to_vec())..);
        let entries = from_prefix.map_while(|((owner, key), value)| {
            Some((
                key.strip_prefix(prefix)
                    .filter(|_| owner == contract)?
                    .to_vec(),
                value.clone(),
            ))
        });
        entries.filter(|(key, _)| !key.is_empty()).collect()
    }

    fn store_set(&mut self, contract: &Pubkey, key: &[u8], value: Option<SharedBytes>) {
        self.on_store_set.iter().for_each(|hook| hook());
        match value {
            Some(value) => self.entries.insert((*contract, key.to_vec()), value),
            None => self.entries.remove(&(*contract, key.to_vec())),
        };
    }

    fn oracle(&mut self, _: &Pubkey) -> Option<Oracle> {
        None
    }

    fn oracle_query(&mut self, _: &Pubkey, _: &Hash) -> Option<OracleQuery> {
        None
    }

    fn register_oracle(&mut self, _: &Pubkey, _: Oracle) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn extend_oracle(&mut self, _: &Pubkey, _: u64) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn query_oracle(&mut self, _: &Pubkey, _: &Pubkey, _: Question) -> Result<Hash, HostError> {
        Err(UNSUPPORTED)
    }

    fn respond(&mut self, _: &Pubkey, _: &Hash, _: &[u8]) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn name_hash(&self, _: &[u8]) -> Result<Hash, HostError> {
        Err(UNSUPPORTED)
    }

    fn name(&mut self, _: &Hash) -> Option<Name> {
        None
    }

    fn preclaim_name(&mut self, _: &Pubkey, _: &Hash, _: u64) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn claim_name(&mut self, _: &Pubkey, _: &[u8], _: &UBig, _: &Amount) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }

    fn change_name(&mut self, _: &Pubkey, _: &Hash, _: NameChange) -> Result<(), HostError> {
        Err(UNSUPPORTED)
    }
}

pub fn vm_with(engine: Engine) -> Vm {
    let mut vm = Vm::new();
    vm.set_engine(engine);
    vm
}

/// A machine for each way to run code: interpreted, compiled and stepped.
pub fn machines() -> [Vm; 3] {
    let [interpreting, compiling] = [Engine::Interpreter, Engine::Native].map(vm_with);
    [interpreting, compiling, Vm::stepping()]
}

/// Runs `main()` of the first of these contracts, given as assembly, in each way.
pub fn run(protocol: Protocol, sources: &[&str], gas: u64) -> Result<Outcome, Rejection> {
    let host = TestHost::assembled(protocol, sources);
    let [interpreted, compiled, stepped] =
        machines().map(|mut vm| host.clone().call(&mut vm, ("main", &[]), gas, None));
    assert_eq!((&interpreted, &compiled), (&stepped, &stepped));
    stepped
}

/// The result of a successful call, or why it failed, as text.
pub fn ending(result: &Result<Outcome, Rejection>) -> String {
    match result {
        Ok(outcome) if outcome.status == Status::Error => {
            String::from_utf8_lossy(&outcome.return_value).into_owned()
        }
        Ok(outcome) => Value::decode(&outcome.return_value).unwrap().to_string(),
        Err(rejection) if rejection.is_limit() => format!("limit: {rejection}"),
        Err(rejection) => format!("rejected: {rejection}"),
    }
}

/// A contract whose `main` writes its store and then makes a protected call of `run` in the second.
pub fn protected_caller() -> String {
    format!(
        "FUNCTION main() : any STORE store1 1
         CALL_PGR @{} run '{{tuple, []}} 'any 0 {} true RETURN",
        Prefix::Contract.encode(&address(1)),
        1u64 << 52
    )
}
