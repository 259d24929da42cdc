//! A chain: parameters, state and a machine, which transactions pass through.

mod batch;
mod execute;
mod options;
mod requests;
mod shortcuts;
mod snapshot;

use std::fmt;

use twinvm_fuel_vm::{Address, AssetId, BlobId, Bytes32, ContractId, EcalHandler, Engine, Vm};

#[cfg(feature = "replay")]
pub(crate) use batch::Precheck;
pub use options::Options;
pub use requests::{Call, Contract, Predicate, Script};
pub use snapshot::Snapshot;

use crate::check::{Checked, PredicateRunner, Rules, Signatures};
use crate::ledger::{BlobReader, Ledger};
use crate::{Backend, ChainError, Key, Outcome, Parameters, Transaction};

/// The block that transactions are going into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Its height.
    pub height: u32,
    /// The price of gas. A transaction of an older edition names its own.
    pub gas_price: u64,
    /// The producer's contract, which `CB` gives.
    pub coinbase: ContractId,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            height: 1,
            gas_price: 0,
            coinbase: [0xcb; 32],
        }
    }
}

/// A Fuel chain's contracts, their storage and balances, and its blobs.
///
/// It keeps no set of unspent coins: a transaction's coins and messages are taken as given.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, assemble};
/// use twinvm_fuel_chain::{Call, Chain, Contract, Value};
///
/// // Adds its two parameters, which end the call frame.
/// let source = "lw $r16, $fp, 73 \n lw $r17, $fp, 74 \n add $r16, $r16, $r17 \n ret $r16";
/// let mut chain = Chain::new();
/// let id = chain.deploy(&Contract::new(assemble(Edition::Mainnet, source)?))?;
/// let outcome = chain.call(&Call::new(id).words(40, 2))?;
/// assert_eq!(outcome.value, Some(Value::Word(42)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Chain {
    rules: Rules,
    ledger: Ledger,
    block: Block,
    vm: Vm,
    engine: Engine,
    signatures: Signatures,
}

impl Default for Chain {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Chain")
            .field("edition", &self.rules.edition())
            .field("block", &self.block)
            .finish_non_exhaustive()
    }
}

impl Chain {
    /// Who sends the transactions that the chain makes itself, unless told otherwise.
    pub const SENDER: Address = [0x5e; 32];

    /// An empty chain in memory, with mainnet's parameters.
    pub fn new() -> Self {
        Self::with_parameters(Parameters::mainnet())
    }

    /// An empty chain in memory.
    pub fn with_parameters(parameters: Parameters) -> Self {
        Self {
            vm: Vm::new(parameters.machine()),
            rules: Rules::new(parameters),
            ledger: Ledger::default(),
            block: Block::default(),
            engine: Engine::default(),
            signatures: Signatures::Check,
        }
    }

    /// A chain whose state is in `backend`.
    pub fn with_backend(parameters: Parameters, backend: impl Backend + 'static) -> Self {
        Self {
            ledger: Ledger::over(Box::new(backend)),
            ..Self::with_parameters(parameters)
        }
    }

    /// Its limits and prices.
    pub fn parameters(&self) -> &Parameters {
        &self.rules.parameters
    }

    /// The block that transactions are going into.
    pub fn block(&self) -> &Block {
        &self.block
    }

    /// Makes `block` the one that transactions go into.
    pub fn set_block(&mut self, block: Block) {
        self.block = block;
    }

    /// Moves on by `blocks`, up to the greatest height.
    pub fn advance(&mut self, blocks: u32) {
        self.block.height = self.block.height.saturating_add(blocks);
    }

