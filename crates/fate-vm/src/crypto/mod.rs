//! The cryptographic instructions. None costs more than its base gas, but for what a hash traverses.

mod bls12_381;
mod signatures;

use twinvm_fate_bytecode::{Opcode, Value};
use twinvm_fate_crypto::{Hash, blake2b_256, keccak_256, sha256};

use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;
use crate::traversal::Traversal;

/// A result; `None` if an argument has the wrong type, and an error where the node throws.
type Computed = Option<Step<Value>>;

#[inline(never)]
pub(crate) fn execute(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    let result = match opcode {
        Opcode::Sha3 => hash(m, operands[1], keccak_256)?,
        Opcode::Sha256 => hash(m, operands[1], sha256)?,
        Opcode::Blake2b => hash(m, operands[1], blake2b_256)?,
        _ => {
            let arguments = operands[1..].iter().map(|&operand| m.read(operand));
            let arguments = arguments.collect::<Step<Vec<_>>>()?;
            compute(opcode, &arguments, m.version().has_unsized_bytes())?
        }
    };
    m.write(operands[0], result)
}

fn hash(m: &mut Machine<'_>, source: Operand, function: fn(&[u8]) -> Hash) -> Step<Value> {
    let value = m.read(source)?;
    let value = m.unfold(value, Traversal::Serial)?;
    Ok(Value::bytes(match value.as_string().or(value.as_bytes()) {
        Some(content) => function(content),
        None => function(&value.encode()?),
    }))
}

/// Before bytes of any size existed, only a hash could be signed.
fn compute(opcode: Opcode, arguments: &[Value], has_unsized_bytes: bool) -> Step<Value> {
    let signs_hash = opcode == Opcode::VerifySig && !has_unsized_bytes;
    let computed = match (opcode, arguments) {
        (Opcode::VerifySig, [message, _, _]) if signs_hash && sized::<32>(message).is_none() => {
            None
        }
        (Opcode::VerifySig, [message, key, signature]) => {
            signatures::verify_ed25519(message, key, signature)
        }
        (Opcode::VerifySigSecp256k1, [hash, key, signature]) => {
            signatures::verify_secp256k1(hash, key, signature)
        }
        (Opcode::EcverifySecp256k1, [hash, address, signature]) => {
            signatures::is_signer(hash, address, signature)
        }
        (Opcode::EcrecoverSecp256k1, [hash, signature]) => signatures::signer(hash, signature),
        _ => bls12_381::compute(opcode, arguments),
    };
    computed.unwrap_or_else(|| {
        let name = opcode.mnemonic().to_lowercase() + if signs_hash { "_of_hash" } else { "" };
        Err(Fault::bad_arguments(&name, &Vec::from_iter(arguments)))
    })
}

/// The content of a byte array of `N` bytes.
fn sized<const N: usize>(value: &Value) -> Option<&[u8; N]> {
    value.as_bytes()?.try_into().ok()
}
