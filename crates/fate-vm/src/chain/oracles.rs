//! The `ORACLE_*` instructions.

use dashu_int::{IBig, UBig};
use twinvm_fate_bytecode::{AddressKind, Type, Value};

use super::delegation::{self, Permit};
use super::operands::*;
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Oracle, OracleQuery, Question, oracle_gas};
use crate::machine::Machine;
use crate::program::Operand;
use crate::traversal::Traversal;

/// The types of query and response that a contract expects of an oracle.
struct Formats<'a> {
    query: &'a Value,
    response: &'a Value,
}

impl<'a> Formats<'a> {
    /// The node asks only that one of the two is a type.
    fn new(op: &'static str, query: &'a Value, response: &'a Value) -> Step<Self> {
        match query.as_type().or(response.as_type()) {
            Some(_) => Ok(Self { query, response }),
            None => Err(Fault::primop(op, "bad_type")),
        }
    }

    /// The oracle at `address` if it has these formats, or else the node's word for why not.
    fn oracle(&self, m: &mut Machine<'_>, address: &[u8]) -> Step<Result<Oracle, &'static str>> {
        let Some(oracle) = find_oracle(m, address)? else {
            return Ok(Err("oracle_not_found"));
        };
        let (fits, otherwise) = if oracle.abi_version == Oracle::FATE_ABI {
            let formats = (
                m.limits.encode(self.query)?,
                m.limits.encode(self.response)?,
            );
            let fits = formats.0 == oracle.query_format && formats.1 == oracle.response_format;
            (fits, "wrong_oracle_types")
        } else {
            let is_string = |format: &Value| format.as_type() == Some(&Type::String);
            let fits = is_string(self.query) && is_string(self.response);
            (fits, "wrong_abi_version")
        };
        Ok(fits.then_some(oracle).ok_or(otherwise))
    }

    fn required_oracle(
        &self,
        m: &mut Machine<'_>,
        op: &'static str,
        address: &[u8],
    ) -> Step<Oracle> {
        (self.oracle(m, address)?).map_err(|why| Fault::primop(op, why))
    }
}

pub(crate) fn register(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_register";
    let [destination, inputs @ ..] = fixed::<7>(operands);
    let [sign, address, fee, ttl, query_type, response_type] = m.read_all(inputs)?;
    let (address, sign, fee) = (account(&address)?, signature(&sign)?, int(&fee)?);
    any_variant(&ttl, "ttl")?;
    if query_type.as_type().and(response_type.as_type()).is_none() {
        return Err(Fault::primop(OP, "bad_types"));
    }
    let ttl = Ttl::of_int(&ttl).ok_or_else(|| Fault::primop(OP, "bad_ttl"))?;
    let (query_format, response_format) = (query_type.encode()?, response_type.encode()?);
    delegation::check(m, OP, (address, sign), Permit::Oracle)?;
    let blocks = blocks_from_now(m, OP, ttl)?;
    let size = query_format.len() + response_format.len();
    let gas = storage_gas(blocks, size)?;
    let oracle = Oracle {
        query_format,
        response_format,
        query_fee: amount(fee, "an oracle's query fee")?,
        expires: m.host.environment().height.saturating_add(blocks),
        abi_version: Oracle::FATE_ABI,
    };
    (m.host.register_oracle(exact(address)?, oracle)).map_err(refusal(OP))?;
    m.charge(GasKind::Chain, gas)?;
    m.limits.hold_change(size)?;
    m.write(destination, Value::address(AddressKind::Oracle, address))
}

pub(crate) fn extend(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_extend";
    let [sign, address, ttl] = m.read_all(fixed(operands))?;
    let (address, sign) = (oracle(&address)?, signature(&sign)?);
    let ttl = Ttl::Relative(relative_ttl(OP, &ttl)?);
    delegation::check(m, OP, (address, sign), Permit::Oracle)?;
    let blocks = blocks_from_now(m, OP, ttl)?;
    let gas = storage_gas(blocks, 0)?;
    (m.host.extend_oracle(exact(address)?, blocks)).map_err(refusal(OP))?;
    m.charge(GasKind::Chain, gas)?;
    m.limits.hold_change(0)
}

pub(crate) fn query(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_query";
    let [destination, inputs @ ..] = fixed::<8>(operands);
    let [
        address,
        query,
        fee,
        ttl,
        response_ttl,
        query_type,
        response_type,
    ] = m.read_all(inputs)?;
    let (address, fee) = (oracle(&address)?, int(&fee)?);
    let formats = Formats::new(OP, &query_type, &response_type)?;
    let response_ttl = relative_ttl(OP, &response_ttl)?;
    let ttl = Ttl::of_int(&ttl).ok_or_else(|| Fault::primop(OP, "bad_ttl"))?;
    let query = unfolded(m, query)?;
    let query_ttl = blocks_from_now(m, OP, ttl)?;
    let asked = formats.required_oracle(m, OP, address)?;
    let query = to_wire(m, OP, &asked, &query)?;
    let size = query.len();
    let gas = storage_gas(query_ttl, size)?;
    let question = Question {
        query,
        fee: amount(fee, "a query's fee")?,
        query_ttl,
        response_ttl: saturating(&amount(response_ttl, "a response's ttl")?),
    };
    let sender = *m.contract();
    let id = (m.host.query_oracle(&sender, exact(address)?, question)).map_err(refusal(OP))?;
    m.charge(GasKind::Chain, gas)?;
    m.limits.hold_change(size)?;
    m.write(destination, Value::address(AddressKind::OracleQuery, id))
}

pub(crate) fn respond(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_respond";
    let [sign, address, id, response, query_type, response_type] = m.read_all(fixed(operands))?;
    let (address, sign, id) = (oracle(&address)?, signature(&sign)?, query_id(&id)?);
    let formats = Formats::new(OP, &query_type, &response_type)?;
    let response = unfolded(m, response)?;
    delegation::check(m, OP, (address, sign), Permit::Response(id))?;
    let asked = formats.required_oracle(m, OP, address)?;
    let response = to_wire(m, OP, &asked, &response)?;
    (m.host.respond(exact(address)?, exact(id)?, &response)).map_err(refusal(OP))?;
    let blocks = find_query(m, address, id).map_or(0, |query| query.response_ttl);
    m.charge(GasKind::Chain, storage_gas(blocks, response.len())?)?;
    m.limits.hold_change(response.len())
}

pub(crate) fn question(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_get_question";
    let [destination, inputs @ ..] = fixed::<5>(operands);
    let (oracle, query) = read_query(m, OP, inputs)?.map_err(|why| Fault::primop(OP, why))?;
    let query = query.ok_or_else(|| Fault::primop(OP, "query_not_found"))?;
    let question = from_wire(m, &oracle, query.query);
    m.write(
        destination,
        question.ok_or_else(|| Fault::primop(OP, "bad_question"))?,
    )
}

pub(crate) fn answer(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "oracle_get_answer";
    let [destination, inputs @ ..] = fixed::<5>(operands);
    let (oracle, query) = read_query(m, OP, inputs)?.map_err(|why| Fault::primop(OP, why))?;
    let response = query.and_then(|query| query.response).map(|response| {
        from_wire(m, &oracle, response).ok_or_else(|| Fault::primop(OP, "bad_response"))
    });
    m.write(destination, Value::option(response.transpose()?))
}

pub(crate) fn check(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, inputs @ ..] = fixed::<4>(operands);
    let [address, query_type, response_type] = m.read_all(inputs)?;
    let address = oracle(&address)?;
    let formats = Formats::new("oracle_check", &query_type, &response_type)?;
    let fits = formats.oracle(m, address)?.is_ok();
    m.write(destination, fits.into())
}

