//! What a transaction sets aside for its fee, and what it gets back.

use smallvec::SmallVec;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{Cost, GasCosts};

use super::{Rules, at_most, require};
use crate::transaction::layout::{Field, HASH, Kind, List};
use crate::{Block, Rejection, Transaction};

/// What is hashed for a contract's id: four bytes of seed, the salt and two roots.
const CONTRACT_ID_PREIMAGE: u64 = 4 + 3 * HASH as u64;

/// The prices of the work that mainnet does outside the machine.
pub(super) struct Prices {
    signature: u64,
    hash: Cost,
    code_root: Cost,
    state_root: Cost,
    stored_byte: u64,
    machine_start: Cost,
}

impl Prices {
    pub(super) fn new(costs: &GasCosts) -> Self {
        let cost = |name| costs.get(name).unwrap_or(Cost::fixed(0));
        Self {
            signature: cost("eck1").base(),
            hash: cost("s256"),
            code_root: cost("contract_root"),
            state_root: cost("state_root"),
            stored_byte: cost("new_storage_per_byte").base(),
            machine_start: cost("vm_initialization"),
        }
    }
}

/// The terms of one transaction's fee.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fee {
    /// What is taken from the base asset before the transaction runs.
    pub reserved: u64,
    pub gas_price: u64,
    /// The gas that it pays for however little its script does.
    base_gas: u64,
    gas_limit: u64,
    tip: u64,
}

impl Rules {
    pub(crate) fn fee(&self, transaction: &Transaction, block: &Block) -> Result<Fee, Rejection> {
        if !self.is_mainnet() {
            return self.older_fee(transaction);
        }
        let policies = transaction.policies();
        let max_fee = policies.max_fee.ok_or(Rejection::NoMaxFee)?;
        let (base_gas, tip) = (self.base_gas(transaction), policies.tip.unwrap_or(0));
        let max_gas = self.max_gas_above(base_gas, transaction)?;
        let fee = self
            .price_of(max_gas, block.gas_price)
            .and_then(|fee| fee.checked_add(tip));
        let fee = fee.ok_or(Rejection::Overflow)?;
        require(fee <= max_fee, || Rejection::MaxFeeTooLow { fee, max_fee })?;
        let gas_limit = transaction.head().number(Field::GasLimit);
        Ok(Fee {
            reserved: max_fee,
            gas_price: block.gas_price,
            base_gas,
            gas_limit,
            tip,
        })
    }

    /// An older transaction names its own gas price, and pays only for its bytes and its gas.
    fn older_fee(&self, transaction: &Transaction) -> Result<Fee, Rejection> {
        let head = transaction.head();
        let (gas_price, gas_limit) = (head.number(Field::GasPrice), head.number(Field::GasLimit));
        at_most("the gas limit", gas_limit, self.parameters.max_gas_per_tx)?;
        let size = match self.edition() {
            Edition::Y2023 => transaction.witnesses_start(),
            _ => transaction.as_bytes().len(),
        };
        let base_gas = self.parameters.gas_per_byte.saturating_mul(size as u64);
        // The network multiplies in 64 bits, before it divides by the factor.
        let max_gas = base_gas
            .checked_add(gas_limit)
            .filter(|gas| gas.checked_mul(gas_price).is_some());
        let reserved = max_gas
            .and_then(|gas| self.price_of(gas, gas_price))
            .ok_or(Rejection::Overflow)?;
        Ok(Fee {
            reserved,
            gas_price,
            base_gas,
            gas_limit,
            tip: 0,
        })
    }

    /// What comes back of the reserve when the script has used `gas_used`.
    pub(crate) fn refund(&self, fee: &Fee, gas_used: u64) -> Option<u64> {
        if !self.is_mainnet() {
            let unused = u128::from(fee.gas_limit.checked_sub(gas_used)?);
            return u64::try_from(unused * u128::from(fee.gas_price) / self.price_factor()).ok();
        }
        let spent = self.price_of(fee.base_gas.saturating_add(gas_used), fee.gas_price)?;
        fee.reserved.checked_sub(spent.checked_add(fee.tip)?)
    }

