//! Coins and messages. A contract has one asset, whose id is its own.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::context::transaction;
use super::memory::{ID, check_ids, check_spans};
use crate::crypto::sha256_of;
use crate::handlers::{coins, hashed_data};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::{Address, ContractId, Receipt, TransactionPart, VariableOutput};

/// After coins have moved, rewrites the balance roots in the outputs of the running contract and
/// of the contract that received them.
pub(super) fn update_balance_roots(m: &mut Machine<'_>, recipient: Option<ContractId>) -> Step {
    if !m.setup.rules.updates_balance_roots {
        return Ok(());
    }
    for contract in m.contract().copied().into_iter().chain(recipient) {
        let transaction = m.transaction.early();
        if let Some(address) = transaction.and_then(|early| early.balance_root_address(&contract))
            && let Some(root) = m.host.balance_root(&contract)
        {
            m.state.overwrite(address, &root)?;
            m.watch.look_soon();
        }
    }
    Ok(())
}

pub(super) fn bal(m: &mut Machine<'_>, o: &Operands) -> Step {
    writable(o.a)?;
    check_ids(m, [o.b, o.c])?;
    coins::bal(m, o)
}

pub(super) fn mint(m: &mut Machine<'_>, o: &Operands) -> Step {
    let contract = m.require_contract()?;
    coins::credit(m, &contract, &contract, m.get(o.a))?;
    update_balance_roots(m, None)
}

pub(super) fn burn(m: &mut Machine<'_>, o: &Operands) -> Step {
    let contract = m.require_contract()?;
    coins::debit(m, &contract, m.get(o.a))?;
    update_balance_roots(m, None)
}

pub(super) fn tr(m: &mut Machine<'_>, o: &Operands) -> Step {
    check_ids(m, [o.a, o.c])?;
    let recipient = m.id_at(o.a)?;
    coins::tr(m, o)?;
    update_balance_roots(m, Some(recipient))
}

pub(super) fn tro(m: &mut Machine<'_>, o: &Operands) -> Step {
    check_ids(m, [o.a, o.d()])?;
    if m.setup.rules.sends_no_coins {
        coins::send_to_output(m, o, m.get(o.c))?;
    } else {
        coins::tro(m, o)?;
    }
    update_balance_roots(m, None)
}

pub(super) fn smo(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [address, length, index, amount] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let size = length
        .checked_add(ID)
        .ok_or(PanicReason::ArithmeticOverflow)?;
    check_spans(m, &[(address, size)])?;
    if length > m.setup.config.max_message_data_length {
        return Err(PanicReason::MemoryOverflow.into());
    }
    let recipient: Address = m.id_at(o.a)?;
    if recipient == Address::default() {
        return Err(PanicReason::ZeroedMessageOutputRecipient.into());
    }
    let output = free_message_output(m, index)?;
    let asset = m.setup.config.base_asset_id;
    // Even a contract's message takes its coins from the script.
    if amount > 0 {
        coins::debit_free_balance(m, &asset, amount)?;
    }
    let (data, digest) = hashed_data(m, address + ID, length)?;
    m.state
        .overwrite(output, &[&recipient[..], &amount.to_be_bytes()].concat())?;
    m.variable_outputs.push(VariableOutput {
        index: index as usize,
        to: recipient,
        amount,
        asset_id: asset,
    });
    // In a script `$fp` is 0, where the transaction's id lies.
    let sender = m.id_at(Register::FP)?;
    let nonce = sha256_of(&[m.transaction.id(), &[index as u8]]);
    m.emit(Receipt::MessageOut {
        sender,
        recipient,
        amount,
        nonce,
        digest,
        data,
    })
}

/// The address of output `index`, if it is a message output with no recipient yet.
fn free_message_output(m: &Machine<'_>, index: u64) -> Result<u64, PanicReason> {
    let transaction = transaction(m)?;
    transaction
        .span(TransactionPart::Output, index)
        .ok_or(PanicReason::OutputNotFound)?;
    let is_free = |address: &u64| m.state.peek(*address, ID) == Ok(&Address::default());
    let address = transaction.message_output_address(index).filter(is_free);
    address.ok_or(PanicReason::NonZeroMessageOutputRecipient)
}