pub(crate) fn check_query(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, inputs @ ..] = fixed::<5>(operands);
    let found = read_query(m, "oracle_check", inputs)?;
    m.write(destination, matches!(found, Ok((_, Some(_)))).into())
}

/// Runs the instruction `op`, whose result is a fact about an oracle.
pub(crate) fn read(
    m: &mut Machine<'_>,
    operands: &[Operand],
    op: &'static str,
    fact: fn(Oracle) -> Value,
) -> Step {
    let [destination, address] = fixed(operands);
    let address = m.read(address)?;
    let found = find_oracle(m, oracle(&address)?)?;
    let found = found.ok_or_else(|| Fault::primop(op, "oracle_does_not_exist"))?;
    m.write(destination, fact(found))
}

/// Reads an oracle, a query and two formats, and finds the first two as [`Formats::oracle`] does.
fn read_query(
    m: &mut Machine<'_>,
    op: &'static str,
    inputs: [Operand; 4],
) -> Step<Result<(Oracle, Option<OracleQuery>), &'static str>> {
    let [address, id, query_type, response_type] = m.read_all(inputs)?;
    let (address, id) = (oracle(&address)?, query_id(&id)?);
    let found = Formats::new(op, &query_type, &response_type)?.oracle(m, address)?;
    // A query's key is its oracle's and its id, so the node finds the oracle itself and throws.
    if found.is_ok() && id.is_empty() {
        return Err(Fault::reject("the id of a query is empty"));
    }
    Ok(found.map(|oracle| (oracle, find_query(m, address, id))))
}

