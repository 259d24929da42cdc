//! Comparisons and logic.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{Opcode, Value};

use crate::fault::{Fault, Step};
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

pub(super) fn compare(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let mut read_whole = |operand| {
        m.read(operand)
            .and_then(|value| m.unfold(value, Traversal::Compare))
    };
    let (left, right) = (read_whole(operands[1])?, read_whole(operands[2])?);
    let order = if m.rules.uses_erlang_order {
        Some(left.erlang_cmp(&right))
    } else {
        left.network_cmp(&right)
    };
    let order = order.ok_or_else(|| Fault::reject("types cannot be compared"))?;
    m.write(operands[0], holds(opcode, order).into())
}

pub(super) fn logic(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    combine: fn(bool, bool) -> bool,
) -> Step {
    let [left, right] = m.read_all(&operands[1..])?;
    let truths = left.as_bool().zip(right.as_bool());
    let (a, b) = truths.ok_or_else(|| Fault::bad_arguments(name, &[&left, &right]))?;
    m.write(operands[0], combine(a, b).into())
}

pub(super) fn not(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let value = m.read(operands[1])?;
    let truth = value
        .as_bool()
        .ok_or_else(|| m.rules.checked(Fault::wrong_type(&value, "boolean")))?;
    m.write(operands[0], Value::from(!truth))
}
