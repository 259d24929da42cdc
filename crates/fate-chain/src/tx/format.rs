//! How each sort of field is written in RLP and in the node's JSON.

use std::cell::RefCell;

use dashu_int::UBig;
use serde_json::{Map, Value as Json, json};
use twinvm_fate_bytecode::Prefix;
use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::Pointer;

use super::json::{self, Parsed, Spelling};
use super::oversized::WideFields;
use super::{SignedTransaction, Ttl, Versions};
use crate::error::Rejection;
use crate::id::{Id, IdKind};
use crate::records::{read_pointers, write_pointers};

pub(super) type Fields = Map<String, Json>;

/// What a field's decoding can depend on.
#[derive(Clone, Copy)]
pub(super) struct Outer<'a> {
    /// The version of the transaction's format.
    pub version: u64,
    /// How many transactions are around it.
    pub depth: usize,
    /// The name of the field that is being read.
    pub field: &'static str,
    /// Collects the integers that do not fit in their fields.
    pub wide: &'a RefCell<WideFields>,
}

impl Outer<'_> {
    /// Reads an integer, and gives `u64::MAX` for one that is larger.
    fn read_clamped(self, reader: &mut Reader<'_>) -> Read<u64> {
        let number = reader.int()?;
        Ok(u64::try_from(&number).unwrap_or_else(|_| {
            self.wide.borrow_mut().push((self.field, number));
            u64::MAX
        }))
    }
}

/// Why a field cannot be read.
pub(super) enum FieldError {
    Rlp(RlpError),
    /// The field is a transaction, which says what is wrong with it.
    Inner(Rejection),
}

impl From<RlpError> for FieldError {
    fn from(error: RlpError) -> Self {
        Self::Rlp(error)
    }
}

type Read<T> = Result<T, FieldError>;

pub(super) trait Format<T> {
    fn write(value: &T, writer: &mut Writer);
    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<T>;
    fn json(value: &T) -> Json;
    /// Reads what [`json`](Self::json) gives. A field that is absent is null.
    fn parse(json: &Json) -> Parsed<T>;

    fn add_json(value: &T, name: &str, fields: &mut Fields) {
        fields.insert(name.to_owned(), Self::json(value));
    }

    fn parse_field(tx: &Json, name: &str) -> Parsed<T> {
        json::field(tx, name, Self::parse)
    }
}

pub(super) struct Int;