pub(super) fn find_oracle(m: &mut Machine<'_>, address: &[u8]) -> Step<Option<Oracle>> {
    m.check_oracle_address(address)?;
    Ok(key(address).and_then(|id| m.host.oracle(id)))
}

fn find_query(m: &mut Machine<'_>, oracle: &[u8], id: &[u8]) -> Option<OracleQuery> {
    m.host.oracle_query(key(oracle)?, key(id)?)
}

fn relative_ttl(op: &'static str, ttl: &Value) -> Step<IBig> {
    match Ttl::of_int(ttl) {
        Some(Ttl::Relative(blocks)) => Ok(blocks),
        _ => Err(Fault::primop(op, "bad_ttl")),
    }
}

fn blocks_from_now(m: &Machine<'_>, op: &'static str, ttl: Ttl<IBig>) -> Step<u64> {
    let (blocks, if_negative) = match ttl {
        Ttl::Relative(blocks) => (blocks, "negative_ttl"),
        Ttl::Fixed(height) => (height - m.host.environment().height, "too_low_ttl"),
    };
    let blocks = UBig::try_from(blocks).map_err(|_| Fault::primop(op, if_negative))?;
    Ok(saturating(&blocks))
}

/// The gas for keeping `size` bytes for `blocks`.
fn storage_gas(blocks: u64, size: usize) -> Step<u64> {
    if blocks == 0 {
        return Err(Fault::reject(
            "an oracle or a query would last for 0 blocks",
        ));
    }
    Ok(oracle_gas(blocks) + size as u64)
}

/// In Lima a store map goes to an oracle as a bare reference.
fn unfolded(m: &mut Machine<'_>, value: Value) -> Step<Value> {
    if !m.rules.unfolds_oracle_messages {
        return Ok(value);
    }
    m.unfold(value, Traversal::Serial)
}

fn to_wire(m: &mut Machine<'_>, op: &'static str, oracle: &Oracle, value: &Value) -> Step<Vec<u8>> {
    if oracle.abi_version == Oracle::FATE_ABI {
        return m.limits.encode(value);
    }
    let text = value.as_string().map(<[u8]>::to_vec);
    text.ok_or_else(|| Fault::primop(op, "no_vm_oracles_needs_strings"))
}

fn from_wire(m: &mut Machine<'_>, oracle: &Oracle, bytes: Vec<u8>) -> Option<Value> {
    let decode = |(abi_version, bytes): &(u16, Vec<u8>)| match *abi_version {
        Oracle::FATE_ABI => Value::decode(bytes).ok(),
        _ => Some(Value::string(bytes)),
    };
    let known = m.memo.messages.entry((oracle.abi_version, bytes));
    known.or_insert_with_key(decode).clone()
}
