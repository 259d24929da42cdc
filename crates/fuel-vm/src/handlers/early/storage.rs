//! Storage in slots of 32 bytes, at prices that do not depend on what was touched before.
//!
//! Where an instruction of 2023 has a register for whether the slots were set, that of 2021 has
//! none.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::memory::{check_ids, check_spans, owned};
use crate::handlers::storage::{QUAD, check_weight, key_after, replace, touch};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::slots::{SlotId, SlotKey};
use crate::state::{WORD, copy_padded};
use crate::watch::SLOT_WORK;

fn writable_if_any(register: Option<Register>) -> Result<(), PanicReason> {
    register.map(writable).transpose().map(drop)
}

/// Calls `visit` with each of `count` slots from the key at the address in `key`, and its
/// position. Then sets `all_set` to whether they all held a value before.
fn visit_slots(
    m: &mut Machine<'_>,
    key: Register,
    count: u64,
    all_set: Option<Register>,
    mut visit: impl FnMut(&mut Machine<'_>, SlotId, usize),
) -> Step {
    let first = SlotKey {
        key: m.id_at(key)?,
        contract: m.require_contract()?,
    };
    let mut were_set = true;
    for position in 0..count {
        m.watch.count(SLOT_WORK)?;
        let (slot, _) = touch(m, &key_after(&first, position)?);
        check_weight(m)?;
        were_set &= m.slots[slot].value.is_some();
        visit(m, slot, position as usize);
    }
    if let Some(register) = all_set {
        m.state[register] = were_set.into();
    }
    Ok(())
}

/// The first bytes of a slot; zeros if it is absent.
fn contents<const N: usize>(m: &Machine<'_>, slot: SlotId) -> [u8; N] {
    let mut bytes = [0; N];
    copy_padded(
        &mut bytes,
        m.slots[slot].value.as_deref().unwrap_or_default(),
        0,
    );
    bytes
}

pub(super) fn read_word(
    m: &mut Machine<'_>,
    dst: Register,
    was_set: Option<Register>,
    key: Register,
) -> Step {
    writable(dst)?;
    writable_if_any(was_set)?;
    check_ids(m, [key])?;
    visit_slots(m, key, 1, was_set, |m, slot, _| {
        m.state[dst] = u64::from_be_bytes(contents(m, slot))
    })
}

pub(super) fn write_word(
    m: &mut Machine<'_>,
    key: Register,
    was_set: Option<Register>,
    value: Register,
) -> Step {
    writable_if_any(was_set)?;
    check_ids(m, [key])?;
    let mut bytes = [0; QUAD as usize];
    bytes[..WORD as usize].copy_from_slice(&m.get(value).to_be_bytes());
    visit_slots(m, key, 1, was_set, |m, slot, _| {
        replace(m, slot, Some(&bytes))
    })
}

pub(super) fn read_slots(
    m: &mut Machine<'_>,
    to: Register,
    all_set: Option<Register>,
    key: Register,
    count: u64,
) -> Step {
    writable_if_any(all_set)?;
    m.require_contract()?;
    let to = owned(m, m.get(to), count.saturating_mul(QUAD)).ok_or(PanicReason::MemoryOwnership)?;
    check_ids(m, [key])?;
    visit_slots(m, key, count, all_set, |m, slot, position| {
        let bytes: [u8; QUAD as usize] = contents(m, slot);
        m.state.memory[to.clone()].as_chunks_mut().0[position] = bytes;
    })
}

pub(super) fn write_slots(
    m: &mut Machine<'_>,
    key: Register,
    all_set: Option<Register>,
    from: Register,
    count: u64,
) -> Step {
    writable_if_any(all_set)?;
    m.require_contract()?;
    let from = m.get(from);
    check_spans(m, &[(from, count.saturating_mul(QUAD)), (m.get(key), QUAD)])?;
    visit_slots(m, key, count, all_set, |m, slot, position| {
        let bytes: [u8; QUAD as usize] = m.state.memory[from as usize..].as_chunks().0[position];
        replace(m, slot, Some(&bytes));
    })
}

pub(super) fn scwq(m: &mut Machine<'_>, o: &Operands) -> Step {
    writable(o.b)?;
    m.require_contract()?;
    check_ids(m, [o.a])?;
    visit_slots(m, o.a, m.get(o.c), Some(o.b), |m, slot, _| {
        replace(m, slot, None)
    })
}
