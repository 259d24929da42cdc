//! The `AENS_*` instructions.

use dashu_int::UBig;
use twinvm_fate_bytecode::{AddressKind, Type, Value, VmVersion};

use super::delegation::{self, Permit};
use super::operands::*;
use crate::check_type;
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::host::{Hash, HostError, Name, NameChange, Pointee, Pointer};
use crate::limits::{check_map_len, check_text_len};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;

/// The arities of Sophia's `AENSv2.pointee`. `AENS.pointee` lacks the last constructor.
const POINTEE: &[u8] = &[1; 5];

pub(crate) fn resolve(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, inputs @ ..] = fixed::<4>(operands);
    let [name, pointer, wanted] = m.read_all(inputs)?;
    let (name, pointer) = (string(&name)?, string(&pointer)?);
    let wanted = (wanted.as_type()).ok_or_else(|| Fault::wrong_type(&wanted, "typerep"))?;
    let name = find(m, name, m.version().forgives_invalid_names())?;
    let Some(target) = name.as_ref().and_then(|name| name.resolve(pointer)) else {
        return m.write(destination, Value::option(None));
    };
    let inner = option_of(wanted).ok_or_else(|| Fault::primop("aens_resolve", "bad_type"))?;
    let found = match target {
        _ if *inner == Type::String => Some(Value::string(target.as_bytes())),
        Pointee::Account(id) => Some(account_value(id)),
        Pointee::Oracle(id) => Some(Value::address(AddressKind::Oracle, id)),
        Pointee::Contract(id) => Some(Value::address(AddressKind::Contract, id)),
        Pointee::Channel(_) | Pointee::Data(_) => None,
    };
    let fits = |found: &Value| check_type(inner, found, m.version());
    let found = found.filter(fits);
    m.write(destination, Value::option(found))
}

/// `T`, if `wanted` is `option(T)`.
fn option_of(wanted: &Type) -> Option<&Type> {
    match wanted {
        Type::Variant(constructors) => match &constructors[..] {
            [Type::Tuple(none), Type::Tuple(some)] if none.is_empty() && some.len() == 1 => {
                some.first()
            }
            _ => None,
        },
        _ => None,
    }
}

pub(crate) fn lookup(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, name] = fixed(operands);
    let name = m.read(name)?;
    let Some(name) = find(m, string(&name)?, true)? else {
        return m.write(destination, Value::option(None));
    };
    let mut pointers = Vec::new();
    for Pointer { key, target } in Pointer::within_limits(&name.pointers) {
        pointers.push((Value::string(key), pointee_value(&target, m.version())?));
    }
    let owner = account_value(&name.owner);
    let fields = [owner, fixed_ttl(name.expires), Value::map(pointers)];
    m.write(destination, Value::option(Some(variant(&[3], 0, fields))))
}

/// The hash of `name`, or else why the chain finds it invalid.
fn name_hash(m: &mut Machine<'_>, name: &[u8]) -> Step<Result<Hash, HostError>> {
    if let Some(known) = m.memo.name_hashes.get(name) {
        return Ok(known.clone());
    }
    check_text_len(name.len())?;
    m.limits.hold_change(name.len())?;
    let hash = m.host.name_hash(name);
    m.memo.name_hashes.insert(name.to_vec(), hash.clone());
    Ok(hash)
}

/// The claimed name `name`. One that is not valid is not found, or else makes the node throw.
fn find(m: &mut Machine<'_>, name: &[u8], forgives_invalid: bool) -> Step<Option<Name>> {
    match name_hash(m, name)? {
        Ok(hash) => Ok(m.host.name(&hash)),
        Err(HostError::Refused(_)) if forgives_invalid => Ok(None),
        Err(why) => Err(Fault::reject(format!("a name is not valid: {why}"))),
    }
}

pub(crate) fn preclaim(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "aens_preclaim";
    let [sign, owner, commitment] = m.read_all(fixed(operands))?;
    let (sign, commitment, owner) = (signature(&sign)?, hash(&commitment)?, account(&owner)?);
    delegation::check(m, OP, (owner, sign), Permit::Preclaim)?;
    let blocks = if m.version().has_lasting_preclaims() {
        Name::PRECLAIM_TERM
    } else {
        0
    };
    (m.host.preclaim_name(exact(owner)?, commitment, blocks)).map_err(refusal(OP))?;
    m.limits.hold_change(0)
}

pub(crate) fn claim(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "aens_claim";
    let [sign, owner, name, salt, fee] = m.read_all(fixed(operands))?;
    let (sign, owner, name) = (signature(&sign)?, account(&owner)?, string(&name)?);
    let (salt, fee) = (int(&salt)?, int(&fee)?);
    permitted_name(m, OP, (owner, sign), name)?;
    let (salt, fee) = (amount(salt, "a name's salt")?, amount(fee, "a name's fee")?);
    (m.host.claim_name(exact(owner)?, name, &salt, &fee)).map_err(refusal(OP))?;
    m.charge(GasKind::Chain, name.len() as u64)?;
    m.limits.hold_change(0)
}

