//! Sophia's types, with every alias and type parameter expanded.

use std::fmt;

use super::field::Field;
use super::{InterfaceError, literal, print, to_value};
use crate::{AddressKind, Type, Value};

pub(super) const SIGNATURE_BYTES: usize = 64;

/// A type that Sophia literals are read and printed by.
///
/// ```
/// use twinvm_fate_bytecode::SophiaType;
///
/// let ty: SophiaType = "map(string, option(int))".parse()?;
/// let value = ty.parse_value(r#"{["answer"] = Some(0x2a)}"#)?;
/// assert_eq!(ty.format_value(&value)?, r#"{["answer"] = Some(42)}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SophiaType(pub(super) Shape);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A type variable: the literal or the value decides.
    Any,
    Int,
    Bool,
    Char,
    String,
    Bits,
    Bytes(Option<usize>),
    Signature,
    /// Bytes that are printed with the integer that they stand for.
    FieldElement(Field),
    Address(AddressKind),
    List(Box<Shape>),
    Set(Box<Shape>),
    Map(Box<Shape>, Box<Shape>),
    Tuple(Vec<Shape>),
    /// A record's name and fields.
    Record(String, Vec<(String, Shape)>),
    /// A datatype's name and constructors.
    Variant(String, Vec<Constructor>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Constructor {
    /// Bytecode does not record it.
    pub(super) name: Option<String>,
    pub(super) fields: Vec<Shape>,
}

impl SophiaType {
    /// The type of any value. Records and datatypes have no names in it.
    pub const ANY: Self = Self(Shape::Any);

    /// The value of a Sophia literal of this type.
    pub fn parse_value(&self, text: &str) -> Result<Value, InterfaceError> {
        self.0.parse_value(text).map_err(InterfaceError::Syntax)
    }

    /// A value of this type as a Sophia literal.
    pub fn format_value(&self, value: &Value) -> Result<String, InterfaceError> {
        print::literal(value, &self.0)
    }

    /// The parts into which the compiler splits a state of this type, one for each store register
    /// from the first: `name.field` and its type.
    #[doc(hidden)]
    pub fn store_registers(&self, name: &str) -> Vec<(String, Self)> {
        let mut registers = Vec::new();
        let mut pending = vec![(name.to_owned(), &self.0)];
        while let Some((path, shape)) = pending.pop() {
            match shape {
                Shape::Record(_, fields) => {
                    pending.extend(
                        fields
                            .iter()
                            .rev()
                            .map(|(field, of)| (format!("{path}.{field}"), of)),
                    );
                }
                Shape::Tuple(parts) => {
                    let parts = parts.iter().enumerate().rev();
                    pending.extend(parts.map(|(index, of)| (format!("{path}.{index}"), of)));
                }
                _ => registers.push((path, Self(shape.clone()))),
            }
        }
        registers
    }
}

impl Shape {
    pub(super) fn option(content: Self) -> Self {
        let constructor = |name: &str, fields| Constructor {
            name: Some(name.to_owned()),
            fields,
        };
        let constructors = vec![
            constructor("None", vec![]),
            constructor("Some", vec![content]),
        ];
        Self::Variant(OPTION.to_owned(), constructors)
    }

    pub(super) fn parse_value(&self, text: &str) -> Result<Value, crate::SyntaxError> {
        // A shell takes one pair of quotes for itself, which is easy to forget.
        let unquoted = *self == Self::String && !text.contains(['"', '#']);
        let value = literal::parse(text).and_then(|literal| to_value::convert(&literal, self));
        value.map_err(|mut error| {
            if unquoted {
                let found = crate::text::excerpt(text);
                (error.line, error.column) = (1, 1);
                error.message = format!("expected a string in double quotes, as in '\"{found}\"'");
            }
            error
        })
    }
}

const OPTION: &str = "option";

/// The number of fields of each constructor, if FATE can encode that.
pub(super) fn arities(constructors: &[Constructor]) -> Option<Vec<u8>> {
    constructors
        .iter()
        .map(|constructor| constructor.fields.len().try_into().ok())
        .collect()
}

/// The record with these fields. One with a single field is that field.
pub(super) fn record_value(fields: Vec<Value>) -> Value {
    <[Value; 1]>::try_from(fields).map_or_else(Value::tuple, |[only]| only)
}

/// A name without the namespace before it.
pub(super) fn unqualified(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// What a signature in bytecode tells: a record is a tuple, and only `option` has its names.
impl From<&Type> for SophiaType {
    fn from(ty: &Type) -> Self {
        Self(shape_of(ty))
    }
}

fn shape_of(ty: &Type) -> Shape {
    match ty {
        Type::Int => Shape::Int,
        Type::Bool => Shape::Bool,
        Type::Bits => Shape::Bits,
        Type::String => Shape::String,
        Type::Bytes(size) => Shape::Bytes(size.as_ref().and_then(|size| size.try_into().ok())),
        Type::Address(kind) => Shape::Address(*kind),
        Type::List(element) => Shape::List(shape_of(element).into()),
        Type::Map(key, value) => Shape::Map(shape_of(key).into(), shape_of(value).into()),
        Type::Tuple(parts) => Shape::Tuple(parts.iter().map(shape_of).collect()),
        Type::Variant(constructors) => variant_shape(constructors).unwrap_or(Shape::Any),
        Type::Bytecode | Type::Var(_) | Type::Any | Type::Deep(_) => Shape::Any,
    }
}

fn variant_shape(constructors: &[Type]) -> Option<Shape> {
    let unnamed = |constructor| match shape_of(constructor) {
        Shape::Tuple(fields) => Some(Constructor { name: None, fields }),
        _ => None,
    };
    let mut constructors: Vec<_> = constructors.iter().map(unnamed).collect::<Option<_>>()?;
    Some(match arities(&constructors)?[..] {
        [0, 1] => Shape::option(constructors.pop()?.fields.pop()?),
        _ => Shape::Variant("variant".to_owned(), constructors),
    })
}

/// Prints the type as Sophia source has it.
impl fmt::Display for SophiaType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => out.write_str("'a"),
            Self::Int => out.write_str("int"),
            Self::Bool => out.write_str("bool"),
            Self::Char => out.write_str("char"),
            Self::String => out.write_str("string"),
            Self::Bits => out.write_str("bits"),
            Self::Bytes(Some(size)) => write!(out, "bytes({size})"),
            Self::Bytes(None) => out.write_str("bytes()"),
            Self::FieldElement(field) => write!(out, "bytes({})", field.bytes()),
            Self::Signature => out.write_str("signature"),
            Self::Address(kind) => Type::Address(*kind).fmt(out),
            Self::List(element) => write!(out, "list({element})"),
            Self::Set(element) => write!(out, "Set.set({element})"),
            Self::Map(key, value) => write!(out, "map({key}, {value})"),
            Self::Tuple(parts) if parts.is_empty() => out.write_str("unit"),
            Self::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(Self::to_string).collect();
                write!(out, "({})", parts.join(" * "))
            }
            Self::Variant(name, constructors) if name == OPTION => {
                let mut content = constructors
                    .iter()
                    .flat_map(|constructor| &constructor.fields);
                write!(out, "{name}({})", content.next().unwrap_or(&Self::Any))
            }
            Self::Record(name, _) | Self::Variant(name, _) => out.write_str(name),
        }
    }
}
