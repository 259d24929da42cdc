//! Integers of any size in JSON, and the records of calls as the node's API shows them.

use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{Prefix, UBig};
use twinvm_fate_chain::Outcome;
use twinvm_fate_chain::tx::Transaction;
use twinvm_fate_vm::{Log, Status};

/// A JSON number with all the digits of `value`.
pub fn integer(value: &UBig) -> Json {
    Json::Number(value.to_string().parse().expect("digits are a number"))
}

/// The value of bare or quoted digits.
pub fn to_integer(value: &Json) -> Option<UBig> {
    match value {
        Json::Number(number) => parse_digits(number.as_str()),
        Json::String(text) => parse_digits(text),
        _ => None,
    }
}

/// The number that `text` spells, if it has only decimal digits.
pub fn parse_digits(text: &str) -> Option<UBig> {
    let all_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    all_digits.then(|| text.parse().ok())?
}

/// Turns each integer into a string, for clients that would round it.
pub fn quote_integers(value: &mut Json) {
    match value {
        Json::Number(number) if !number.as_str().contains('.') => *value = number.as_str().into(),
        Json::Array(items) => items.iter_mut().for_each(quote_integers),
        Json::Object(fields) => fields.values_mut().for_each(quote_integers),
        _ => {}
    }
}

/// The node's call object.
pub fn call(outcome: &Outcome) -> Json {
    let mut call = shared_fields(outcome);
    // The real node gives no text once the call is mined, and the SDK then shows an empty reason.
    if let Some(message) = (outcome.message.as_ref()).filter(|it| it.starts_with("Out of gas"))
        && outcome.return_value.is_empty()
    {
        call["return_value"] = Prefix::ContractBytes.encode(message.as_bytes()).into();
    }
    call["caller_nonce"] = outcome.caller_nonce.into();
    call["contract_id"] = Prefix::Contract.encode(&outcome.contract).into();
    // The node lists the last event first.
    call["log"] = outcome.logs.iter().rev().map(event).collect();
    call
}

/// What a call object and the record of an authentication both have.
fn shared_fields(outcome: &Outcome) -> Json {
    json!({
        "caller_id": Prefix::Account.encode(&outcome.caller),
        "height": outcome.height,
        "gas_price": integer(&outcome.gas_price),
        "gas_used": outcome.gas_used,
        "return_value": Prefix::ContractBytes.encode(&outcome.return_value),
        "return_type": outcome.return_type(),
    })
}

fn event(log: &Log) -> Json {
    let topics = log.topics.iter().map(|topic| UBig::from_be_bytes(topic));
    json!({
        "address": Prefix::Contract.encode(&log.contract),
        "topics": topics.map(|topic| integer(&topic)).collect::<Json>(),
        "data": Prefix::ContractBytes.encode(&log.data),
    })
}

/// The info of a mined transaction, given its outcomes, unless it ran no contract.
pub fn info(tx: &Transaction, outcomes: &[Outcome]) -> Option<Json> {
    let (first, rest) = outcomes.split_first()?;
    match tx {
        Transaction::PayingFor(paying) => info(paying.tx.tx(), outcomes),
        Transaction::GaMeta(meta) => {
            let inner = meta.tx.tx();
            let inner_info = (first.status == Status::Success).then(|| info(inner, rest));
            let mut fields = shared_fields(first);
            fields["inner_object"] = (inner_info.flatten())
                .unwrap_or_else(|| json!({"tx_info": format!("{}_tx", kind(inner))}));
            Some(json!({"ga_info": fields}))
        }
        _ => Some(json!({"call_info": call(first)})),
    }
}

/// The node's word for a kind of transaction.
pub fn kind(tx: &Transaction) -> &'static str {
    use Transaction::*;
    match tx {
        Spend(_) => "spend",
        ContractCreate(_) => "contract_create",
        ContractCall(_) => "contract_call",
        OracleRegister(_) => "oracle_register",
        OracleQuery(_) => "oracle_query",
        OracleRespond(_) => "oracle_response",
        OracleExtend(_) => "oracle_extend",
        NamePreclaim(_) => "name_preclaim",
        NameClaim(_) => "name_claim",
        NameUpdate(_) => "name_update",
        NameTransfer(_) => "name_transfer",
        NameRevoke(_) => "name_revoke",
        GaAttach(_) => "ga_attach",
        GaMeta(_) => "ga_meta",
        PayingFor(_) => "paying_for",
        other => other.type_name(),
    }
}
