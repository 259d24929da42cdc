//! What the machine is given to run. Transaction formats are the caller's business.

use std::ops::Range;

use twinvm_fuel_bytecode::PanicReason;

use crate::{AssetId, Bytes32, ContractId, Receipt};

/// The running transaction, as instructions see it.
///
/// The chain crate's `PreparedTransaction` provides one for every real transaction. Implement this
/// only for a format of your own.
///
/// An address is an offset in the [image](Self::image) plus
/// [`Config::transaction_address`](crate::Config::transaction_address).
pub trait Transaction {
    /// The transaction's id.
    fn id(&self) -> &Bytes32;

    /// The bytes to put in memory: the canonical encoding with its malleable fields zeroed.
    fn image(&self) -> &[u8];

    /// The result of `GTF`: a field's value or address.
    fn field(&self, selector: u16, index: u64) -> Result<u64, PanicReason>;

    /// The address of the transaction's owner, if it has exactly one.
    fn owner_address(&self) -> Option<u64>;

    /// If output `index` is a variable output, the address of its recipient, which its amount and
    /// asset follow.
    fn variable_output_address(&self, index: u64) -> Option<u64>;

    /// What only the 2021 and 2023 editions ask. Without it, the instructions that ask panic.
    fn early(&self) -> Option<&dyn EarlyTransaction> {
        None
    }
}

/// The running transaction, as only the 2021 and 2023 editions see it.
pub trait EarlyTransaction {
    /// The addresses of an input, output or witness.
    fn span(&self, part: TransactionPart, index: u64) -> Option<Range<u64>>;

    /// The height before which the transaction is not valid.
    fn maturity(&self) -> u64;

    /// The maturity of input `index`, if that is a coin.
    fn coin_maturity(&self, index: u64) -> Option<u64>;

    /// If output `index` is a message output, the address of its recipient, which its amount
    /// follows.
    fn message_output_address(&self, index: u64) -> Option<u64>;

    /// The address of the balance root in the output of `contract`. The machine keeps it current.
    fn balance_root_address(&self, contract: &ContractId) -> Option<u64>;

    /// The address of the receipts root, if the format has one. The machine keeps it current.
    fn receipts_root_address(&self) -> Option<u64>;

    /// The bytes of `receipt` that go into that root.
    fn encode_receipt(&self, receipt: &Receipt) -> Vec<u8>;
}

/// The things of which a transaction has a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TransactionPart {
    /// A coin or contract that it uses.
    Input,
    /// A coin or contract that it leaves.
    Output,
    /// A signature or other data outside its id.
    Witness,
}

/// A script to run.
#[derive(Clone)]
#[non_exhaustive]
pub struct Script<'a> {
    /// The transaction that holds the script.
    pub transaction: &'a dyn Transaction,
    /// Where the script's code lies in the transaction's image.
    pub code: Range<usize>,
    /// The most gas that the script may use.
    pub gas_limit: u64,
    /// The gas price, which `GM` reports.
    pub gas_price: u64,
    /// The coins that the script may spend, ascending by asset, each asset once.
    pub free_balances: &'a [(AssetId, u64)],
    /// The contracts among the transaction's inputs, in any order.
    pub contracts: &'a [ContractId],
}

impl<'a> Script<'a> {
    /// A script with no coins, no contracts and a gas price of zero.
    pub fn new(transaction: &'a dyn Transaction, code: Range<usize>, gas_limit: u64) -> Self {
        Self {
            transaction,
            code,
            gas_limit,
            gas_price: 0,
            free_balances: &[],
            contracts: &[],
        }
    }
}

/// A predicate to run.
#[derive(Clone)]
#[non_exhaustive]
pub struct Predicate<'a> {
    /// The transaction that holds the predicate.
    pub transaction: &'a dyn Transaction,
    /// The index of the input that the predicate guards.
    pub input: usize,
    /// Where the predicate's code lies in the transaction's image.
    pub code: Range<usize>,
    /// The most gas that the predicate may use.
    pub gas_limit: u64,
    /// The script's [free balances](Script::free_balances), which only the 2023 edition shows.
    pub free_balances: &'a [(AssetId, u64)],
}

impl<'a> Predicate<'a> {
    /// The predicate of input number `input`.
    pub fn new(
        transaction: &'a dyn Transaction,
        input: usize,
        code: Range<usize>,
        gas_limit: u64,
    ) -> Self {
        Self {
            transaction,
            input,
            code,
            gas_limit,
            free_balances: &[],
        }
    }
}
