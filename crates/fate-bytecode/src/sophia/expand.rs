//! From a type as the ACI writes it to a [`Shape`], through aliases and type parameters.

use serde_json::Value as Json;

use super::aci::{Aci, items, name_of};
use super::field::Field;
use super::types::{Constructor, Shape, unqualified};
use super::{InterfaceError, MAX_DEPTH, too_deep};
use crate::AddressKind;
use crate::text::{counted, excerpt};

/// Each alias can double a type, so a short ACI can describe one that fills any memory.
const MAX_PARTS: usize = 100_000;
const HASH_BYTES: usize = 32;

type Expanded<T> = Result<T, InterfaceError>;

/// The definition that is being expanded: its name, and what its parameters stand for.
#[derive(Clone, Copy)]
struct Scope<'a> {
    name: &'a str,
    parameters: &'a [String],
    arguments: &'a [Json],
    /// The scope that the arguments were written in.
    caller: Option<&'a Scope<'a>>,
}

pub(super) struct Expander<'a> {
    aci: &'a Aci,
    depth: usize,
    parts: usize,
}

impl<'a> Expander<'a> {
    pub(super) fn new(aci: &'a Aci) -> Self {
        Self {
            aci,
            depth: 0,
            parts: 0,
        }
    }

    pub(super) fn expand(&mut self, json: &Json) -> Expanded<Shape> {
        self.shape(
            json,
            &Scope {
                name: "",
                parameters: &[],
                arguments: &[],
                caller: None,
            },
        )
    }

    fn shape(&mut self, json: &Json, scope: &Scope<'_>) -> Expanded<Shape> {
        self.depth += 1;
        self.parts += 1;
        if self.depth > MAX_DEPTH {
            return Err(bad(format!("a type is recursive or {}", too_deep())));
        } else if self.parts > MAX_PARTS {
            return Err(bad(format!(
                "a type has more than the limit of {MAX_PARTS} parts"
            )));
        }
        let shape = match (json.as_str(), only_entry(json)) {
            (Some(variable), _) if variable.starts_with('\'') => self.variable(variable, scope),
            (Some(name), _) => self.applied(name, &[], scope),
            (_, Some(("bytes", size))) => bytes(size),
            (_, Some(("record", fields))) => self.record(items(fields), scope),
            (_, Some(("variant", constructors))) => self.variant(items(constructors), scope),
            (_, Some((name, arguments))) => self.applied(name, items(arguments), scope),
            _ => Err(bad(format!("{} is not a type", excerpt(json)))),
        };
        self.depth -= 1;
        shape
    }

    fn shapes(&mut self, types: &[Json], scope: &Scope<'_>) -> Expanded<Vec<Shape>> {
        types.iter().map(|json| self.shape(json, scope)).collect()
    }

    fn variable(&mut self, variable: &str, scope: &Scope<'_>) -> Expanded<Shape> {
        let index = scope
            .parameters
            .iter()
            .position(|parameter| parameter == variable);
        match index.zip(scope.caller) {
            Some((index, caller)) => self.shape(&scope.arguments[index], caller),
            None => Ok(Shape::Any),
        }
    }

    fn record(&mut self, fields: &[Json], scope: &Scope<'_>) -> Expanded<Shape> {
        let field = |field: &Json| {
            Ok((
                identifier(name_of(field))?,
                self.shape(&field["type"], scope)?,
            ))
        };
        let fields = fields.iter().map(field).collect::<Expanded<_>>()?;
        Ok(Shape::Record(identifier(scope.name)?, fields))
    }

    fn variant(&mut self, constructors: &[Json], scope: &Scope<'_>) -> Expanded<Shape> {
        self.parts += constructors.len();
        let constructor = |json: &Json| {
            let (name, fields) = only_entry(json)
                .ok_or_else(|| bad(format!("{} is not a constructor", excerpt(json))))?;
            Ok(Constructor {
                name: Some(identifier(name)?),
                fields: self.shapes(items(fields), scope)?,
            })
        };
        let constructors = constructors
            .iter()
            .map(constructor)
            .collect::<Expanded<_>>()?;
        Ok(Shape::Variant(identifier(scope.name)?, constructors))
    }

