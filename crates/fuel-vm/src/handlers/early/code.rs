//! Calls, returns, and the code of other contracts.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::charge_for_code;
use super::coins::update_balance_roots;
use super::memory::{ID, check_ids, check_spans, destination, span, write};
use crate::fast::Segment;
use crate::handlers::call::{self, Call, FRAME_CODE_SIZE};
use crate::handlers::code::{append_code, input_code};
use crate::handlers::coins;
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::state::{WORD, copy_padded};
use crate::{Code, ContractId};

const MAX_STATIC_CONTRACTS: u64 = 255;

fn code_of(m: &mut Machine<'_>, contract: &ContractId) -> Result<(Code, u64), PanicReason> {
    let code = m.host.code(contract).ok_or(PanicReason::ContractNotFound)?;
    let size = code.bytes().len() as u64;
    Ok((code, size))
}

pub(super) fn call(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [address, amount, asset, gas] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    span(m, address, ID)?;
    span(m, asset, ID)?;
    span(m, address, ID + 2 * WORD).map_err(|_| PanicReason::MalformedCallStructure)?;
    let call = Call::read(m, address, asset, amount)?;
    let callee = call::find_callee(m, &call.to)?;
    let size = m.callees[callee].1.bytes().len() as u64;
    charge_for_code(m, o.opcode, size)?;
    coins::debit(m, &call.asset, amount)?;
    m.require_input(&call.to)?;
    coins::credit(m, &call.to, &call.asset, amount)?;
    if amount > 0 {
        update_balance_roots(m, Some(call.to))?;
    }

    let (id, ..) = m.origin();
    let (forwarded, flags) = (gas.min(m.get(Register::CGAS)), m.get(Register::FLAG));
    m.state[Register::CGAS] -= forwarded;
    call::enter(m, &call, callee, size.next_multiple_of(WORD))?;
    m.state[Register::CGAS] = forwarded;
    m.state[Register::FLAG] = flags;
    m.state.registers.early_enter_callee();
    if !m.setup.rules.pads_code {
        m.state
            .overwrite(m.get(Register::FP) + FRAME_CODE_SIZE, &size.to_be_bytes())?;
    }
    // The receipt shows the gas that was asked for, even if there was less.
    m.emit(call.receipt(id, gas, m.next_pc))
}

/// Leaves the context by `leave`, and frees the heap that it took.
fn returning(m: &mut Machine<'_>, leave: impl FnOnce(&mut Machine<'_>) -> Step) -> Step {
    let callers_heap = m.frames.last().map(|frame| frame.caller.get(Register::HP));
    leave(m)?;
    if let Some(heap) = callers_heap {
        m.state.registers.early_free_heap(heap);
    }
    Ok(())
}

pub(super) fn ret(m: &mut Machine<'_>, o: &Operands) -> Step {
    returning(m, |m| call::return_value(m, m.get(o.a)))
}

pub(super) fn retd(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (address, length) = (m.get(o.a), m.get(o.b));
    span(m, address, length)?;
    returning(m, |m| call::return_data(m, address, length))
}

pub(super) fn ccp(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [to, address, offset, length] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let pads_code = m.setup.rules.pads_code;
    // fuel-vm 0.25.3 checks the part of the code as if it were a range of memory.
    let part = if pads_code { (0, 0) } else { (offset, length) };
    check_spans(m, &[(address, ID), part])?;
    span(m, to, length)?;
    let contract = m.state.read_array(address)?;
    let code = input_code(m, &contract)?;
    let is_copied = pads_code || length <= code.bytes().len() as u64;
    copy_padded(
        destination(m, to, length)?,
        if is_copied { code.bytes() } else { &[] },
        offset,
    );
    Ok(())
}

pub(super) fn croo(m: &mut Machine<'_>, o: &Operands) -> Step {
    check_ids(m, [o.a, o.b])?;
    let contract = m.id_at(o.b)?;
    let root = m
        .host
        .code_root(&contract)
        .ok_or(PanicReason::ContractNotFound)?;
    write(m, m.get(o.a), &root)?;
    require_inspectable(m, &contract)
}

fn require_inspectable(m: &mut Machine<'_>, contract: &ContractId) -> Step {
    if !m.setup.rules.inspects_any_contract {
        m.require_input(contract)?;
    }
    Ok(())
}

pub(super) fn csiz(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    check_ids(m, [o.b])?;
    let contract = m.id_at(o.b)?;
    let (_, size) = code_of(m, &contract)?;
    charge_for_code(m, o.opcode, size)?;
    require_inspectable(m, &contract)?;
    m.state[dst] = size;
    Ok(())
}

pub(super) fn ldc(m: &mut Machine<'_>, o: &Operands) -> Step {
    let room = room_for_code(m, m.get(o.c), &[(m.get(o.a), ID)])?;
    if m.setup.rules.clears_before_loading {
        m.state.unowned_mut(m.get(Register::SSP), room)?.fill(0);
    }
    let contract = m.id_at(o.a)?;
    let code = input_code(m, &contract)?;
    load(m, &code, m.get(o.b), m.get(o.c), room)
}

pub(super) fn sldc(m: &mut Machine<'_>, o: &Operands) -> Step {
    let room = room_for_code(m, m.get(o.c), &[])?;
    let (index, running) = (m.get(o.a), m.require_contract()?);
    if index >= MAX_STATIC_CONTRACTS {
        return Err(PanicReason::MaxStaticContractsReached.into());
    }
    let contracts = m.host.static_contracts(&running);
    let (code, _) = code_of(
        m,
        contracts
            .get(index as usize)
            .ok_or(PanicReason::ContractNotFound)?,
    )?;
    load(m, &code, m.get(o.b), m.get(o.c), room)
}

/// Checks that `length` bytes of code fit at `$ssp` and that `sources` lie in memory, and gives
/// the length in whole words.
fn room_for_code(m: &Machine<'_>, length: u64, sources: &[(u64, u64)]) -> Result<u64, PanicReason> {
    let start = m.get(Register::SSP);
    if start != m.get(Register::SP) {
        return Err(PanicReason::ExpectedUnallocatedStack);
    }
    let length = length.checked_next_multiple_of(WORD).unwrap_or(u64::MAX);
    check_spans(m, &[sources, &[(start, length)]].concat())?;
    if start + length > m.get(Register::HP) || length > m.setup.config.contract_max_size {
        return Err(PanicReason::MemoryOverflow);
    }
    Ok(length)
}

/// Puts `length` bytes of `code` from `offset` into the `room` bytes at `$ssp`.
fn load(m: &mut Machine<'_>, code: &Code, offset: u64, length: u64, room: u64) -> Step {
    if !m.setup.rules.pads_code && offset > code.bytes().len() as u64 {
        return Err(PanicReason::MemoryOverflow.into());
    }
    let start = m.get(Register::SSP);
    let bytes = m.state.unowned_mut(start, room)?;
    copy_padded(bytes, code.bytes(), offset);
    if m.setup.rules.loads_whole_words || length == room {
        return append_code(m, Segment::of_code(start, room, code, offset));
    }
    // With zeros for padding, these bytes must not share a translation with the contract's own.
    bytes[length as usize..].fill(0);
    append_code(m, Segment::in_memory(start, room))
}
