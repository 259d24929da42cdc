//! Contract storage.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::narrow;
use crate::machine::{Frame, Machine, Step};
use crate::operands::Operands;
use crate::slots::{SlotId, SlotKey, Value, value_of};
use crate::state::WORD;
use crate::watch::SLOT_WORK;
use crate::{Bytes32, Cost, GasKind};

/// The size of the slots that the word and quad-word instructions handle.
pub(super) const QUAD: u64 = size_of::<Bytes32>() as u64;
/// The offset with which an update appends.
const APPEND: u64 = u64::MAX;

/// The running contract's slot whose key is at the address in `register`.
#[inline(always)]
fn key_at(m: &mut Machine<'_>, register: Register) -> Result<SlotKey, PanicReason> {
    let key = m.state.array_at(m.get(register))?;
    in_running_contract(m.frames, key)
}

#[inline(always)]
fn in_running_contract(frames: &[Frame], key: &Bytes32) -> Result<SlotKey, PanicReason> {
    let frame = frames.last().ok_or(PanicReason::ExpectedInternalContext)?;
    Ok(SlotKey {
        contract: frame.contract,
        key: *key,
    })
}

/// Like [`key_at`], for the newer instructions that check the context before the address.
#[inline(always)]
fn dynamic_key_at(m: &mut Machine<'_>, register: Register) -> Result<SlotKey, PanicReason> {
    m.require_contract()?;
    key_at(m, register)
}

/// The first key and the number of slots of a range.
#[inline(always)]
fn range_at(
    m: &mut Machine<'_>,
    key: Register,
    count: Register,
) -> Result<(SlotKey, u64), PanicReason> {
    let count = m.get(count);
    let key = m.state.array_at(m.get(key))?;
    let count = narrow(count, PanicReason::TooManySlots)?;
    Ok((in_running_contract(m.frames, key)?, count))
}

/// The key `distance` after `first`.
#[inline(always)]
pub(super) fn key_after(first: &SlotKey, distance: u64) -> Result<SlotKey, PanicReason> {
    if distance == 0 {
        return Ok(*first);
    }
    let mut slot = *first;
    let mut carry = distance;
    for limb in slot.key.as_chunks_mut().0.iter_mut().rev() {
        let (sum, overflowed) = u64::from_be_bytes(*limb).overflowing_add(carry);
        (*limb, carry) = (sum.to_be_bytes(), overflowed.into());
    }
    if carry == 0 {
        Ok(slot)
    } else {
        Err(PanicReason::TooManySlots)
    }
}

#[inline(always)]
fn charge(
    m: &mut Machine<'_>,
    kind: GasKind,
    cost: Option<&Cost>,
    units: u64,
) -> Result<(), PanicReason> {
    m.charge(
        kind,
        cost.ok_or(PanicReason::GasCostNotDefined)?.total(units),
    )
}

#[inline(always)]
pub(super) fn touch(m: &mut Machine<'_>, key: &SlotKey) -> (SlotId, bool) {
    m.slots.touch(key, || {
        let (value, place) = m.host.find_slot(&key.contract, &key.key);
        (value.map(value_of), place)
    })
}

/// Finds a slot and pays for reading it.
#[inline(always)]
fn read(m: &mut Machine<'_>, key: &SlotKey) -> Result<SlotId, PanicReason> {
    let (slot, hot) = touch(m, key);
    let prices = &m.setup.prices;
    let (kind, cost) = if hot {
        (GasKind::HotRead, prices.hot_read.as_ref())
    } else {
        (GasKind::ColdRead, prices.cold_read.as_ref())
    };
    charge(m, kind, cost, m.slots[slot].len())?;
    check_weight(m)?;
    Ok(slot)
}

fn check_length(m: &Machine<'_>, length: u64) -> Result<(), PanicReason> {
    if length > m.setup.config.max_storage_slot_length {
        Err(PanicReason::StorageOutOfBounds)
    } else {
        Ok(())
    }
}

/// Pays for a slot's new value and stores it.
#[inline(always)]
fn write(m: &mut Machine<'_>, slot: SlotId, value: &[u8]) -> Step {
    let length = value.len() as u64;
    check_length(m, length)?;
    charge(
        m,
        GasKind::StorageWrite,
        m.setup.prices.write.as_ref(),
        length,
    )?;
    m.charge_new_storage(length.saturating_sub(m.slots[slot].len()))?;
    replace(m, slot, Some(value));
    Ok(check_weight(m)?)
}

#[inline(always)]
pub(super) fn replace(m: &mut Machine<'_>, slot: SlotId, value: Option<&[u8]>) {
    if let Some(tracer) = &mut m.tracer {
        let old = &m.slots[slot];
        tracer.storage_write(&old.key.contract, &old.key.key, old.value.as_deref(), value);
    }
    m.slots.set(slot, value);
}

/// Ends a script whose slots take more memory than twinvm allows. Only a chain with very low
/// prices or very high limits lets a script get that far.
#[inline(always)]
pub(super) fn check_weight(m: &mut Machine<'_>) -> Result<(), PanicReason> {
    if m.slots.exceed(m.setup.rules.max_slots) {
        m.reached_limit = true;
        return Err(PanicReason::TooManySlots);
    }
    Ok(())
}

fn clear(m: &mut Machine<'_>, first: &SlotKey, count: u64) -> Step {
    key_after(first, count.saturating_sub(1))?;
    charge(
        m,
        GasKind::StorageClear,
        m.setup.prices.clear.as_ref(),
        count,
    )?;
    for distance in 0..count {
        m.watch.count(SLOT_WORK)?;
        let key = key_after(first, distance)?;
        // Only a tracer can see the old value, so the host is asked for it only in a traced run.
        let (slot, _) = if m.tracer.is_some() {
            touch(m, &key)
        } else {
            m.slots.touch(&key, || (None, None))
        };
        replace(m, slot, None);
        check_weight(m)?;
    }
    Ok(())
}