impl Format<UBig> for Int {
    fn write(value: &UBig, writer: &mut Writer) {
        writer.int(value);
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<UBig> {
        Ok(reader.int()?)
    }

    fn json(value: &UBig) -> Json {
        json::number(value)
    }

    fn parse(json: &Json) -> Parsed<UBig> {
        json::natural(json)
    }
}

/// A transaction's ttl, which JSON leaves out if it is 0.
pub(super) struct LastHeight;

impl Format<UBig> for LastHeight {
    fn write(value: &UBig, writer: &mut Writer) {
        writer.int(value);
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<UBig> {
        Ok(reader.int()?)
    }

    fn json(value: &UBig) -> Json {
        if value.is_zero() {
            Json::Null
        } else {
            json::number(value)
        }
    }

    fn parse(json: &Json) -> Parsed<UBig> {
        Ok(json::optional(json, json::natural)?.unwrap_or_default())
    }
}

impl Format<u64> for Int {
    fn write(value: &u64, writer: &mut Writer) {
        writer.u64(*value);
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<u64> {
        outer.read_clamped(reader)
    }

    fn json(value: &u64) -> Json {
        json!(value)
    }

    fn parse(json: &Json) -> Parsed<u64> {
        json::bounded(json)
    }
}

/// An integer that only one version of the format has.
pub(super) struct IntIn<const VERSION: u64>;

impl<const VERSION: u64> Format<Option<UBig>> for IntIn<VERSION> {
    fn write(value: &Option<UBig>, writer: &mut Writer) {
        if let Some(value) = value {
            writer.int(value);
        }
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<Option<UBig>> {
        let present = outer.version == VERSION;
        Ok(present.then(|| reader.int()).transpose()?)
    }

    fn json(value: &Option<UBig>) -> Json {
        value.as_ref().map_or(Json::Null, json::number)
    }

    fn parse(json: &Json) -> Parsed<Option<UBig>> {
        json::optional(json, json::natural)
    }
}

/// An id of one of the kinds in a set, which has a bit for each kind.
pub(super) struct IdOf<const KINDS: u8>;

pub(super) const ACCOUNT: u8 = 1 << IdKind::Account as u8;
pub(super) const NAME: u8 = 1 << IdKind::Name as u8;
pub(super) const ORACLE: u8 = 1 << IdKind::Oracle as u8;
pub(super) const CONTRACT: u8 = 1 << IdKind::Contract as u8;

const WRONG_ID: RlpError = RlpError::Expected("an id of the right kind");

impl<const KINDS: u8> Format<Id> for IdOf<KINDS> {
    fn write(value: &Id, writer: &mut Writer) {
        value.write(writer);
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<Id> {
        let id = Id::read(reader)?;
        if KINDS & (1 << id.kind as u8) == 0 {
            return Err(WRONG_ID.into());
        }
        Ok(id)
    }

    fn json(value: &Id) -> Json {
        value.to_string().into()
    }

    fn parse(json: &Json) -> Parsed<Id> {
        json::id(json)
    }
}

/// An id that can be of only one kind, and so is held as its bytes.
pub(super) trait OneKind {
    const KIND: IdKind;
}

impl<T: OneKind> Format<[u8; 32]> for T {
    fn write(value: &[u8; 32], writer: &mut Writer) {
        T::KIND.id(*value).write(writer);
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<[u8; 32]> {
        let id = Id::read(reader)?;
        Ok((id.kind == T::KIND).then_some(id.bytes).ok_or(WRONG_ID)?)
    }

    fn json(value: &[u8; 32]) -> Json {
        T::KIND.id(*value).to_string().into()
    }

    fn parse(json: &Json) -> Parsed<[u8; 32]> {
        (T::KIND.prefix().decode_array(json::text(json)?)).map_err(|why| why.to_string())
    }
}

/// A byte string, which JSON shows in one of several ways.
pub(super) trait Shown {
    const AS: Spelling;
}

impl<T: Shown> Format<Vec<u8>> for T {
    fn write(value: &Vec<u8>, writer: &mut Writer) {
        writer.bytes(value);
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<Vec<u8>> {
        Ok(reader.bytes()?.to_vec())
    }

    fn json(value: &Vec<u8>) -> Json {
        T::AS.show(value).into()
    }

    fn parse(json: &Json) -> Parsed<Vec<u8>> {
        T::AS.parse(json)
    }
}

macro_rules! formats {
    (ids { $($id:ident = $kind:ident;)* } strings { $($string:ident = $spelling:expr;)* }) => {
        $(pub(super) struct $id;
        impl OneKind for $id {
            const KIND: IdKind = IdKind::$kind;
        })*
        $(pub(super) struct $string;
        impl Shown for $string {
            const AS: Spelling = $spelling;
        })*
    };
}

formats! {
    ids {
        AccountId = Account;
        OracleId = Oracle;
        NameId = Name;
        CommitmentId = Commitment;
    }
    strings {
        Text = Spelling::Text;
        Hex = Spelling::Hex;
        Payload = Spelling::Prefixed(Prefix::Bytes);
        ContractBytes = Spelling::Prefixed(Prefix::ContractBytes);
        QueryId = Spelling::Prefixed(Prefix::OracleQueryId);
    }
}

/// A ttl as its type and its value. Held as a number, it must be relative.
pub(super) struct TypedTtl;

const DELTA: u64 = 0;
const BLOCK: u64 = 1;

impl Format<Ttl> for TypedTtl {
    fn write(value: &Ttl, writer: &mut Writer) {
        match *value {
            Ttl::Delta(blocks) => writer.u64(DELTA).u64(blocks),
            Ttl::Block(height) => writer.u64(BLOCK).u64(height),
        };
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<Ttl> {
        match reader.u64()? {
            DELTA => Ok(Ttl::Delta(outer.read_clamped(reader)?)),
            BLOCK => Ok(Ttl::Block(outer.read_clamped(reader)?)),
            _ => Err(RlpError::Expected("a relative or an absolute ttl").into()),
        }
    }

    fn json(value: &Ttl) -> Json {
        match value {
            Ttl::Delta(blocks) => json!({"type": "delta", "value": blocks}),
            Ttl::Block(height) => json!({"type": "block", "value": height}),
        }
    }

    fn parse(json: &Json) -> Parsed<Ttl> {
        let value = json::field(json, "value", json::bounded)?;
        match json["type"].as_str() {
            Some("delta") => Ok(Ttl::Delta(value)),
            Some("block") => Ok(Ttl::Block(value)),
            _ => Err(r#"its type is not "delta" or "block""#.to_owned()),
        }
    }
}

impl Format<u64> for TypedTtl {
    fn write(blocks: &u64, writer: &mut Writer) {
        Self::write(&Ttl::Delta(*blocks), writer);
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<u64> {
        match Self::read(reader, outer)? {
            Ttl::Delta(blocks) => Ok(blocks),
            Ttl::Block(_) => Err(RlpError::Expected("a relative ttl").into()),
        }
    }

    fn json(blocks: &u64) -> Json {
        Self::json(&Ttl::Delta(*blocks))
    }

    fn parse(json: &Json) -> Parsed<u64> {
        match Self::parse(json)? {
            Ttl::Delta(blocks) => Ok(blocks),
            Ttl::Block(_) => Err(r#"its type is not "delta""#.to_owned()),
        }
    }
}

/// A VM and an ABI version: one integer in RLP, two fields in JSON.
pub(super) struct Packed;

impl Format<Versions> for Packed {
    fn write(value: &Versions, writer: &mut Writer) {
        writer.u64(value.pack());
    }

    fn read(reader: &mut Reader<'_>, _: Outer<'_>) -> Read<Versions> {
        Ok(Versions::unpack(reader.int()? & u32::MAX))
    }

    fn json(value: &Versions) -> Json {
        json!({"vm_version": value.vm, "abi_version": value.abi})
    }

    fn add_json(value: &Versions, _: &str, fields: &mut Fields) {
        if let Json::Object(both) = Self::json(value) {
            fields.extend(both);
        }
    }

    fn parse(json: &Json) -> Parsed<Versions> {
        Ok(Versions {
            vm: json::field(json, "vm_version", json::bounded)?,
            abi: json::field(json, "abi_version", json::bounded)?,
        })
    }

    fn parse_field(tx: &Json, _: &str) -> Parsed<Versions> {
        Self::parse(tx)
    }
}

pub(super) struct Pointers;

impl Format<Vec<Pointer>> for Pointers {
    fn write(value: &Vec<Pointer>, writer: &mut Writer) {
        write_pointers(value, writer);
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<Vec<Pointer>> {
        Ok(read_pointers(reader, outer.version)?)
    }

    fn json(value: &Vec<Pointer>) -> Json {
        json::pointers_json(value)
    }

    fn parse(json: &Json) -> Parsed<Vec<Pointer>> {
        json::list(json, json::pointer)
    }
}

/// A signed transaction inside another.
pub(super) struct Inner;

impl Format<Box<SignedTransaction>> for Inner {
    fn write(value: &Box<SignedTransaction>, writer: &mut Writer) {
        writer.bytes(&value.encode());
    }

    fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Read<Box<SignedTransaction>> {
        let inner = SignedTransaction::decode_at(reader.bytes()?, outer.depth + 1);
        inner.map(Box::new).map_err(FieldError::Inner)
    }

    fn json(value: &Box<SignedTransaction>) -> Json {
        value.to_json()
    }

    fn parse(json: &Json) -> Parsed<Box<SignedTransaction>> {
        json::signed(json).map(Box::new)
    }
}
