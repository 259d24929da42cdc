//! Transactions as the node's API shows them.

use dashu_int::UBig;
use serde_json::{Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_vm::host::{Pointee, Pointer};

use super::format::Fields;
use super::{MAX_NESTING, SignedTransaction, Transaction};
use crate::error::{Reason, Rejection};
use crate::id::Id;

/// A value, or the path of the field that is wrong and what is wrong with it.
pub(super) type Parsed<T> = Result<T, String>;

/// Far above any amount, and low enough that reading the digits takes no time.
const MAX_DIGITS: usize = 10_000;

impl Transaction {
    /// Its fields as the node's API shows them. Text that is not UTF-8 is not kept exactly.
    ///
    /// Without `serde_json`'s feature `arbitrary_precision`, an integer of 2^64 or more becomes a
    /// string of digits.
    pub fn to_json(&self) -> Json {
        let mut fields = Fields::new();
        fields.insert("type".to_owned(), self.type_name().into());
        fields.insert("version".to_owned(), self.version().into());
        self.add_json_fields(&mut fields);
        fields.retain(|_, value| !value.is_null());
        fields.into()
    }

    /// Reads what [`to_json`](Self::to_json) gives. An integer can also be a string of digits.
    pub fn from_json(json: &Json) -> Result<Self, Rejection> {
        check_nesting(json)?;
        unsigned(json).map_err(|why| Reason::Malformed.because(why))
    }
}

impl SignedTransaction {
    /// The fields `tx` and `signatures`, as the node's API shows them.
    pub fn to_json(&self) -> Json {
        let signatures = (self.signatures().iter()).map(|bytes| Prefix::Signature.encode(bytes));
        let mut tx = self.tx().to_json();
        for (name, value) in self.oversized.iter().flat_map(|it| &it.fields) {
            match &mut tx[name] {
                Json::Object(ttl) => ttl["value"] = number(value),
                field => *field = number(value),
            }
        }
        match self.tx() {
            Transaction::GaMeta(_) => json!({"tx": tx}),
            _ => json!({"tx": tx, "signatures": signatures.collect::<Json>()}),
        }
    }

    /// Reads what [`to_json`](Self::to_json) gives.
    pub fn from_json(json: &Json) -> Result<Self, Rejection> {
        check_nesting(&json["tx"])?;
        signed(json).map_err(|why| Reason::Malformed.because(why))
    }
}

fn check_nesting(tx: &Json) -> Result<(), Rejection> {
    let layers = std::iter::successors(Some(tx), |tx| tx["tx"].get("tx"));
    super::check_depth(layers.take(MAX_NESTING + 2).count() - 1)
}

fn unsigned(json: &Json) -> Parsed<Transaction> {
    Transaction::parse_fields(field(json, "type", text)?, json)
}

pub(super) fn signed(json: &Json) -> Parsed<SignedTransaction> {
    let signature = |json: &Json| {
        let bytes = Prefix::Signature.decode_array(text(json)?);
        bytes.map_err(|why| why.to_string())
    };
    let all = |json| optional(json, |json| list(json, signature));
    let signatures = field(json, "signatures", all)?.unwrap_or_default();
    SignedTransaction::new(field(json, "tx", unsigned)?, signatures).map_err(|why| why.summary())
}

pub(super) fn field<'a, T>(
    object: &'a Json,
    name: &str,
    parse: impl FnOnce(&'a Json) -> Parsed<T>,
) -> Parsed<T> {
    parse(&object[name]).map_err(|why| match object[name] {
        Json::Null => format!("{name}: it is missing"),
        _ => format!("{name}: {why}"),
    })
}

pub(super) fn optional<'a, T>(
    json: &'a Json,
    parse: impl FnOnce(&'a Json) -> Parsed<T>,
) -> Parsed<Option<T>> {
    (!json.is_null()).then(|| parse(json)).transpose()
}

pub(super) fn list<T>(json: &Json, item: impl Fn(&Json) -> Parsed<T>) -> Parsed<Vec<T>> {
    let items = json.as_array().ok_or("it is not a list")?;
    items.iter().map(item).collect()
}

pub(super) fn text(json: &Json) -> Parsed<&str> {
    Ok(json.as_str().ok_or("it is not a string")?)
}

pub(super) fn id(json: &Json) -> Parsed<Id> {
    text(json)?.parse().map_err(|why| format!("{why}"))
}

/// An integer as a JSON number, or as a string of digits if a number would be rounded.
pub(super) fn number(value: &UBig) -> Json {
    let digits = value.to_string();
    match digits.parse::<serde_json::Number>() {
        Ok(number) if number.to_string() == digits => number.into(),
        _ => digits.into(),
    }
}

pub(super) fn natural(json: &Json) -> Parsed<UBig> {
    // A number that was rounded to a float prints with a point or an exponent, so it is refused.
    let digits = match json {
        Json::Number(number) => Some(number.to_string()),
        other => other.as_str().map(str::to_owned),
    };
    let number = digits.filter(|digits| digits.len() <= MAX_DIGITS);
    let number = number.and_then(|digits| digits.parse().ok());
    number.ok_or_else(|| match json.as_f64() {
        Some(float) if float >= u64::MAX as f64 => {
            "it may have been rounded: write it as a string of digits".to_owned()
        }
        _ => format!("it is not a whole number of at most {MAX_DIGITS} digits"),
    })
}

pub(super) fn bounded<T: TryFrom<UBig>>(json: &Json) -> Parsed<T> {
    T::try_from(natural(json)?).map_err(|_| "it is too large".to_owned())
}

/// How JSON shows a byte string.
#[derive(Clone, Copy)]
pub(super) enum Spelling {
    Text,
    Hex,
    Prefixed(Prefix),
}

impl Spelling {
    pub fn show(self, bytes: &[u8]) -> String {
        match self {
            Self::Text => String::from_utf8_lossy(bytes).into_owned(),
            Self::Hex => format!("0x{}", hex::encode(bytes)),
            Self::Prefixed(prefix) => prefix.encode(bytes),
        }
    }

    pub fn parse(self, json: &Json) -> Parsed<Vec<u8>> {
        let text = text(json)?;
        match self {
            Self::Text => Ok(text.into()),
            Self::Hex => twinvm_base::parse_hex(text).map_err(|why| why.to_string()),
            Self::Prefixed(prefix) => prefix.decode(text).map_err(|why| why.to_string()),
        }
    }
}

const BYTES: Spelling = Spelling::Prefixed(Prefix::Bytes);

/// A name's pointers, as the node's API shows them.
pub fn pointers_json(pointers: &[Pointer]) -> Json {
    let shown = pointers.iter().map(|pointer| {
        let id = Id::of_pointee(&pointer.target);
        json!({
            "key": Spelling::Text.show(&pointer.key),
            "encoded_key": BYTES.show(&pointer.key),
            "id": id.map_or_else(|data| BYTES.show(data), |id| id.to_string()),
        })
    });
    shown.collect()
}

pub(super) fn pointer(json: &Json) -> Parsed<Pointer> {
    let key = match json.get("encoded_key") {
        Some(_) => field(json, "encoded_key", |key| BYTES.parse(key))?,
        None => field(json, "key", |key| Spelling::Text.parse(key))?,
    };
    let target = field(json, "id", |target| match Prefix::of(text(target)?) {
        Some(Prefix::Bytes) => BYTES.parse(target).map(Pointee::Data),
        _ => id(target)?.into_pointee().map_err(|why| why.to_string()),
    })?;
    Ok(Pointer { key, target })
}
