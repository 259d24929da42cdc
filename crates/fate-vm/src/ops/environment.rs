//! What a contract can learn about its block and about other contracts' code, and events.

use twinvm_fate_bytecode::{AddressKind, UBig, Value, ValueView};

use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::Environment;
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;
use crate::term::Term;
use crate::vm::Log;

const WORD_BYTES: usize = 32;
const LOG_BYTE_GAS: usize = 20;
/// A topic is charged as this many bytes.
const TOPIC_BYTES: usize = 8;

/// Runs an instruction whose result is a fact about the block or the transaction.
pub(crate) fn read(
    m: &mut Machine<'_>,
    operands: &[Operand],
    fact: fn(&Environment) -> Value,
) -> Step {
    let [destination] = fixed(operands);
    m.write(destination, fact(m.host.environment()))
}

/// `MICROBLOCK` and `DEACTIVATE`, to which the node gives the same name.
pub(crate) fn not_implemented(m: &mut Machine<'_>, _: &[Operand]) -> Step {
    let fault = Fault::error("Operation microblock is not implemented");
    Err(m.rules.checked(fault))
}

pub(crate) fn log(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let (payload, topics) = (operands[0], &operands[1..]);
    let payload = m.read(payload)?;
    let topics: Vec<_> = topics
        .iter()
        .map(|&topic| m.read(topic))
        .collect::<Step<_>>()?;
    let data = payload.as_string().or(payload.as_bytes());
    let data = data.ok_or_else(|| Fault::wrong_type(&payload, "string").thrown())?;
    let topics: Vec<_> = topics.iter().map(topic).collect::<Step<_>>()?;
    let bytes = data.len() + topics.len() * TOPIC_BYTES;
    if bytes == 0 {
        return Err(Fault::reject("an event has neither topics nor a payload"));
    }
    m.charge(GasKind::Log, (bytes * LOG_BYTE_GAS) as u64)?;
    let topic_bytes: usize = topics.iter().map(Vec::len).sum();
    m.limits.hold_change(data.len() + topic_bytes)?;
    let log = Log {
        contract: *m.contract(),
        topics,
        data: data.to_vec(),
    };
    if let Some(tracer) = &mut m.tracer {
        tracer.log(&log);
    }
    m.logs.push(log);
    Ok(())
}

fn topic(value: &Value) -> Step<Vec<u8>> {
    let number = |number| word(&UBig::try_from(number).ok()?.to_be_bytes());
    if let Some((false, limbs)) = value.as_limbs(&mut 0)
        && size_of_val(limbs) <= WORD_BYTES
    {
        let mut word = [[0; size_of::<u64>()]; WORD_BYTES / size_of::<u64>()];
        for (bytes, limb) in word.iter_mut().rev().zip(limbs) {
            *bytes = limb.to_be_bytes();
        }
        return Ok(word.as_flattened().to_vec());
    }
    let not_a_word = || Fault::wrong_type(value, "word");
    match value.view() {
        ValueView::Int(int) => number(int)
            .ok_or_else(|| Fault::error(format_args!("Illegal integer in log: {}", Term(value)))),
        ValueView::Bits(bits) => number(bits).ok_or_else(|| Fault::error("Illegal bits in log")),
        ValueView::Bool(truth) => word(&[truth.into()]).ok_or_else(not_a_word),
        ValueView::Bytes(bytes) => word(bytes).ok_or_else(not_a_word),
        ValueView::Address(kind, key) if kind != AddressKind::Channel => Ok(key.to_vec()),
        _ => Err(not_a_word()),
    }
}

/// `bytes` with zeros in front, if they fit in a word.
fn word(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut word = [0; WORD_BYTES];
    word[WORD_BYTES.checked_sub(bytes.len())?..].copy_from_slice(bytes);
    Some(word.to_vec())
}

/// Hashes the code's canonical encoding, at one gas for each byte.
pub(crate) fn bytecode_hash(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, contract] = fixed(operands);
    let contract = m.read(contract)?;
    let key = contract.as_address(AddressKind::Contract);
    let key = key.ok_or_else(|| Fault::wrong_type(&contract, "contract").thrown())?;
    m.check_contract_address(key)?;
    let Some(program) = key.try_into().map_or(Ok(None), |key| m.load(key))? else {
        return m.write(destination, Value::option(None));
    };
    if !program.version.has_bytecode_hash() {
        return Err(Fault::reject("a FATE_01 contract has no bytecode hash"));
    }
    let code = program.code.encode()?;
    m.charge(GasKind::Code, code.len() as u64)?;
    m.write(
        destination,
        Value::option(Some(Value::bytes(twinvm_fate_crypto::blake2b_256(&code)))),
    )
}