fn part(value: &[u8], offset: u64, length: u64) -> Result<&[u8], PanicReason> {
    match offset.checked_add(length) {
        Some(end) if end <= value.len() as u64 => Ok(&value[offset as usize..end as usize]),
        _ => Err(PanicReason::StorageOutOfBounds),
    }
}

pub(super) fn srw(m: &mut Machine<'_>, o: &Operands) -> Step {
    let key = key_at(m, o.c)?;
    if o.a == o.b {
        return Err(PanicReason::ReservedRegisterNotWritable.into());
    }
    let slot = read(m, &key)?;
    let value = &m.slots[slot].value;
    let was_set = value.is_some();
    let mut word = [0; WORD as usize];
    if let Some(value) = value {
        word.copy_from_slice(part(value, o.imm() * WORD, WORD)?);
    }
    m.set(o.a, u64::from_be_bytes(word))?;
    Ok(m.set(o.b, was_set.into())?)
}

pub(super) fn srwq(m: &mut Machine<'_>, o: &Operands) -> Step {
    let to = m.get(o.a);
    let (first, count) = range_at(m, o.c, o.d())?;
    let mut all_set = true;
    for distance in 0..count {
        m.watch.count(SLOT_WORK)?;
        let slot = read(m, &key_after(&first, distance)?)?;
        let to = m
            .state
            .owned_mut(to.saturating_add(distance * QUAD), QUAD)?;
        match &m.slots[slot].value {
            Some(value) if value.len() == QUAD as usize => to.copy_from_slice(value),
            Some(_) => return Err(PanicReason::StorageOutOfBounds.into()),
            None => {
                to.fill(0);
                all_set = false;
            }
        }
    }
    Ok(m.set(o.b, all_set.into())?)
}

pub(super) fn sww(m: &mut Machine<'_>, o: &Operands) -> Step {
    let key = key_at(m, o.a)?;
    let mut value = Bytes32::default();
    value[..WORD as usize].copy_from_slice(&m.get(o.c).to_be_bytes());
    let slot = read(m, &key)?;
    let created = m.slots[slot].value.is_none();
    write(m, slot, &value)?;
    Ok(m.set(o.b, created.into())?)
}

pub(super) fn swwq(m: &mut Machine<'_>, o: &Operands) -> Step {
    let from = m.get(o.c);
    let (first, count) = range_at(m, o.a, o.d())?;
    let mut created = 0;
    for distance in 0..count {
        m.watch.count(SLOT_WORK)?;
        let slot = read(m, &key_after(&first, distance)?)?;
        created += u64::from(m.slots[slot].value.is_none());
        let value: Bytes32 = *m.state.array_at(from.saturating_add(distance * QUAD))?;
        write(m, slot, &value)?;
    }
    Ok(m.set(o.b, created)?)
}

pub(super) fn scwq(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (first, count) = range_at(m, o.a, o.c)?;
    let mut all_set = true;
    for distance in 0..count {
        m.watch.count(SLOT_WORK)?;
        let slot = read(m, &key_after(&first, distance)?)?;
        all_set &= m.slots[slot].value.is_some();
    }
    m.set(o.b, all_set.into())?;
    clear(m, &first, count)
}

pub(super) fn sclr(m: &mut Machine<'_>, o: &Operands) -> Step {
    let (first, count) = range_at(m, o.a, o.b)?;
    clear(m, &first, count)
}

pub(super) fn read_part(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    let (to, offset) = (m.get(o.a), m.get(o.c));
    let key = dynamic_key_at(m, o.b)?;
    narrow(offset.max(length), PanicReason::MemoryOverflow)?;
    let slot = read(m, &key)?;
    let value = &m.slots[slot].value;
    if let Some(value) = value {
        m.state.write(to, part(value, offset, length)?)?;
    }
    m.state[Register::ERR] = value.is_none().into();
    Ok(())
}

/// Replaces a value. That makes the slot hot, but is not charged as a read.
pub(super) fn write_whole(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    let key = dynamic_key_at(m, o.a)?;
    let from = m.state.readable(m.get(o.b), length)?;
    check_length(m, length)?;
    let (slot, _) = touch(m, &key);
    write(m, slot, &Value::from_slice(&m.state.memory[from]))
}

pub(super) fn update(m: &mut Machine<'_>, o: &Operands, length: u64) -> Step {
    let (from, offset) = (m.get(o.b), m.get(o.c));
    let key = dynamic_key_at(m, o.a)?;
    let slot = read(m, &key)?;
    let old = m.slots[slot].value.as_deref().unwrap_or_default();
    let offset = if offset == APPEND {
        old.len() as u64
    } else {
        narrow(offset, PanicReason::MemoryOverflow)?
    };
    let before = part(old, 0, offset)?;
    let end = offset + narrow(length, PanicReason::MemoryOverflow)?;
    check_length(m, end)?;
    let mut value = Value::from_slice(before);
    value.extend_from_slice(m.state.read(from, length)?);
    value.extend_from_slice(old.get(value.len()..).unwrap_or_default());
    write(m, slot, &value)
}

pub(super) fn spld(m: &mut Machine<'_>, o: &Operands) -> Step {
    let key = key_at(m, o.b)?;
    let slot = read(m, &key)?;
    m.state[Register::ERR] = m.slots[slot].value.is_none().into();
    Ok(m.set_or_discard(o.a, m.slots[slot].len())?)
}
