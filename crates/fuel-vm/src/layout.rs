//! Where things lie in memory when a script or predicate starts.
//!
//! From address 0: the transaction's id, the base asset, the table of free balances, the
//! transaction's length and the transaction. The early editions leave out the base asset.

use crate::handlers::early;
use crate::rules::Rules;
use crate::state::{State, WORD};
use crate::{AssetId, Config, Transaction};
use twinvm_fuel_bytecode::PanicReason;

const ID_SIZE: u64 = 32;
pub(crate) const BASE_ASSET_ADDRESS: u64 = ID_SIZE;
/// An asset and an amount.
pub(crate) const BALANCE_SIZE: u64 = ID_SIZE + WORD;

fn balance_address(config: &Config, position: usize) -> u64 {
    let ids = if Rules::of(config.edition).is_early {
        1
    } else {
        2
    };
    ids * ID_SIZE + position as u64 * BALANCE_SIZE
}

pub(crate) fn transaction_address(config: &Config) -> u64 {
    balance_address(config, config.max_inputs.into()) + WORD
}

/// The address of the amount of the free balance at `position`.
pub(crate) fn free_amount_address(config: &Config, position: usize) -> u64 {
    balance_address(config, position) + ID_SIZE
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
    let rules = Rules::of(config.edition);
    if rules.is_early {
        early::prepare(state, &rules, balances);
    }
    state.reserve_stack(address + image.len() as u64)?;
    state.overwrite(0, transaction.id())?;
    if !rules.is_early {
        state.overwrite(BASE_ASSET_ADDRESS, &config.base_asset_id)?;
        // Most of the table of balances stays empty, and clearing it would take a short run's time.
        let table_end = address - WORD;
        state.blank = balance_address(config, balances.len()).min(table_end)..table_end;
    }
    for (position, (asset, amount)) in balances.iter().enumerate() {
        state.overwrite(balance_address(config, position), asset)?;
        state.overwrite(free_amount_address(config, position), &amount.to_be_bytes())?;
    }
    state.overwrite(address - WORD, &(image.len() as u64).to_be_bytes())?;
    state.overwrite(address, image)
}
