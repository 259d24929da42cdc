//! The cryptographic instructions. None costs more than its base gas, but for what a hash traverses.

pub(crate) mod bls12_381;
pub(crate) mod signatures;

use twinvm_fate_bytecode::Value;
use twinvm_fate_crypto::HashFunction;

use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;
use crate::traversal::Traversal;

/// A result; `None` if an argument has the wrong type, and an error where the node throws.
type Computed = Option<Step<Value>>;

pub(crate) fn hash(m: &mut Machine<'_>, operands: &[Operand], function: HashFunction) -> Step {
    let [destination, value] = fixed(operands);
    let value = m.read(value)?;
    let value = m.unfold(value, Traversal::Serial)?;
    let encoded;
    let content = match value.as_string().or(value.as_bytes()) {
        Some(content) => content,
        None => {
            encoded = m.limits.encode(&value)?;
            &encoded
        }
    };
    let digest = function.hash_in_pieces(content, || m.limits.check())?;
    m.write(destination, Value::bytes(digest))
}

/// Runs an instruction whose result depends on its `N` inputs alone.
fn apply<const N: usize>(
    m: &mut Machine<'_>,
    operands: &[Operand],
    compute: impl FnOnce(&[Value; N]) -> Computed,
) -> Step {
    let (destination, inputs) = (operands[0], fixed(&operands[1..]));
    let inputs = m.read_all(inputs)?;
    let result = compute(&inputs).unwrap_or_else(|| {
        let name = m.opcode().mnemonic().to_lowercase();
        Err(Fault::bad_arguments(&name, &inputs.each_ref()))
    })?;
    m.write(destination, result)
}

/// The content of a byte array of `N` bytes.
fn sized<const N: usize>(value: &Value) -> Option<&[u8; N]> {
    value.as_bytes()?.try_into().ok()
}
