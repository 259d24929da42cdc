//! The handlers of the instructions that compute on values, and what they share.

pub(crate) mod bits;
pub(crate) mod bytes;
pub(crate) mod compare;
pub(crate) mod data;
pub(crate) mod environment;
pub(crate) mod integers;
pub(crate) mod limbs;
mod long;
pub(crate) mod maps;
pub(crate) mod moves;
pub(crate) mod strings;

use twinvm_fate_bytecode::{IBig, Value};

use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

/// The cells of a tuple beyond one for each element.
pub(crate) const TUPLE_CELLS: i64 = 2;
/// The cells of a list element or map entry.
pub(crate) const ENTRY_CELLS: i64 = 2;

/// Runs an instruction that has one input and costs no cells. `compute` gives `None` if the input
/// has the wrong type.
fn unary(
    m: &mut Machine<'_>,
    operands: &[Operand],
    name: &str,
    compute: impl FnOnce(&Value) -> Option<Value>,
) -> Step {
    let [destination, argument] = fixed(operands);
    let argument = m.read(argument)?;
    let result = compute(&argument).ok_or_else(|| Fault::bad_arguments(name, &[&argument]))?;
    m.write(destination, result)
}

impl Machine<'_> {
    #[inline]
    fn charge_then_write(&mut self, destination: Operand, value: Value, cells: i64) -> Step {
        self.charge_cells(cells)?;
        self.write(destination, value)
    }

    #[inline]
    fn write_then_charge(&mut self, destination: Operand, value: Value, cells: i64) -> Step {
        self.write(destination, value)?;
        self.charge_cells(cells)
    }

    /// Puts `elements` in front of the list `tail`, checking the limits as the list grows.
    fn prepend(
        &mut self,
        elements: impl DoubleEndedIterator<Item = Value>,
        tail: Value,
    ) -> Step<Value> {
        elements.rev().try_fold(tail, |tail, head| {
            self.limits.spend(1)?;
            Ok(Value::cons(head, tail))
        })
    }

    /// Charges for the words up to bit `position`, before anything is checked, and returns it.
    fn charge_bit_position(&mut self, position: &Value) -> Step<IBig> {
        let number = position
            .to_int()
            .ok_or_else(|| Fault::wrong_type(position, "integer").thrown())?;
        let words = &number / IBig::from(u64::BITS) + IBig::ONE;
        let beyond = if words < IBig::ZERO {
            -i64::MAX
        } else {
            i64::MAX
        };
        self.charge_cells(i64::try_from(words).unwrap_or(beyond))?;
        Ok(number)
    }
}

/// A non-negative integer as an index; one too large for memory becomes `usize::MAX`.
fn as_index(value: &Value) -> Option<usize> {
    let negative = value.is_negative_int()?;
    (!negative).then(|| {
        value
            .as_i64()
            .and_then(|index| index.try_into().ok())
            .unwrap_or(usize::MAX)
    })
}

/// The whole words in `len` bytes.
#[inline]
pub(crate) fn byte_cells(len: usize) -> i64 {
    (len / size_of::<u64>()) as i64
}
