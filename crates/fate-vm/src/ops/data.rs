//! Tuples, variants and lists.

use twinvm_fate_bytecode::Value;

use super::{ENTRY_CELLS, TUPLE_CELLS, as_index, unary};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;
use crate::term::Term;

/// The node counts this many elements of a list in the time that it visits one part of a value.
const LINKS_PER_PART: usize = 8;
const MAX_ARITY: i64 = 255;
/// The node's runtime throws rather than make a longer tuple.
const MAX_TUPLE_LEN: usize = (1 << 24) - 1;

/// The cells of a variant.
pub(crate) fn variant_cells(constructors: usize, fields: usize) -> i64 {
    (2 * constructors + fields + 4) as i64
}

pub(crate) fn tuple(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, size] = fixed(operands);
    let size = m.read(size)?;
    let len = as_index(&size)
        .ok_or_else(|| Fault::error(format_args!("Invalid tuple size: {}", Term(&size))))?;
    let tuple = pop_fields(m, len, Value::tuple_from)?;
    m.charge_then_write(destination, tuple, len as i64 + TUPLE_CELLS)
}

/// Lima fills with `void` what the stack lacks, so the length alone must be within reason.
fn pop_fields(
    m: &mut Machine<'_>,
    len: usize,
    build: impl FnOnce(&mut [Value]) -> Value,
) -> Step<Value> {
    if !m.rules.checks_operands && len > MAX_TUPLE_LEN {
        return Err(Fault::reject(format_args!(
            "a tuple would have more than {MAX_TUPLE_LEN} elements"
        )));
    }
    if !m.rules.checks_operands && len as i64 > m.meter.balance.gas {
        return Err(Fault::out_of_gas());
    }
    m.pop_with(len, build)
}

#[cold]
fn bad_index(index: &Value) -> Fault {
    Fault::error(format_args!(
        "Bad index argument to element, Index: {}",
        Term(index)
    ))
}

pub(crate) fn element(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, index, tuple] = fixed(operands);
    let [index, tuple] = m.read_all([index, tuple])?;
    let found = as_index(&index).zip(tuple.as_tuple());
    let (at, elements) = found.ok_or_else(|| Fault::bad_arguments("element", &[&index, &tuple]))?;
    m.write(
        destination,
        elements.get(at).ok_or_else(|| bad_index(&index))?.clone(),
    )
}

/// Costs as much as a new tuple, even when it is changed in place.
pub(crate) fn set_element(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, index, tuple, element] = fixed(operands);
    let [index, mut tuple, element] = m.read_all([index, tuple, element])?;
    let found = as_index(&index).zip(tuple.as_tuple().map(<[_]>::len));
    let (at, len) =
        found.ok_or_else(|| Fault::bad_arguments("setelement", &[&index, &tuple]).thrown())?;
    let place = tuple.fields_mut().and_then(|elements| elements.get_mut(at));
    place.ok_or_else(|| bad_index(&index))?.set(element);
    m.charge_then_write(destination, tuple, len as i64 + TUPLE_CELLS)
}

/// The number of constructors, if `arities` has one with `len` fields at `tag`.
pub(crate) fn constructors(arities: &Value, tag: usize, len: usize) -> Option<usize> {
    let mut arities = arities.as_list()?;
    let in_range = |arity: &Value| {
        arity
            .as_i64()
            .is_some_and(|arity| arity.unsigned_abs() <= MAX_ARITY as u64)
    };
    let count = arities
        .clone()
        .try_fold(0, |count, arity| in_range(arity).then_some(count + 1))?;
    (as_index(arities.nth(tag)?)? == len).then_some(count)
}

