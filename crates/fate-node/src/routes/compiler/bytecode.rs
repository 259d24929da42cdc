//! The compiler's routes that read bytecode and data, and so need no compiler.

use serde::Deserialize;
use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::{
    AddressKind, Bytecode, Code, FunctionId, Prefix, SophiaType, Value, ValueView, disassemble,
};

use super::{CallResult, Compilation, contract_bytes, data_error};
use crate::http::{Reply, Request};

/// How deeply a decoded value may nest, which bounds the recursion over it and over its JSON.
const MAX_DEPTH: usize = 256;

#[derive(Deserialize)]
struct Contract {
    bytecode: String,
}

#[derive(Deserialize)]
struct Call {
    calldata: String,
}

pub(super) fn posted_bytecode(request: &Request) -> Reply<Bytecode> {
    let bytes = contract_bytes(&request.json::<Contract>()?.bytecode, "Bad bytecode")?;
    Bytecode::decode(&bytes).map_err(|_| data_error("Bad bytecode"))
}

pub(super) fn compiler_version(_: &Compilation<'_>, request: &Request) -> Reply {
    Ok(json!({"version": String::from_utf8_lossy(&posted_bytecode(request)?.compiler)}))
}

pub(super) fn assembly(_: &Compilation<'_>, request: &Request) -> Reply {
    let text = disassemble(&posted_bytecode(request)?).map_err(|_| data_error("Bad bytecode"))?;
    Ok(json!({"fate-assembler": text}))
}

pub(super) fn decode_call(_: &Compilation<'_>, request: &Request) -> Reply {
    let data = contract_bytes(&request.json::<Call>()?.calldata, "Bad calldata")?;
    let code = Code::decode(&posted_bytecode(request)?.code);
    let code = code.map_err(|_| data_error("Could not deserialize FATE bytecode"))?;
    let bad = || data_error("Bad Calldata");
    let call = Value::decode(&data).map_err(|_| bad())?;
    let Some([id, arguments]) = call.as_tuple() else {
        return Err(bad());
    };
    let name = FunctionId::from_value(id).and_then(|id| code.name(id));
    let name = name.ok_or_else(|| data_error("Could not find function hash in FATE bytecode"))?;
    let arguments = arguments.as_tuple().ok_or_else(bad)?;
    let arguments = arguments.iter().map(|argument| tagged(argument, 0));
    Ok(json!({"function": name, "arguments": arguments.collect::<Reply>()?}))
}

pub(super) fn decode_result(_: &Compilation<'_>, request: &Request) -> Reply {
    let input: CallResult = request.json()?;
    let data = contract_bytes(&input.call_value, "Bad callvalue")?;
    posted_bytecode(request)?;
    let result = input.call_result.failure(&data).unwrap_or_else(|| {
        let value = Value::decode(&data);
        let value = value.map_err(|_| data_error("Could not deserialize CallValue"))?;
        tagged(&value, 0)
    })?;
    Ok(json!({"function": input.function, "result": result}))
}

/// `value` as an object with its `type` and `value`.
fn tagged(value: &Value, depth: usize) -> Reply {
    if depth > MAX_DEPTH {
        let why = format_args!("The value is nested deeper than the limit of {MAX_DEPTH}");
        return Err(data_error(why));
    }
    let part = |part: &Value| tagged(part, depth + 1);
    let number = |digits: String| serde_json::from_str::<Json>(&digits).map_err(data_error);
    let (kind, shown): (_, Json) = match value.view() {
        ValueView::Int(integer) => ("int", number(integer.to_string())?),
        ValueView::Bits(bits) => ("bits", number(bits.to_string())?),
        ValueView::Bool(truth) => ("bool", truth.into()),
        ValueView::String(bytes) => ("string", String::from_utf8_lossy(bytes).into()),
        ValueView::Bytes(bytes) => ("bytes", Prefix::Bytes.encode(bytes).into()),
        ValueView::Address(kind, _) => {
            let kind = match kind {
                AddressKind::Contract => "contract",
                AddressKind::Oracle => "oracle",
                AddressKind::OracleQuery => "oracle_query",
                _ => "address",
            };
            let text = SophiaType::ANY.format_value(value);
            (kind, text.map_err(data_error)?.into())
        }
        ValueView::Tuple([]) => ("unit", "".into()),
        ValueView::Tuple(parts) => ("tuple", parts.iter().map(part).collect::<Reply>()?),
        ValueView::List(elements) => ("list", elements.map(part).collect::<Reply>()?),
        ValueView::Map(map) => {
            let entry = |(key, value)| Ok(json!({"key": part(key)?, "val": part(value)?}));
            ("map", map.iter().map(entry).collect::<Reply>()?)
        }
        ValueView::Variant(variant) => {
            let (tag, fields) = (Ok(variant.tag().into()), variant.fields().iter().map(part));
            (
                "variant",
                [tag].into_iter().chain(fields).collect::<Reply>()?,
            )
        }
        _ => return Err(data_error("The value has no form in JSON")),
    };
    let mut object = json!({"type": kind});
    object["value"] = shown;
    Ok(object)
}
