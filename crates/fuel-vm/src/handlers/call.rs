//! Entering and leaving contracts.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::{coins, hashed_data};
use crate::fast::Segment;
use crate::machine::{Frame, Halt, INSTRUCTION_SIZE, Machine, Step};
use crate::operands::Operands;
use crate::processor::{write_many_words, write_words};
use crate::state::WORD;
use crate::{AssetId, ContractId, Receipt};

const ID_SIZE: usize = size_of::<ContractId>();
/// A call frame holds the contract, the asset, the caller's registers, the size of the code and
/// the two parameters. The code follows it.
const FRAME_REGISTERS: usize = 2 * ID_SIZE;
pub(super) const FRAME_CODE_SIZE: u64 = FRAME_REGISTERS as u64 + Register::COUNT as u64 * WORD;
const FRAME_SIZE: u64 = FRAME_CODE_SIZE + 3 * WORD;

/// The operands of `CALL`, read from memory.
pub(super) struct Call {
    pub to: ContractId,
    parameters: [u64; 2],
    pub asset: AssetId,
    coins: u64,
}

impl Call {
    #[inline(always)]
    pub fn read(
        m: &mut Machine<'_>,
        address: u64,
        asset: u64,
        coins: u64,
    ) -> Result<Self, PanicReason> {
        const FIRST: u64 = ID_SIZE as u64;
        m.state.readable(address, FIRST + 2 * WORD)?;
        let mut parameter = |offset| m.state.load::<{ WORD as usize }>(address, offset);
        Ok(Self {
            parameters: [parameter(FIRST)?, parameter(FIRST + WORD)?],
            to: *m.state.array_at(address)?,
            asset: *m.state.array_at(asset)?,
            coins,
        })
    }

    /// The receipt of this call from `id`, to code that starts at `is`.
    #[inline(always)]
    pub fn receipt(&self, id: ContractId, gas: u64, is: u64) -> Receipt {
        let [param1, param2] = self.parameters;
        Receipt::Call {
            id,
            to: self.to,
            amount: self.coins,
            asset_id: self.asset,
            gas,
            param1,
            param2,
            pc: is,
            is,
        }
    }
}

pub(super) fn call(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [address, coins, asset, gas] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let cost = m.charge_base(o.opcode)?;
    let call = Call::read(m, address, asset, coins)?;
    let callee = find_callee(m, &call.to)?;
    let code_size = (m.callees[callee].1.bytes().len() as u64).next_multiple_of(WORD);
    m.charge_size(cost, code_size)?;
    coins::debit(m, &call.asset, coins)?;
    m.require_input(&call.to)?;
    coins::credit(m, &call.to, &call.asset, coins)?;

    let (id, ..) = m.origin();
    let gas = gas.min(m.get(Register::CGAS));
    m.state[Register::CGAS] -= gas;
    enter(m, &call, callee, code_size)?;
    m.state[Register::CGAS] = gas;
    m.emit(call.receipt(id, gas, m.next_pc))
}

/// The position of `contract` in [`Machine::callees`]; the host is asked only once per script.
/// The list stays short, as a call of any contract but an input ends the script.
#[inline(always)]
pub(super) fn find_callee(
    m: &mut Machine<'_>,
    contract: &ContractId,
) -> Result<usize, PanicReason> {
    if let Some(known) = m.callees.iter().position(|(callee, _)| callee == contract) {
        return Ok(known);
    }
    let code = m.host.code(contract).ok_or(PanicReason::ContractNotFound)?;
    m.callees.push((*contract, code));
    Ok(m.callees.len() - 1)
}

/// Puts a frame and the code on the stack, and points the registers at them.
pub(super) fn enter(m: &mut Machine<'_>, call: &Call, callee: usize, code_size: u64) -> Step {
    let (_, code) = &m.callees[callee];
    let frame = m.get(Register::SP);
    let start = frame + FRAME_SIZE;
    let segment = Segment::of_code(start, code_size, code, 0);
    m.state.place_code(start, code_size, code, 0)?;
    // Unlike `push`, this builds the large frame in place.
    m.frames.extend(std::iter::once_with(|| Frame {
        contract: call.to,
        caller: m.state.registers.save(),
        segments: m.segments.len(),
    }));
    let state = &mut *m.state;
    let header = &mut state.memory[frame as usize..][..FRAME_SIZE as usize];
    let (ids, words) = header.split_at_mut(FRAME_REGISTERS);
    ids.copy_from_slice([call.to, call.asset].as_flattened());
    let (saved, trailer) = words.as_chunks_mut().0.split_at_mut(Register::COUNT);
    write_many_words(saved, state.registers.values());
    write_words(
        trailer,
        &[code_size, call.parameters[0], call.parameters[1]],
    );

    state.enter_callee(start + code_size)?;
    state[Register::FP] = frame;
    state[Register::IS] = start;
    state[Register::PC] = start;
    state[Register::BAL] = call.coins;
    state[Register::FLAG] = 0;
    m.segments.push(segment);
    m.next_pc = start;
    Ok(())
}

/// Returns `value` from the context.
pub(crate) fn return_value(m: &mut Machine<'_>, value: u64) -> Step {
    let (id, pc, is) = m.origin();
    leave(
        m,
        value,
        0,
        Receipt::Return {
            id,
            val: value,
            pc,
            is,
        },
    )
}

pub(super) fn retd(m: &mut Machine<'_>, o: &Operands) -> Step {
    let length = m.charge_sized(o.opcode, m.get(o.b))?;
    return_data(m, m.get(o.a), length)
}

/// Returns the bytes at `ptr` from the context.
#[inline(always)]
pub(super) fn return_data(m: &mut Machine<'_>, ptr: u64, length: u64) -> Step {
    let (data, digest) = hashed_data(m, ptr, length)?;
    let (id, pc, is) = m.origin();
    leave(
        m,
        ptr,
        length,
        Receipt::ReturnData {
            id,
            ptr,
            digest,
            data,
            pc,
            is,
        },
    )
}

#[inline(always)]
fn leave(m: &mut Machine<'_>, value: u64, length: u64, receipt: Receipt) -> Step {
    let outermost = m.frames.is_empty();
    restore_caller(m);
    m.state[Register::RET] = value;
    m.state[Register::RETL] = length;
    m.emit(receipt)?;
    m.next_pc = m.get(Register::PC) + INSTRUCTION_SIZE;
    if outermost {
        m.state[Register::PC] = m.next_pc;
        return Err(Halt::Return);
    }
    Ok(())
}

/// Gives the caller its registers back, with the callee's heap and unspent gas.
fn restore_caller(m: &mut Machine<'_>) {
    let Some(frame) = m.frames.last() else { return };
    let state = &mut *m.state;
    let (unspent, global_gas) = (state[Register::CGAS], state[Register::GGAS]);
    state.return_to(&frame.caller);
    state[Register::CGAS] += unspent;
    state[Register::GGAS] = global_gas;
    m.segments.truncate(frame.segments);
    m.frames.truncate(m.frames.len() - 1);
}

pub(super) fn rvrt(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (id, pc, is) = m.origin();
    m.emit(Receipt::Revert {
        id,
        ra: m.get(o.a),
        pc,
        is,
    })?;
    Err(Halt::Revert)
}
