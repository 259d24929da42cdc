//! The least that a script needs around it.

use std::collections::HashMap;

use twinvm_fuel_bytecode::{Edition, PanicReason, assemble};
use twinvm_fuel_vm::{
    AssetId, BlobId, Blobs, Bytes32, CancelToken, Code, Config, ContractId, Cost, Engine, Host,
    Receipt, Script, ScriptOutcome, Stop, Stopped, Tracer, Transaction, Vm,
};

pub const AMPLE_GAS: u64 = 30_000_000;

/// A transaction that is nothing but its script.
pub struct Bare(pub Vec<u8>);

impl Transaction for Bare {
    fn id(&self) -> &Bytes32 {
        &[7; 32]
    }

    fn image(&self) -> &[u8] {
        &self.0
    }

    fn field(&self, _: u16, _: u64) -> Result<u64, PanicReason> {
        Err(PanicReason::InvalidMetadataIdentifier)
    }

    fn owner_address(&self) -> Option<u64> {
        None
    }

    fn variable_output_address(&self, _: u64) -> Option<u64> {
        None
    }
}

#[derive(Clone, Default)]
pub struct World {
    pub contracts: HashMap<ContractId, Code>,
    pub blobs: HashMap<BlobId, Code>,
    pub slots: HashMap<Bytes32, Vec<u8>>,
    /// `BHEI` cancels this, so that a program can choose the moment.
    pub token: CancelToken,
}

impl Blobs for World {
    fn blob(&self, id: &BlobId) -> Option<Code> {
        self.blobs.get(id).cloned()
    }
}

impl Host for World {
    fn code(&mut self, contract: &ContractId) -> Option<Code> {
        self.contracts.get(contract).cloned()
    }

    fn code_root(&mut self, _: &ContractId) -> Option<Bytes32> {
        None
    }

    fn slot(&mut self, _: &ContractId, key: &Bytes32) -> Option<&[u8]> {
        self.slots.get(key).map(Vec::as_slice)
    }

    fn set_slot(&mut self, _: &ContractId, key: &Bytes32, value: Option<&[u8]>) {
        match value {
            Some(value) => self.slots.insert(*key, value.to_vec()),
            None => self.slots.remove(key),
        };
    }

    fn balance(&mut self, _: &ContractId, _: &AssetId) -> Option<u64> {
        None
    }

    fn set_balance(&mut self, _: &ContractId, _: &AssetId, _: Option<u64>) {}

    fn height(&mut self) -> u32 {
        self.token.cancel();
        0
    }

    fn block_hash(&mut self, _: u32) -> Bytes32 {
        [0; 32]
    }

    fn timestamp(&mut self, _: u32) -> u64 {
        0
    }

    fn coinbase(&mut self) -> ContractId {
        [0; 32]
    }
}

impl World {
    /// A world with one contract, whose id is zeros: 48 zero bytes describe a call of it.
    pub fn with_contract(source: &str) -> Self {
        Self {
            contracts: [([0; 32], Code::new(code(source)))].into(),
            ..Self::default()
        }
    }

    pub fn run(
        &mut self,
        vm: &mut Vm,
        code: &[u8],
        gas: u64,
        tracer: Option<&mut dyn Tracer>,
    ) -> ScriptOutcome {
        self.run_until(vm, code, gas, tracer, &Stop::never())
            .unwrap()
    }

    pub fn run_until(
        &mut self,
        vm: &mut Vm,
        code: &[u8],
        gas: u64,
        tracer: Option<&mut dyn Tracer>,
        stop: &Stop,
    ) -> Result<ScriptOutcome, Stopped> {
        let transaction = Bare(code.to_vec());
        let contracts: Vec<_> = self.contracts.keys().copied().collect();
        let mut script = Script::new(&transaction, 0..code.len(), gas);
        script.contracts = &contracts;
        vm.run_script_until(&script, self, tracer, stop)
    }
}

/// Assembles `source`, in which `|` also ends a line.
pub fn code(source: &str) -> Vec<u8> {
    assemble(Edition::Mainnet, &source.replace('|', "\n"))
        .unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// The parameters of `edition`, with every price zero.
pub fn free_gas(edition: Edition) -> Config {
    let mut config = Config::for_edition(edition);
    let prices = config.gas_costs.iter();
    config.gas_costs = prices.map(|(name, _)| (name, Cost::fixed(0))).collect();
    config
}

pub fn vm_with(config: &Config, engine: Engine) -> Vm {
    let mut vm = Vm::new(config.clone());
    vm.set_engine(engine);
    vm
}

/// Makes the machine take one instruction at a time, with no translation.
pub struct Stepping;

impl Tracer for Stepping {}

/// A machine that steps, and two for each engine. One of the two could be cancelled, so it gets its
/// gas in slices.
pub struct AllEngines {
    stepping: Vm,
    others: Vec<(Engine, Stop, Vm)>,
    pub world: World,
}

impl Default for AllEngines {
    fn default() -> Self {
        Self::new(&Config::default(), World::default())
    }
}

impl AllEngines {
    pub fn new(config: &Config, world: World) -> Self {
        let stops = [Stop::never(), Stop::never().cancel_on(&CancelToken::new())];
        let others = Engine::ALL
            .iter()
            .flat_map(|&engine| {
                stops
                    .clone()
                    .map(|stop| (engine, stop, vm_with(config, engine)))
            })
            .collect();
        Self {
            stepping: Vm::new(config.clone()),
            others,
            world,
        }
    }

    /// The outcome, after checking that every engine gives it and the same registers.
    pub fn run(&mut self, source: &str, gas: u64) -> ScriptOutcome {
        let code = code(source);
        let expected = self
            .world
            .clone()
            .run(&mut self.stepping, &code, gas, Some(&mut Stepping));
        for (engine, stop, vm) in &mut self.others {
            let actual = self
                .world
                .clone()
                .run_until(vm, &code, gas, None, stop)
                .unwrap();
            assert_eq!(actual, expected, "{engine} with {gas} gas:\n{source}");
            assert_eq!(
                vm.registers(),
                self.stepping.registers(),
                "{engine} with {gas} gas:\n{source}"
            );
        }
        expected
    }

    /// The value that the script returns, or why it panics.
    pub fn value(&mut self, source: &str) -> Result<u64, PanicReason> {
        value(&self.run(source, AMPLE_GAS))
    }
}

pub fn value(outcome: &ScriptOutcome) -> Result<u64, PanicReason> {
    match outcome.receipts.iter().nth_back(1) {
        Some(Receipt::Return { val, .. }) => Ok(*val),
        Some(Receipt::Panic { reason, .. }) => Err(*reason),
        other => panic!("the script ended with {other:?}"),
    }
}
