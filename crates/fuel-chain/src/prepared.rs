//! A transaction made ready for a bare machine.

use twinvm_fuel_vm::{AssetId, ContractId, Predicate, Script};

use crate::check::Rules;
use crate::transaction::layout::{List, Reader};
use crate::view::{View, input_contracts};
use crate::{Block, Parameters, Rejection, Transaction};

/// A [`Transaction`] made ready for a [`Vm`](twinvm_fuel_vm::Vm) that runs without a
/// [`Chain`](crate::Chain), over a [`Host`](twinvm_fuel_vm::Host) of your own.
///
/// It lays the transaction out in memory as the network does, and answers `GTF`, `GM` and the
/// early editions' instructions that read the transaction. It does not check that the transaction
/// is valid, and it does not fill in the outputs afterwards.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, assemble};
/// use twinvm_fuel_chain::{Block, Body, Draft, Parameters, PreparedTransaction};
/// use twinvm_fuel_vm::{Blobs, Bytes32, Code, Host, Receipt, Vm};
///
/// /// A chain at height 2 that holds nothing.
/// struct Empty;
///
/// impl Blobs for Empty {
///     fn blob(&self, _: &Bytes32) -> Option<Code> { None }
/// }
///
/// impl Host for Empty {
///     fn height(&mut self) -> u32 { 2 }
///     fn block_hash(&mut self, _: u32) -> Bytes32 { [0; 32] }
///     fn timestamp(&mut self, _: u32) -> u64 { 0 }
///     fn coinbase(&mut self) -> Bytes32 { [0; 32] }
///     fn code(&mut self, _: &Bytes32) -> Option<Code> { None }
///     fn code_root(&mut self, _: &Bytes32) -> Option<Bytes32> { None }
///     fn slot(&mut self, _: &Bytes32, _: &Bytes32) -> Option<&[u8]> { None }
///     fn set_slot(&mut self, _: &Bytes32, _: &Bytes32, _: Option<&[u8]>) {}
///     fn balance(&mut self, _: &Bytes32, _: &Bytes32) -> Option<u64> { None }
///     fn set_balance(&mut self, _: &Bytes32, _: &Bytes32, _: Option<u64>) {}
/// }
///
/// // Finds the script's data with GTF, and adds the block's height to its first word.
/// let source = "gtf $r16, $zero, 0x00a
///               lw $r16, $r16, 0
///               bhei $r17
///               add $r16, $r16, $r17
///               ret $r16";
/// let code = assemble(Edition::Mainnet, source)?;
/// let data = 40_u64.to_be_bytes().to_vec();
/// let draft = Draft::new(Body::Script { gas_limit: 10_000, code, data });
/// let transaction = draft.encode(Edition::Mainnet)?;
///
/// let parameters = Parameters::mainnet();
/// let prepared = PreparedTransaction::new(&transaction, &parameters, &Block::default())?;
/// let script = prepared.script().ok_or("it has no script")?;
/// let outcome = Vm::new(parameters.machine()).run_script(&script, &mut Empty, None);
/// assert!(matches!(outcome.receipts[0], Receipt::Return { val: 42, .. }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct PreparedTransaction {
    for_script: View<'static>,
    for_predicates: View<'static>,
    /// For each input that has a predicate, the gas that it may use.
    predicate_gas_limits: Vec<Option<u64>>,
    gas_price: u64,
    free_balances: Vec<(AssetId, u64)>,
    contracts: Vec<ContractId>,
}

impl PreparedTransaction {
    /// Prepares `transaction` for a machine made from [`Parameters::machine`], at the gas price of
    /// `block`.
    ///
    /// This fails if the transaction is not of the parameters' edition, or if its inputs cannot
    /// pay for its fee and its outputs, since the script's free balances are what is left.
    pub fn new(
        transaction: &Transaction,
        parameters: &Parameters,
        block: &Block,
    ) -> Result<Self, Rejection> {
        let rules = Rules::new(parameters.clone());
        let transaction = Transaction::decode(rules.edition(), transaction.as_bytes())
            .map_err(Rejection::Malformed)?;
        let fee = rules.fee(&transaction, block)?;
        let id = transaction.id(parameters.chain_id);
        let view = |reader| View::new(&rules, &transaction.as_seen_by(reader), &id).into_owned();
        let predicate_gas_limits = transaction.records(List::Inputs).map(|input| {
            let limit = rules.predicate_gas_limit(&transaction, input);
            input.has_predicate().then_some(limit)
        });
        Ok(Self {
            for_script: view(Reader::Script),
            for_predicates: view(Reader::Predicate),
            predicate_gas_limits: predicate_gas_limits.collect(),
            gas_price: fee.gas_price,
            free_balances: rules.free_balances(&transaction, fee.reserved)?.free,
            contracts: input_contracts(&transaction).collect(),
        })
    }

    /// The script with its gas, coins and contracts; `None` if the transaction is of another kind.
    ///
    /// In the 2023 edition, take the gas that the predicates used off its `gas_limit`.
    pub fn script(&self) -> Option<Script<'_>> {
        let mut script = self.for_script.script()?;
        script.gas_price = self.gas_price;
        script.free_balances = &self.free_balances;
        script.contracts = &self.contracts;
        Some(script)
    }

    /// The predicate of input number `input`; `None` if that input has none.
    ///
    /// On mainnet it has the gas that its input declares. To measure it, raise its `gas_limit`.
    pub fn predicate(&self, input: usize) -> Option<Predicate<'_>> {
        let gas_limit = (*self.predicate_gas_limits.get(input)?)?;
        let mut predicate = self.for_predicates.predicate(input, gas_limit);
        predicate.free_balances = &self.free_balances;
        Some(predicate)
    }
}
