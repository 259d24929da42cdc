//! Moving values between the stack, the locals and the store.

use twinvm_fate_bytecode::Value;

use crate::dispatch::fixed;
use crate::fault::Step;
use crate::machine::Machine;
use crate::program::Operand;

pub(crate) fn push(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [source] = fixed(operands);
    let value = m.read(source)?;
    m.push(value)
}

pub(crate) fn pop(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination] = fixed(operands);
    let value = m.pop()?;
    m.write(destination, value)
}

pub(crate) fn store(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, source] = fixed(operands);
    let value = m.read(source)?;
    m.write(destination, value)
}

pub(crate) fn duplicate(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [depth] = fixed(operands);
    let depth = m.read(depth)?;
    m.duplicate(&depth)
}

/// Runs an instruction that has no input, and whose result is what `make` gives.
pub(crate) fn produce(
    m: &mut Machine<'_>,
    operands: &[Operand],
    make: fn(&mut Machine<'_>) -> Step<Value>,
) -> Step {
    let [destination] = fixed(operands);
    let value = make(m)?;
    m.write(destination, value)
}