    /// A reserve that covers the fee of `transaction`, which has no tip.
    pub(crate) fn sufficient_fee(
        &self,
        transaction: &Transaction,
        block: &Block,
    ) -> Result<u64, Rejection> {
        if !self.is_mainnet() {
            return Ok(self.older_fee(transaction)?.reserved);
        }
        self.price_of(self.parameters.max_gas_per_tx, block.gas_price)
            .ok_or(Rejection::Overflow)
    }

    /// The fee for `gas`, rounded up.
    fn price_of(&self, gas: u64, gas_price: u64) -> Option<u64> {
        u64::try_from((u128::from(gas) * u128::from(gas_price)).div_ceil(self.price_factor())).ok()
    }

    fn price_factor(&self) -> u128 {
        self.parameters.gas_price_factor.max(1).into()
    }

    /// How much more gas `transaction` could ask for and stay within the limit.
    pub(crate) fn spare_gas(&self, transaction: &Transaction) -> Result<u64, Rejection> {
        let asked = match self.edition() {
            Edition::Mainnet => self.max_gas_above(self.base_gas(transaction), transaction)?,
            _ => transaction.head().number(Field::GasLimit),
        };
        Ok(self.parameters.max_gas_per_tx.saturating_sub(asked))
    }

    /// The most gas that a mainnet transaction can use, if that is within the limit.
    fn max_gas_above(&self, base_gas: u64, transaction: &Transaction) -> Result<u64, Rejection> {
        let witness_limit = transaction.policies().witness_limit.unwrap_or(0);
        let spare_witness_bytes = witness_limit.saturating_sub(transaction.witnesses_size());
        let declared = transaction
            .records(List::Inputs)
            .map(|input| input.number(Field::PredicateGasUsed));
        let max_gas = sum([
            base_gas,
            sum(declared),
            spare_witness_bytes.saturating_mul(self.parameters.gas_per_byte),
            transaction.head().number(Field::GasLimit),
        ]);
        at_most(
            "the transaction's gas",
            max_gas,
            self.parameters.max_gas_per_tx,
        )?;
        Ok(max_gas)
    }

    /// The gas of checking and storing a mainnet transaction.
    ///
    /// The gas that predicates declare is not part of it: the network zeroes those fields before
    /// it works out the refund, so that gas has to be reserved but is not paid.
    fn base_gas(&self, transaction: &Transaction) -> u64 {
        let prices = &self.prices;
        let size = transaction.as_bytes().len() as u64;
        let machine_start = prices.machine_start.total(size);
        let inputs = transaction.records(List::Inputs);
        let predicates = inputs
            .clone()
            .filter(|input| input.has_predicate())
            .map(|input| {
                prices
                    .code_root
                    .total(input.number(Field::PredicateLength))
                    .saturating_add(machine_start)
            });
        let mut signatures: SmallVec<[u64; 8]> = inputs
            .filter(|input| input.is_signed())
            .map(|input| input.number(Field::WitnessIndex))
            .collect();
        signatures.sort_unstable();
        signatures.dedup();
        sum([
            sum(predicates),
            prices.signature.saturating_mul(signatures.len() as u64),
            prices.hash.total(size),
            self.payload_gas(transaction),
            self.parameters.gas_per_byte.saturating_mul(size),
            machine_start,
        ])
    }

    /// The gas of hashing and storing what the head points at.
    fn payload_gas(&self, transaction: &Transaction) -> u64 {
        let (prices, head) = (&self.prices, transaction.head());
        let size = transaction.payload().map_or(0, <[u8]>::len) as u64;
        match transaction.kind() {
            Kind::Create => sum([
                prices.code_root.total(size),
                prices
                    .state_root
                    .total(head.number(Field::StorageSlotsCount)),
                prices.hash.total(CONTRACT_ID_PREIMAGE),
            ]),
            Kind::Upload => sum([
                prices.hash.total(size),
                prices
                    .state_root
                    .total(head.number(Field::SubsectionsCount)),
                prices.stored_byte.saturating_mul(size),
            ]),
            Kind::Blob | Kind::UpgradeParameters => prices.hash.total(size),
            _ => 0,
        }
    }
}

fn sum(amounts: impl IntoIterator<Item = u64>) -> u64 {
    amounts.into_iter().fold(0, u64::saturating_add)
}
