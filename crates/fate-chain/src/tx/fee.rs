//! The least fee of each kind of transaction.

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_vm::host::{Amount, oracle_gas};

use super::{SignedTransaction, Transaction};
use crate::error::Rejection;
use crate::rules::{FATE_ABI, MIN_GAS_PRICE, Rules};

const BASE_GAS: u64 = 15_000;
const BYTE_GAS: u64 = 20;

impl Transaction {
    /// Sets the fee to the least that the chain accepts at `height`.
    pub fn with_min_fee(mut self, height: u64, protocol: Protocol) -> Result<Self, Rejection> {
        *self.fee_mut() = Amount::ZERO;
        // The fee's own bytes count, so raising it can raise the minimum.
        loop {
            let least = self.min_fee(self.paid_size(self.encode().len(), protocol), height)?;
            if *self.fee() >= least {
                return Ok(self);
            }
            *self.fee_mut() = least;
        }
    }

    /// The least fee, if it pays for `size` bytes.
    pub(crate) fn min_fee(&self, size: usize, height: u64) -> Result<Amount, Rejection> {
        let gas = self.fee_gas(size, height)?;
        Ok(Amount::from(u128::from(gas) * u128::from(MIN_GAS_PRICE)))
    }

    fn fee_gas(&self, size: usize, height: u64) -> Result<u64, Rejection> {
        Ok(base_gas(self) + size as u64 * BYTE_GAS + oracle_gas(oracle_blocks(self, height)?))
    }

    /// How many of its `size` bytes its fee pays for.
    fn paid_size(&self, size: usize, protocol: Protocol) -> usize {
        if Rules::of(protocol).has_first_meta_format {
            return size;
        }
        self.own_size(size)
    }

    fn own_size(&self, size: usize) -> usize {
        size.saturating_sub(self.inner().map_or(0, SignedTransaction::size))
    }
}

impl SignedTransaction {
    /// The least fee that the chain accepts for it at `height`, leaving aside any transaction
    /// inside it. Divided by [`MIN_GAS_PRICE`], it is the gas that the fee pays for.
    pub fn min_fee(&self, height: u64, protocol: Protocol) -> Result<Amount, Rejection> {
        (self.tx()).min_fee(self.tx().paid_size(self.size(), protocol), height)
    }

    /// The most of a block's gas that it can take at `height`, with the transactions inside it.
    pub fn gas_limit(&self, height: u64) -> Result<u64, Rejection> {
        let mut layers = std::iter::successors(Some(self), |layer| layer.tx().inner());
        layers.try_fold(0u64, |sum, layer| {
            let tx = layer.tx();
            let fee_gas = tx.fee_gas(tx.own_size(layer.size()), height)?;
            let contract_gas = tx.gas().map_or(0, |(gas, _)| gas);
            Ok(sum.saturating_add(fee_gas).saturating_add(contract_gas))
        })
    }
}

fn base_gas(tx: &Transaction) -> u64 {
    use Transaction::*;
    match tx {
        ContractCall(call) if call.abi_version == u64::from(FATE_ABI) => 12 * BASE_GAS,
        ContractCall(_) => 30 * BASE_GAS,
        ContractCreate(_) | GaAttach(_) | GaMeta(_) => 5 * BASE_GAS,
        PayingFor(_) => BASE_GAS / 5,
        _ => BASE_GAS,
    }
}

/// For how many blocks the transaction keeps an oracle or a query in the state.
fn oracle_blocks(tx: &Transaction, height: u64) -> Result<u64, Rejection> {
    match tx {
        Transaction::OracleRegister(tx) => tx.oracle_ttl.blocks_from(height),
        Transaction::OracleQuery(tx) => tx.query_ttl.blocks_from(height),
        Transaction::OracleRespond(tx) => Ok(tx.response_ttl),
        Transaction::OracleExtend(tx) => Ok(tx.oracle_ttl),
        _ => Ok(0),
    }
}
