//! Where things lie in memory when a script or predicate starts.
//!
//! From address 0: the transaction's id, the base asset, the table of free balances, the
//! transaction's length and the transaction.

use crate::state::{State, WORD};
use crate::{AssetId, Config, Transaction};
use twinvm_fuel_bytecode::PanicReason;

const ID_SIZE: u64 = 32;
pub(crate) const BASE_ASSET_ADDRESS: u64 = ID_SIZE;
const BALANCES_ADDRESS: u64 = BASE_ASSET_ADDRESS + ID_SIZE;
/// An asset and an amount.
pub(crate) const BALANCE_SIZE: u64 = ID_SIZE + WORD;

fn balance_address(position: usize) -> u64 {
    BALANCES_ADDRESS + position as u64 * BALANCE_SIZE
}

pub(crate) fn transaction_address(config: &Config) -> u64 {
    balance_address(config.max_inputs.into()) + WORD
}

/// The address of the amount of the free balance at `position`.
pub(crate) fn free_amount_address(_config: &Config, position: usize) -> u64 {
    balance_address(position) + ID_SIZE
}

/// Fills a fresh machine's memory and puts the stack after it.
pub(crate) fn initialize(
    state: &mut State,
    config: &Config,
    transaction: &dyn Transaction,
    balances: &[(AssetId, u64)],
) -> Result<(), PanicReason> {
    let image = transaction.image();
    let address = transaction_address(config);
    state.reserve_stack(address + image.len() as u64)?;
    state.overwrite(0, transaction.id())?;
    state.overwrite(BASE_ASSET_ADDRESS, &config.base_asset)?;
    for (position, (asset, amount)) in balances.iter().enumerate() {
        state.overwrite(balance_address(position), asset)?;
        state.overwrite(free_amount_address(config, position), &amount.to_be_bytes())?;
    }
    state.overwrite(address - WORD, &(image.len() as u64).to_be_bytes())?;
    state.overwrite(address, image)
}