pub(crate) fn variant(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, arities, tag, size] = fixed(operands);
    let [arities, tag, size] = m.read_all([arities, tag, size])?;
    let refused = || Fault::bad_arguments("make_variant", &[&arities, &tag, &size]);
    let count = arities.as_list().map_or(0, Iterator::count);
    let (tag, len) = as_index(&tag)
        .filter(|&tag| tag < count)
        .zip(as_index(&size))
        .ok_or_else(refused)?;
    let is_valid = constructors(&arities, tag, len).is_some();
    if !is_valid && m.rules.checks_operands {
        return Err(refused());
    }
    let variant = pop_fields(m, len, |fields| {
        Value::variant_from(arities.clone(), count as u32, tag as u32, fields)
    })?;
    m.charge_cells(variant_cells(count, len))?;
    if !is_valid && !is_valid_in_lima(&arities, tag, len) {
        return Err(refused().thrown());
    }
    m.write(destination, variant)
}

/// Lima sets no lower bound on the arities of the other constructors.
fn is_valid_in_lima(arities: &Value, tag: usize, len: usize) -> bool {
    arities
        .children()
        .all(|arity| *arity <= Value::from(MAX_ARITY))
        && arities.children().nth(tag).and_then(as_index) == Some(len)
}

pub(crate) fn variant_test(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value, tag] = fixed(operands);
    let [value, tag] = m.read_all([value, tag])?;
    let has_tag = value
        .as_variant()
        .zip(as_index(&tag))
        .map(|(variant, tag)| variant.tag() == tag);
    m.write(
        destination,
        has_tag
            .ok_or_else(|| Fault::bad_arguments("variant_test", &[&value, &tag]))?
            .into(),
    )
}

pub(crate) fn variant_element(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, value, index] = fixed(operands);
    let [value, index] = m.read_all([value, index])?;
    let field = value
        .as_variant()
        .zip(as_index(&index))
        .and_then(|(variant, at)| variant.fields().get(at));
    m.write(
        destination,
        field
            .ok_or_else(|| Fault::bad_arguments("variant_element", &[&value, &index]))?
            .clone(),
    )
}

pub(crate) fn is_nil(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    unary(m, operands, "is_nil", |list| {
        list.as_list().map(|_| list.is_nil().into())
    })
}

pub(crate) fn cons(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, head, tail] = fixed(operands);
    let [head, tail] = m.read_all([head, tail])?;
    if tail.as_list().is_none() {
        return Err(Fault::bad_arguments("cons", &[&head, &tail]));
    }
    m.write_then_charge(destination, Value::cons(head, tail), ENTRY_CELLS)
}

pub(crate) fn length(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, list] = fixed(operands);
    let list = m.read(list)?;
    let len = list
        .as_list()
        .ok_or_else(|| Fault::bad_arguments("length", &[&list]))?
        .count();
    m.limits.spend((len / LINKS_PER_PART) as u64)?;
    m.write(destination, len.into())
}

pub(crate) fn head(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, list] = fixed(operands);
    let list = m.read(list)?;
    let (head, _) = list
        .as_cons()
        .ok_or_else(|| no_first_link(&list, "hd", "Head"))?;
    m.write(destination, head.clone())
}

pub(crate) fn tail(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, list] = fixed(operands);
    let list = m.read(list)?;
    let (_, tail) = list
        .as_cons()
        .ok_or_else(|| no_first_link(&list, "tl", "Tail"))?;
    m.write(destination, tail.clone())
}

#[cold]
fn no_first_link(list: &Value, operation: &str, wanted: &str) -> Fault {
    if list.is_nil() {
        Fault::error(format_args!("{wanted} on empty list"))
    } else {
        Fault::bad_arguments(operation, &[list])
    }
}

pub(crate) fn append(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, first, second] = fixed(operands);
    let [first, second] = m.read_all([first, second])?;
    let lists = first.as_list().zip(second.as_list());
    let (elements, _) = lists.ok_or_else(|| Fault::bad_arguments("append", &[&first, &second]))?;
    let elements: Vec<_> = elements.collect();
    let cells = elements.len() as i64 * ENTRY_CELLS;
    let list = m.prepend(elements.into_iter().cloned(), second.clone())?;
    m.write_then_charge(destination, list, cells)
}
