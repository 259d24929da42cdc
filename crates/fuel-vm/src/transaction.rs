//! What the machine is given to run. Transaction formats are the caller's business.

use std::ops::Range;

use twinvm_fuel_bytecode::PanicReason;

use crate::{AssetId, Bytes32, ContractId};

/// The running transaction, as instructions see it.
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
        }
    }
}
