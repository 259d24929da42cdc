//! Comparisons and logic.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{Opcode, Value};

use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::limits::QUICKLY_COMPARED_BYTES;
use crate::machine::Machine;
use crate::program::Operand;
use crate::traversal::Traversal;

/// Whether the comparison `opcode` is true of two values in this order.
#[inline]
pub(crate) fn holds(opcode: Opcode, order: Ordering) -> bool {
    match opcode {
        Opcode::Lt => order.is_lt(),
        Opcode::Gt => order.is_gt(),
        Opcode::Elt => order.is_le(),
        Opcode::Egt => order.is_ge(),
        Opcode::Eq => order.is_eq(),
        _ => order.is_ne(),
    }
}

pub(crate) fn compare(m: &mut Machine<'_>, operands: &[Operand], opcode: Opcode) -> Step {
    let [destination, left, right] = fixed(operands);
    let walked_before = m.limits.walked_bytes;
    let mut read_whole = |operand| {
        m.read(operand)
            .and_then(|value| m.unfold(value, Traversal::Compare))
    };
    let (left, right) = (read_whole(left)?, read_whole(right)?);
    // Lima's walk leaves out the keys of maps, but comparing two maps reads them.
    if !m.rules.charges_traversals && left.is_compound() && right.is_compound() {
        m.limits.spend_on_reading(&left)?;
        m.limits.spend_on_reading(&right)?;
    }
    // The bytes cost nothing, and a value can hold one long string very many times.
    if m.limits.walked_bytes.wrapping_sub(walked_before) > QUICKLY_COMPARED_BYTES {
        m.limits.spend_on_comparison(&left, &right, &mut 0)?;
    }
    let order = if m.rules.uses_erlang_order {
        Some(left.erlang_cmp(&right))
    } else {
        left.network_cmp(&right)
    };
    let order = order.ok_or_else(|| Fault::reject("types cannot be compared"))?;
    m.write(destination, holds(opcode, order).into())
}

pub(crate) fn logic(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    combine: fn(bool, bool) -> bool,
) -> Step {
    let [destination, left, right] = fixed(operands);
    let [left, right] = m.read_all([left, right])?;
    let truths = left.as_bool().zip(right.as_bool());
    let (a, b) = truths.ok_or_else(|| Fault::bad_arguments(name, &[&left, &right]))?;
    m.write(destination, combine(a, b).into())
}

pub(crate) fn not(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let truth = value
        .as_bool()
        .ok_or_else(|| m.rules.checked(Fault::wrong_type(&value, "boolean")))?;
    m.write(destination, Value::from(!truth))
}