pub(crate) fn update(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "aens_update";
    let [sign, owner, name, ttl, client_ttl, pointers] = m.read_all(fixed(operands))?;
    let (sign, owner, name) = (signature(&sign)?, account(&owner)?, string(&name)?);
    for option in [&ttl, &client_ttl, &pointers] {
        any_variant(option, "variant")?;
    }
    let not_a_ttl = || Fault::reject("a name's new ttl is not a Chain.ttl");
    let ttl = optional(&ttl)?.map(|ttl| Ttl::of(ttl).ok_or_else(not_a_ttl));
    let (ttl, client_ttl) = (ttl.transpose()?, optional(&client_ttl)?);
    let pointers = optional(&pointers)?.map(|map| read_pointers(map, m.version()));
    let pointers = pointers.transpose()?;
    let hash = permitted_name(m, OP, (owner, sign), name)?;
    let height = m.host.environment().height;
    let expires = ttl.map(|ttl| match ttl {
        Ttl::Relative(blocks) => natural(blocks).map(|blocks| saturating(&(blocks + height))),
        Ttl::Fixed(last) => natural(last).map(|last| saturating(&last)),
    });
    let size = |pointer: &Pointer| pointer.key.len() + pointer.target.as_bytes().len();
    let size = pointers.iter().flatten().map(size).sum();
    let change = NameChange::Update {
        expires: expires.transpose()?,
        client_ttl: client_ttl.map(natural).transpose()?,
        pointers,
    };
    (m.host.change_name(exact(owner)?, &hash, change)).map_err(refusal(OP))?;
    m.limits.hold_change(size)
}

pub(crate) fn transfer(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "aens_transfer";
    let [sign, owner, recipient, name] = m.read_all(fixed(operands))?;
    let (sign, owner, recipient) = (signature(&sign)?, account(&owner)?, account(&recipient)?);
    let hash = permitted_name(m, OP, (owner, sign), string(&name)?)?;
    let change = NameChange::Transfer(*exact(recipient)?);
    (m.host.change_name(exact(owner)?, &hash, change)).map_err(refusal(OP))?;
    m.limits.hold_change(0)
}

pub(crate) fn revoke(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    const OP: &str = "aens_revoke";
    let [sign, owner, name] = m.read_all(fixed(operands))?;
    let (sign, owner) = (signature(&sign)?, account(&owner)?);
    let name = (name.as_string()).ok_or_else(|| Fault::wrong_type(&name, "name"))?;
    let hash = permitted_name(m, OP, (owner, sign), name)?;
    (m.host.change_name(exact(owner)?, &hash, NameChange::Revoke)).map_err(refusal(OP))?;
    m.limits.hold_change(0)
}

/// The hash of `name`, once its owner's signature has been checked.
fn permitted_name(
    m: &mut Machine<'_>,
    op: &'static str,
    signed: (&[u8], &[u8; 64]),
    name: &[u8],
) -> Step<Hash> {
    let hash = name_hash(m, name)?.map_err(refusal(op))?;
    delegation::check(m, op, signed, Permit::Name(&hash))?;
    Ok(hash)
}

/// The node takes any variant of two constructors for an option.
fn optional(option: &Value) -> Step<Option<&Value>> {
    let option = option
        .as_variant()
        .filter(|found| found.constructors() == 2);
    match option.map(|found| (found.tag(), found.fields())) {
        Some((0, [])) => Ok(None),
        Some((1, [content])) => Ok(Some(content)),
        _ => Err(Fault::reject("an argument of AENS.update is not an option")),
    }
}

fn natural(ttl: &Value) -> Step<UBig> {
    let number = ttl
        .to_int()
        .ok_or_else(|| Fault::reject("a name's ttl is not an integer"));
    amount(number?, "a name's ttl")
}

fn pointee_arities(version: VmVersion) -> &'static [u8] {
    if version.has_data_pointers() {
        POINTEE
    } else {
        &POINTEE[1..]
    }
}

fn read_pointers(map: &Value, version: VmVersion) -> Step<Vec<Pointer>> {
    let bad_pointer = || Fault::primop("aens_update", "bad_pointer");
    // The node does not unfold a store map here.
    if map.as_store_map().is_some() {
        return Err(bad_pointer());
    }
    let map = (map.as_map()).ok_or_else(|| Fault::reject("a name's pointers are not a map"))?;
    check_map_len(map)?;
    let pointers = map.iter().map(|(key, target)| {
        Some(Pointer {
            key: key.as_string()?.to_vec(),
            target: read_pointee(target, version)?,
        })
    });
    let pointers: Option<Vec<_>> = pointers.collect();
    let mut pointers = pointers.ok_or_else(bad_pointer)?;
    // The node lists them from the last key to the first, as Erlang orders them.
    pointers.sort_unstable_by(|a, b| b.key.cmp(&a.key));
    Ok(pointers)
}

fn read_pointee(target: &Value, version: VmVersion) -> Option<Pointee> {
    let (tag, [content]) = constructor(target, pointee_arities(version))? else {
        return None;
    };
    let id = || {
        content
            .as_address(AddressKind::Account)
            .and_then(key)
            .copied()
    };
    match tag {
        0 => id().map(Pointee::Account),
        1 => id().map(Pointee::Oracle),
        2 => id().map(Pointee::Contract),
        3 => id().map(Pointee::Channel),
        _ => (content.as_bytes())
            .filter(|data| data.len() <= Pointee::MAX_DATA)
            .map(|data| Pointee::Data(data.to_vec())),
    }
}

fn pointee_value(target: &Pointee, version: VmVersion) -> Step<Value> {
    let (tag, content) = match target {
        Pointee::Account(id) => (0, account_value(id)),
        Pointee::Oracle(id) => (1, account_value(id)),
        Pointee::Contract(id) => (2, account_value(id)),
        Pointee::Channel(id) => (3, account_value(id)),
        Pointee::Data(data) => (4, Value::bytes(data)),
    };
    Value::variant(pointee_arities(version), tag, [content])
        .ok_or_else(|| Fault::primop("aens_lookup", "data_pointer_not_in_fate_vm_2"))
}
