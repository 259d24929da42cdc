//! Flat memory: every byte can be read, and only ownership limits writes.

use std::ops::Range;

use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::Bytes32;
use crate::crypto::recover_k1;
use crate::handlers::crypto::{Hasher, hash_in_pieces};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;

/// The bytes of an id, a key or a hash.
pub(super) const ID: u64 = size_of::<Bytes32>() as u64;
const SIGNATURE: u64 = 2 * ID;
const PUBLIC_KEY: u64 = 2 * ID;

/// The range, if it lies in memory.
pub(super) fn span(
    m: &Machine<'_>,
    address: u64,
    length: u64,
) -> Result<Range<usize>, PanicReason> {
    match address.checked_add(length) {
        Some(end) if end <= m.setup.rules.memory_size => Ok(address as usize..end as usize),
        _ => Err(PanicReason::MemoryOverflow),
    }
}

/// Checks addresses and lengths as most instructions but the plain memory ones do: an end that
/// does not fit in a word is an arithmetic overflow, and is looked for first.
pub(super) fn check_spans(m: &Machine<'_>, spans: &[(u64, u64)]) -> Result<(), PanicReason> {
    if spans
        .iter()
        .any(|&(address, length)| address.checked_add(length).is_none())
    {
        return Err(PanicReason::ArithmeticOverflow);
    }
    spans
        .iter()
        .try_for_each(|&(address, length)| span(m, address, length).map(drop))
}

/// [`check_spans`] for the ids at the addresses in `registers`.
pub(super) fn check_ids<const N: usize>(
    m: &Machine<'_>,
    registers: [Register; N],
) -> Result<(), PanicReason> {
    check_spans(m, &registers.map(|register| (m.get(register), ID)))
}

/// The range, if the context owns it.
pub(super) fn owned(m: &Machine<'_>, address: u64, length: u64) -> Option<Range<usize>> {
    let range = span(m, address, length).ok()?;
    let end = range.end as u64;
    let in_stack = address >= m.get(Register::SSP) && end <= m.get(Register::SP);
    let in_heap = address > m.get(Register::HP) && end <= m.state.registers.heap_end();
    let is_owned = if length == 0 {
        m.setup.rules.owns_empty_ranges
    } else {
        in_stack || in_heap
    };
    is_owned.then_some(range)
}

/// Where a plain memory instruction may write. It reports memory that the context does not
/// own as an overflow.
fn target(m: &Machine<'_>, address: u64, length: u64) -> Result<Range<usize>, PanicReason> {
    owned(m, address, length).ok_or(PanicReason::MemoryOverflow)
}

/// Where any other instruction may write.
pub(super) fn destination<'a>(
    m: &'a mut Machine<'_>,
    address: u64,
    length: u64,
) -> Result<&'a mut [u8], PanicReason> {
    check_spans(m, &[(address, length)])?;
    let range = owned(m, address, length).ok_or(PanicReason::MemoryOwnership)?;
    Ok(&mut m.state.memory[range])
}

pub(super) fn write(m: &mut Machine<'_>, address: u64, bytes: &[u8]) -> Step {
    destination(m, address, bytes.len() as u64)?.copy_from_slice(bytes);
    Ok(())
}

pub(super) fn aloc(m: &mut Machine<'_>, o: &Operands) -> Step {
    Ok(m.state.registers.early_grow_heap(m.get(o.a))?)
}

pub(super) fn cfei(m: &mut Machine<'_>, o: &Operands) -> Step {
    m.state.grow_frame(o.imm())?;
    Ok(())
}

pub(super) fn cfsi(m: &mut Machine<'_>, o: &Operands) -> Step {
    Ok(m.state.registers.early_shrink_frame(o.imm())?)
}

pub(super) fn load<const N: usize>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    let address = m.get(o.b).saturating_add(o.imm() * N as u64);
    span(m, address, N as u64)?;
    m.state[dst] = m.state.load::<N>(address, 0)?;
    Ok(())
}

pub(super) fn store<const N: usize>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let range = target(m, m.get(o.a).saturating_add(o.imm() * N as u64), N as u64)?;
    let bytes = m.get(o.b).to_be_bytes();
    m.state.memory[range].copy_from_slice(&bytes[bytes.len() - N..]);
    Ok(())
}

pub(super) fn clear(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    let range = target(m, m.get(o.a), length)?;
    m.state.memory[range].fill(0);
    Ok(())
}

pub(super) fn copy(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    let (to, from) = (target(m, m.get(o.a), length)?, span(m, m.get(o.b), length)?);
    if to.start.abs_diff(from.start) < from.len() {
        return Err(PanicReason::MemoryOverflow.into());
    }
    m.state.memory.copy_within(from, to.start);
    Ok(())
}

pub(super) fn meq(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (dst, length) = (writable(o.a)?, m.get(o.d()));
    let (lhs, rhs) = (span(m, m.get(o.b), length)?, span(m, m.get(o.c), length)?);
    m.state[dst] = (m.state.memory[lhs] == m.state.memory[rhs]).into();
    Ok(())
}

pub(super) fn hash<H: Hasher>(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [to, data, length] = [o.a, o.b, o.c].map(|register| m.get(register));
    check_spans(m, &[(data, length)])?;
    span(m, to, ID)?;
    let digest = hash_in_pieces::<H>(&mut m.watch, m.state.read(data, length)?)?;
    write(m, to, &digest)
}

pub(super) fn ecr(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [to, signature, hash] = [o.a, o.b, o.c].map(|register| m.get(register));
    check_spans(m, &[(signature, SIGNATURE), (hash, ID)])?;
    span(m, to, PUBLIC_KEY)?;
    let key = recover_k1(&m.state.read_array(signature)?, &m.state.read_array(hash)?);
    write(m, to, &key.unwrap_or([0; _]))?;
    m.state[Register::ERR] = key.is_none().into();
    Ok(())
}
