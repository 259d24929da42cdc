//! What a contract can learn about its own call and others' code, and events.

use twinvm_fate_bytecode::Opcode;
use twinvm_fate_bytecode::{AddressKind, UBig, Value, ValueView, VmVersion};

use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::machine::Machine;
use crate::program::Operand;
use crate::term::Term;
use crate::vm::Log;

const WORD_BYTES: usize = 32;
const LOG_BYTE_GAS: usize = 20;
/// A topic is charged as this many bytes.
const TOPIC_BYTES: usize = 8;

pub(super) fn read(m: &mut Machine<'_>, opcode: Opcode, destination: Operand) -> Step {
    let value = match opcode {
        Opcode::Gas => m.meter.balance.gas.into(),
        Opcode::Address => Value::address(AddressKind::Account, m.running.contract),
        Opcode::Caller => Value::address(AddressKind::Account, m.running.caller),
        _ => m.running.value.clone().into(),
    };
    m.write(destination, value)
}

pub(super) fn log(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let payload = m.read(operands[0])?;
    let topics: Vec<_> = operands[1..]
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
    m.limits
        .spend(topics.iter().map(|topic| topic.len() as u64).sum())?;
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
    Some(
        [
            &[0; WORD_BYTES][..WORD_BYTES.checked_sub(bytes.len())?],
            bytes,
        ]
        .concat(),
    )
}

/// Hashes the code's canonical encoding, at one gas for each byte.
pub(super) fn bytecode_hash(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let contract = m.read(operands[1])?;
    let key = contract.as_address(AddressKind::Contract);
    let key = key.ok_or_else(|| Fault::wrong_type(&contract, "contract").thrown())?;
    let Some(program) = key.try_into().map_or(Ok(None), |key| m.load(key))? else {
        return m.write(operands[0], Value::option(None));
    };
    if program.version == VmVersion::Fate1 {
        return Err(Fault::reject("a FATE_01 contract has no bytecode hash"));
    }
    let code = program.code.encode()?;
    m.charge(GasKind::Code, code.len() as u64)?;
    m.write(
        operands[0],
        Value::option(Some(Value::bytes(twinvm_fate_crypto::blake2b_256(&code)))),
    )
}
