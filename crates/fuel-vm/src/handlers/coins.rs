//! Balances, transfers and messages.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::hashed_data;
use super::narrow;
use crate::crypto::sha256_of;
use crate::layout::{self, BALANCE_SIZE};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::{AssetId, ContractId, Receipt, VariableOutput};

/// What `contract` would have left after spending `amount`.
fn balance_after(
    m: &mut Machine<'_>,
    contract: &ContractId,
    asset: &AssetId,
    amount: u64,
) -> Result<u64, PanicReason> {
    let balance = m.host.balance(contract, asset).unwrap_or(0);
    balance
        .checked_sub(amount)
        .ok_or(PanicReason::NotEnoughBalance)
}

/// Takes coins from the running contract, or from the script's free balance.
#[inline]
pub(super) fn debit(m: &mut Machine<'_>, asset: &AssetId, amount: u64) -> Step {
    if amount == 0 {
        return Ok(());
    }
    let Some(&contract) = m.contract() else {
        return Ok(debit_free_balance(m, asset, amount)?);
    };
    let left = balance_after(m, &contract, asset, amount)?;
    m.host.set_balance(&contract, asset, Some(left));
    Ok(())
}

pub(super) fn debit_free_balance(
    m: &mut Machine<'_>,
    asset: &AssetId,
    amount: u64,
) -> Result<(), PanicReason> {
    let position = m.free_balances.iter().position(|(held, _)| held == asset);
    let position = position.ok_or(PanicReason::NotEnoughBalance)?;
    let balance = &mut m.free_balances[position].1;
    *balance = balance
        .checked_sub(amount)
        .ok_or(PanicReason::NotEnoughBalance)?;
    m.state.overwrite(
        layout::free_amount_address(&m.setup.config, position),
        &balance.to_be_bytes(),
    )
}

/// Gives coins to a contract, and charges for the entry if it is new.
#[inline]
pub(super) fn credit(
    m: &mut Machine<'_>,
    contract: &ContractId,
    asset: &AssetId,
    amount: u64,
) -> Step {
    if amount == 0 {
        return Ok(());
    }
    let old = m.host.balance(contract, asset);
    let new = old
        .unwrap_or(0)
        .checked_add(amount)
        .ok_or(PanicReason::BalanceOverflow)?;
    m.host.set_balance(contract, asset, Some(new));
    if old.is_none() {
        m.charge_new_storage(BALANCE_SIZE)?;
    }
    Ok(())
}

fn transferable(amount: u64) -> Result<u64, PanicReason> {
    if amount == 0 {
        Err(PanicReason::TransferZeroCoins)
    } else {
        Ok(amount)
    }
}

pub(super) fn bal(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    let (asset, contract) = (m.id_at(o.b)?, m.id_at(o.c)?);
    m.require_input(&contract)?;
    m.state[dst] = m.host.balance(&contract, &asset).unwrap_or(0);
    Ok(())
}

pub(super) fn mint(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (contract_id, sub_id, val) = (m.require_contract()?, m.id_at(o.b)?, m.get(o.a));
    credit(m, &contract_id, &sha256_of(&[&contract_id, &sub_id]), val)?;
    let (_, pc, is) = m.origin();
    m.emit(Receipt::Mint {
        sub_id,
        contract_id,
        val,
        pc,
        is,
    })
}

pub(super) fn burn(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (contract_id, sub_id, val) = (m.require_contract()?, m.id_at(o.b)?, m.get(o.a));
    if val != 0 {
        let asset = sha256_of(&[&contract_id, &sub_id]);
        let left = balance_after(m, &contract_id, &asset, val)?;
        // Burning the last coin removes the entry; spending it does not.
        m.host
            .set_balance(&contract_id, &asset, (left != 0).then_some(left));
    }
    let (_, pc, is) = m.origin();
    m.emit(Receipt::Burn {
        sub_id,
        contract_id,
        val,
        pc,
        is,
    })
}

pub(super) fn tr(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (to, asset_id) = (m.id_at(o.a)?, m.id_at(o.c)?);
    m.require_input(&to)?;
    let amount = transferable(m.get(o.b))?;
    debit(m, &asset_id, amount)?;
    credit(m, &to, &asset_id, amount)?;
    let (id, pc, is) = m.origin();
    m.emit(Receipt::Transfer {
        id,
        to,
        amount,
        asset_id,
        pc,
        is,
    })
}

/// The address of output `index`, if it is a variable output that is not yet filled.
fn free_variable_output(m: &Machine<'_>, index: u64) -> Result<u64, PanicReason> {
    let is_free = m
        .variable_outputs
        .iter()
        .all(|output| output.index as u64 != index || output.amount == 0);
    let address = m.transaction.variable_output_address(index);
    address
        .filter(|_| is_free)
        .ok_or(PanicReason::OutputNotFound)
}

pub(super) fn tro(m: &mut Machine<'_>, o: &Operands) -> Step {
    narrow(m.get(o.b), PanicReason::OutputNotFound)?;
    m.id_at(o.a).and(m.id_at(o.d()))?;
    send_to_output(m, o, transferable(m.get(o.c))?)
}

pub(super) fn send_to_output(m: &mut Machine<'_>, o: &Operands, amount: u64) -> Step {
    let (to, asset) = (m.id_at(o.a)?, m.id_at(o.d())?);
    debit(m, &asset, amount)?;
    let (address, index) = (free_variable_output(m, m.get(o.b))?, m.get(o.b) as usize);
    m.state
        .overwrite(address, &[&to[..], &amount.to_be_bytes(), &asset].concat())?;
    m.variable_outputs.push(VariableOutput {
        index,
        to,
        amount,
        asset_id: asset,
    });
    let (id, pc, is) = m.origin();
    m.emit(Receipt::TransferOut {
        id,
        to,
        amount,
        asset_id: asset,
        pc,
        is,
    })
}

pub(super) fn smo(m: &mut Machine<'_>, o: &Operands) -> Step {
    m.charge_sized(o.opcode, m.get(o.c))?;
    let (length, amount) = (m.get(o.c), m.get(o.d()));
    let config = &m.setup.config;
    if length > config.max_message_data_length {
        return Err(PanicReason::MessageDataTooLong.into());
    }
    let (data, digest) = hashed_data(m, m.get(o.b), length)?;
    // In a script `$fp` is 0, where the transaction's id lies.
    let (recipient, sender) = (m.id_at(o.a)?, m.id_at(Register::FP)?);
    debit(m, &config.base_asset_id, amount)?;
    let nonce = sha256_of(&[m.transaction.id(), &(m.receipts.len() as u64).to_be_bytes()]);
    m.emit(Receipt::MessageOut {
        sender,
        recipient,
        amount,
        nonce,
        digest,
        data,
    })
}
