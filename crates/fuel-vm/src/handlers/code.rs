//! Reading and loading the code of contracts and blobs.
//!
//! These instructions read their registers before any charge, and pay for size only once the code
//! is found.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::call::FRAME_CODE_SIZE;
use crate::fast::Segment;
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::state::{WORD, copy_padded};
use crate::{Bytes32, Code, ContractId, Cost};

const LOAD_CONTRACT: u64 = 0;
const LOAD_BLOB: u64 = 1;
const LOAD_MEMORY: u64 = 2;
/// Code loaded after this many segments is only stepped, which bounds the memory for the list.
const MAX_SEGMENTS: usize = 1 << 20;

fn size(code: &Code) -> u64 {
    code.bytes().len() as u64
}

pub(super) fn input_code(m: &mut Machine<'_>, contract: &ContractId) -> Result<Code, PanicReason> {
    m.require_input(contract)?;
    m.host.code(contract).ok_or(PanicReason::ContractNotFound)
}

fn blob_at(m: &mut Machine<'_>, address: u64) -> Result<Code, PanicReason> {
    m.host
        .blob(m.state.array_at(address)?)
        .ok_or(PanicReason::BlobNotFound)
}

pub(super) fn csiz(m: &mut Machine<'_>, o: &Operands) -> Step {
    let address = m.get(o.b);
    let cost = m.charge_base(o.opcode)?;
    let dst = writable(o.a)?;
    let contract = m.state.read_array(address)?;
    let code = input_code(m, &contract)?;
    m.charge_size(cost, size(&code))?;
    m.state[dst] = size(&code);
    Ok(())
}

pub(super) fn bsiz(m: &mut Machine<'_>, o: &Operands) -> Step {
    let address = m.get(o.b);
    let cost = m.charge_base(o.opcode)?;
    let blob = blob_at(m, address)?;
    m.charge_size(cost, size(&blob))?;
    Ok(m.set(o.a, size(&blob))?)
}

pub(super) fn croo(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (to, address) = (m.get(o.a), m.get(o.b));
    let cost = m.charge_base(o.opcode)?;
    m.state.readable(to, size_of::<Bytes32>() as u64)?;
    let contract = m.state.read_array(address)?;
    let code = input_code(m, &contract)?;
    m.charge_size(cost, size(&code))?;
    let root = m
        .host
        .code_root(&contract)
        .ok_or(PanicReason::ContractNotFound)?;
    Ok(m.state.write(to, &root)?)
}

pub(super) fn ccp(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [to, address, offset, length] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let cost = m.charge_base(o.opcode)?;
    let contract = m.state.read_array(address)?;
    m.state.writable(to, length)?;
    let code = input_code(m, &contract)?;
    copy_out(m, cost, &code, to, offset, length)
}

pub(super) fn bldd(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [to, address, offset, length] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let cost = m.charge_base(o.opcode)?;
    let blob = blob_at(m, address)?;
    copy_out(m, cost, &blob, to, offset, length)
}

fn copy_out(
    m: &mut Machine<'_>,
    cost: Cost,
    code: &Code,
    to: u64,
    offset: u64,
    length: u64,
) -> Step {
    m.charge_size(cost, size(code).max(length))?;
    copy_padded(m.state.owned_mut(to, length)?, code.bytes(), offset);
    Ok(())
}

pub(super) fn ldc(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [source, offset, length] = [o.a, o.b, o.c].map(|register| m.get(register));
    let cost = m.charge_base(o.opcode)?;
    let mode = o.imm();
    if mode > LOAD_MEMORY {
        return Err(PanicReason::InvalidImmediateValue.into());
    }
    if mode == LOAD_CONTRACT && m.is_predicate() {
        return Err(PanicReason::ContractInstructionNotAllowed.into());
    }
    if m.get(Register::SSP) != m.get(Register::SP) {
        return Err(PanicReason::ExpectedUnallocatedStack.into());
    }
    let padded = length.checked_next_multiple_of(WORD);
    let (code, padded) = match mode {
        LOAD_CONTRACT => {
            let contract = m.state.read_array(source)?;
            let padded = padded.ok_or(PanicReason::MemoryOverflow)?;
            if padded > m.setup.config.contract_max_size {
                return Err(PanicReason::ContractMaxSize.into());
            }
            (input_code(m, &contract)?, padded)
        }
        LOAD_BLOB => (blob_at(m, source)?, padded.unwrap_or(u64::MAX)),
        _ => return load_memory(m, cost, source.saturating_add(offset), length),
    };
    m.charge_size(cost, size(&code).max(padded))?;
    let start = m.get(Register::SSP);
    // The network pads with the bytes that follow in the source, and with zeros only past its end.
    m.state.place_code(start, padded, &code, offset)?;
    append_code(m, Segment::of_code(start, padded, &code, offset))
}

fn load_memory(m: &mut Machine<'_>, cost: Cost, from: u64, length: u64) -> Step {
    if length == 0 {
        return Ok(());
    }
    let padded = length.checked_next_multiple_of(WORD).unwrap_or(u64::MAX);
    m.charge_size(cost, padded)?;
    let start = m.get(Register::SSP);
    m.state.extend_stack(start.saturating_add(padded))?;
    let (to, from) = m.state.copyable(start, from, length)?;
    m.state.memory.copy_within(from, to.start);
    m.state
        .unowned_mut(start + length, padded - length)?
        .fill(0);
    append_code(m, Segment::in_memory(start, padded))
}

/// Makes the bytes of `segment`, which start at `$ssp`, part of the context's code.
pub(super) fn append_code(m: &mut Machine<'_>, segment: Segment) -> Step {
    m.state.reserve_stack(segment.start + segment.length)?;
    if m.contract().is_some() {
        let field = m.get(Register::FP) + FRAME_CODE_SIZE;
        let code_size = u64::from_be_bytes(m.state.read_array(field)?) + segment.length;
        m.state.overwrite(field, &code_size.to_be_bytes())?;
    }
    if segment.length > 0
        && m.segments.len() < MAX_SEGMENTS
        && !m
            .segments
            .last_mut()
            .is_some_and(|last| last.try_extend(&segment))
    {
        m.segments.push(segment);
    }
    Ok(())
}