    /// Chooses how code runs. Every engine gives the same results.
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = engine;
        self.vm.set_engine(engine);
    }

    /// Gives `ECAL` a meaning; without a handler it panics.
    pub fn set_ecal_handler(&mut self, handler: Box<dyn EcalHandler>) {
        self.vm.set_ecal_handler(handler);
    }

    /// Whether signed inputs must carry their owners' signatures, as by default they must.
    /// Predicates are always verified.
    pub fn set_signature_checks(&mut self, enabled: bool) {
        self.signatures = if enabled {
            Signatures::Check
        } else {
            Signatures::Trust
        };
    }

    /// Checks an encoded transaction, runs it, and keeps its changes if it succeeds.
    pub fn apply(&mut self, transaction: &[u8]) -> Result<Outcome, ChainError> {
        self.apply_with(transaction, Options::new())
    }

    /// [`apply`](Self::apply) with a way to stop it, or with a tracer, which sees the predicates
    /// and then the script.
    pub fn apply_with(
        &mut self,
        transaction: &[u8],
        mut options: Options<'_>,
    ) -> Result<Outcome, ChainError> {
        self.process(self.decode(transaction)?, self.signatures, &mut options)
    }

    /// Lets `try_out` use the chain, and then undoes all that it did to the state and the block.
    /// A backend is read but not written.
    pub fn dry_run<T>(&mut self, try_out: impl FnOnce(&mut Self) -> T) -> T {
        let (block, outer) = (self.block, self.ledger.begin_dry_run());
        let result = try_out(self);
        self.ledger.end_dry_run(outer);
        self.block = block;
        result
    }

    /// `transaction` with each predicate's declared gas set to what it uses. The id stays the same.
    ///
    /// A predicate that fails is measured up to its failure, since it may be waiting for a
    /// signature that is not there yet. The older editions declare no such gas.
    pub fn estimate_predicates(
        &mut self,
        transaction: &Transaction,
    ) -> Result<Transaction, ChainError> {
        self.estimate_predicates_with(transaction, Options::new())
    }

    /// [`estimate_predicates`](Self::estimate_predicates) with a way to stop it, or with a tracer.
    pub fn estimate_predicates_with(
        &mut self,
        transaction: &Transaction,
        mut options: Options<'_>,
    ) -> Result<Transaction, ChainError> {
        let transaction = self.decode(transaction.as_bytes())?;
        self.with_predicates(&mut options, |rules, runner| {
            runner.estimate_all(rules, &transaction)
        })
    }

    /// The code of `contract`, if it exists.
    pub fn code(&mut self, contract: &ContractId) -> Result<Option<Vec<u8>>, ChainError> {
        Ok(self.ledger.get(&Key::Code(*contract))?.map(<[u8]>::to_vec))
    }

    /// The value in a storage slot, if it has one.
    pub fn slot(
        &mut self,
        contract: &ContractId,
        key: &Bytes32,
    ) -> Result<Option<Vec<u8>>, ChainError> {
        Ok(self
            .ledger
            .get(&Key::Slot(*contract, *key))?
            .map(<[u8]>::to_vec))
    }

    /// Every slot of a contract with its value, ascending by key.
    ///
    /// A backend must implement [`Backend::list_slots`].
    pub fn slots(&self, contract: &ContractId) -> Result<Vec<(Bytes32, Vec<u8>)>, ChainError> {
        Ok(self.ledger.slots(contract)?)
    }

    /// Every balance of a contract, ascending by asset. One of them may be zero.
    ///
    /// A backend must implement [`Backend::list_balances`].
    pub fn balances(&self, contract: &ContractId) -> Result<Vec<(AssetId, u64)>, ChainError> {
        Ok(self.ledger.balances(contract)?)
    }

    /// How much of `asset` a contract holds.
    pub fn balance(&mut self, contract: &ContractId, asset: &AssetId) -> Result<u64, ChainError> {
        Ok(self.ledger.balance(contract, asset)?.unwrap_or(0))
    }

    /// Puts `code` at any id, with no transaction and no check.
    pub fn install_contract(&mut self, id: ContractId, code: &[u8]) -> Result<(), ChainError> {
        self.install(Key::Code(id), code)
    }

    /// Puts a blob at any id, with no transaction and no check.
    pub fn install_blob(&mut self, id: BlobId, data: &[u8]) -> Result<(), ChainError> {
        self.install(Key::Blob(id), data)
    }

    /// Sets a storage slot, with no transaction.
    pub fn set_slot(
        &mut self,
        contract: &ContractId,
        key: &Bytes32,
        value: &[u8],
    ) -> Result<(), ChainError> {
        self.install(Key::Slot(*contract, *key), value)
    }

    /// Sets a contract's balance, with no transaction.
    pub fn set_balance(
        &mut self,
        contract: &ContractId,
        asset: &AssetId,
        amount: u64,
    ) -> Result<(), ChainError> {
        self.install(Key::Balance(*contract, *asset), &amount.to_be_bytes())
    }

    /// The 64 registers as the last script or predicate left them, for comparing two machines.
    pub fn registers(&self) -> &[u64] {
        self.vm.registers()
    }

    #[cfg(feature = "replay")]
    pub(crate) fn ledger_mut(&mut self) -> &mut Ledger {
        &mut self.ledger
    }

    fn install(&mut self, key: Key, value: &[u8]) -> Result<(), ChainError> {
        self.ledger.set(key, Some(value));
        Ok(self.ledger.commit()?)
    }

    fn decode(&self, transaction: &[u8]) -> Result<Transaction, ChainError> {
        Ok(Transaction::decode(self.rules.edition(), transaction)?)
    }

    fn process(
        &mut self,
        transaction: Transaction,
        signatures: Signatures,
        options: &mut Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let checked = self.check(transaction, signatures, options)?;
        self.execute_and_commit(checked, options)
    }

    fn check(
        &mut self,
        transaction: Transaction,
        signatures: Signatures,
        options: &mut Options<'_>,
    ) -> Result<Checked, ChainError> {
        let block = self.block;
        self.with_predicates(options, |rules, runner| {
            rules.check(transaction, &block, signatures, runner)
        })
    }

    fn with_predicates<T>(
        &mut self,
        options: &mut Options<'_>,
        work: impl FnOnce(&Rules, &mut PredicateRunner<'_, '_>) -> Result<T, ChainError>,
    ) -> Result<T, ChainError> {
        let blobs = BlobReader::new(&self.ledger);
        let mut runner = PredicateRunner {
            vm: &mut self.vm,
            blobs: &blobs,
            tracer: options.tracer.as_deref_mut(),
            stop: &options.stop,
        };
        let result = work(&self.rules, &mut runner);
        blobs.finish()?;
        result
    }
}