    fn applied(&mut self, name: &str, arguments: &[Json], scope: &Scope<'_>) -> Expanded<Shape> {
        Ok(match (name, arguments) {
            ("MCL_BLS12_381.fr", []) if self.aci.shows_field_integers => {
                Shape::FieldElement(Field::Scalar)
            }
            ("MCL_BLS12_381.fp", []) if self.aci.shows_field_integers => {
                Shape::FieldElement(Field::Base)
            }
            ("int", []) => Shape::Int,
            ("bool", []) => Shape::Bool,
            ("char", []) => Shape::Char,
            ("string", []) => Shape::String,
            ("bits", []) => Shape::Bits,
            ("hash", []) => Shape::Bytes(Some(HASH_BYTES)),
            ("signature", []) => Shape::Signature,
            ("address", []) => Shape::Address(AddressKind::Account),
            ("channel", []) => Shape::Address(AddressKind::Channel),
            ("contract", []) => Shape::Address(AddressKind::Contract),
            ("oracle", _) => Shape::Address(AddressKind::Oracle),
            ("oracle_query", _) => Shape::Address(AddressKind::OracleQuery),
            ("void" | "function", []) => Shape::Any,
            ("unit", []) | ("tuple", _) => Shape::Tuple(self.shapes(arguments, scope)?),
            ("list", [element]) => Shape::List(self.shape(element, scope)?.into()),
            ("option", [content]) => Shape::option(self.shape(content, scope)?),
            ("Set.set", [member]) => Shape::Set(self.shape(member, scope)?.into()),
            ("map", [key, value]) => Shape::Map(
                self.shape(key, scope)?.into(),
                self.shape(value, scope)?.into(),
            ),
            (_, []) if unqualified(name).starts_with(char::is_uppercase) => {
                Shape::Address(AddressKind::Contract)
            }
            _ => self.defined(name, arguments, scope)?,
        })
    }

    fn defined(&mut self, name: &str, arguments: &[Json], caller: &Scope<'_>) -> Expanded<Shape> {
        let aci = self.aci;
        let in_main = || aci.typedef(&format!("{}.{name}", aci.contracts.last()?.name));
        let typedef = aci
            .typedef(name)
            .or_else(in_main)
            .ok_or_else(|| InterfaceError::UnknownType(excerpt(name)))?;
        let parameters = &typedef.parameters;
        if parameters.len() != arguments.len() {
            let takes = counted(parameters.len(), "parameter");
            return Err(bad(format!(
                "type {} takes {takes}, not {}",
                excerpt(name),
                arguments.len()
            )));
        }
        self.shape(
            &typedef.body,
            &Scope {
                name,
                parameters,
                arguments,
                caller: Some(caller),
            },
        )
    }
}

fn bad(cause: String) -> InterfaceError {
    InterfaceError::Aci(cause)
}

/// A name that is safe to print and to repeat for every value of its type.
fn identifier(name: &str) -> Expanded<String> {
    const MAX_NAME_BYTES: usize = 1024;
    if name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
        return Err(bad(format!("{:?} is not a name", excerpt(name))));
    }
    Ok(name.to_owned())
}

fn only_entry(json: &Json) -> Option<(&str, &Json)> {
    let object = json.as_object().filter(|object| object.len() == 1)?;
    object
        .iter()
        .next()
        .map(|(key, value)| (key.as_str(), value))
}

fn bytes(size: &Json) -> Expanded<Shape> {
    match size.as_u64().map(usize::try_from) {
        Some(Ok(size)) => Ok(Shape::Bytes(Some(size))),
        _ if size == "any" => Ok(Shape::Bytes(None)),
        _ => Err(bad(format!("{} is not a number of bytes", excerpt(size)))),
    }
}
