//! One function of a contract's interface.

use std::fmt;

use super::{InterfaceError, SophiaType};
use crate::{FunctionId, Value};

/// A function that a transaction can call, with the types of its arguments and result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entrypoint {
    pub(super) name: String,
    pub(super) id: FunctionId,
    pub(super) parameters: Vec<Parameter>,
    pub(super) returns: SophiaType,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Parameter {
    /// Bytecode does not record it.
    pub(super) name: Option<String>,
    pub(super) ty: SophiaType,
}

impl Entrypoint {
    /// The id by which call data names it.
    pub fn id(&self) -> FunctionId {
        self.id
    }

    /// The type of its result.
    pub fn returns(&self) -> &SophiaType {
        &self.returns
    }

    /// The types of its arguments.
    pub fn parameters(&self) -> impl Iterator<Item = &SophiaType> {
        self.parameters.iter().map(|parameter| &parameter.ty)
    }

    /// The values of arguments that are written as Sophia literals.
    pub fn parse_arguments(
        &self,
        literals: &[impl AsRef<str>],
    ) -> Result<Vec<Value>, InterfaceError> {
        self.check_count(literals.len())?;
        let argument = |(position, (parameter, literal)): (usize, (&Parameter, &str))| {
            let value = parameter.ty.0.parse_value(literal);
            value.map_err(|cause| InterfaceError::Argument {
                signature: self.to_string(),
                position,
                cause,
            })
        };
        (1..)
            .zip(
                self.parameters
                    .iter()
                    .zip(literals.iter().map(AsRef::as_ref)),
            )
            .map(argument)
            .collect()
    }

    /// The call data for arguments that are written as Sophia literals.
    pub fn encode_call(&self, literals: &[impl AsRef<str>]) -> Result<Vec<u8>, InterfaceError> {
        Ok(self.id.call_data(self.parse_arguments(literals)?)?)
    }

    /// The call as Sophia source would have it.
    pub(super) fn format_call(&self, arguments: &[Value]) -> Result<String, InterfaceError> {
        self.check_count(arguments.len())?;
        let literals = self
            .parameters
            .iter()
            .zip(arguments)
            .map(|(parameter, value)| parameter.ty.format_value(value));
        Ok(format!(
            "{}({})",
            self.name,
            literals.collect::<Result<Vec<_>, _>>()?.join(", ")
        ))
    }

    fn check_count(&self, found: usize) -> Result<(), InterfaceError> {
        let expected = self.parameters.len();
        if found != expected {
            return Err(InterfaceError::ArgumentCount {
                signature: self.to_string(),
                expected,
                found,
            });
        }
        Ok(())
    }
}

/// Prints its name and parameters: `transfer(to : address, value : int)`.
impl fmt::Display for Entrypoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameter = |Parameter { name, ty }: &Parameter| match name {
            Some(name) => format!("{name} : {ty}"),
            None => ty.to_string(),
        };
        let parameters: Vec<_> = self.parameters.iter().map(parameter).collect();
        write!(out, "{}({})", self.name, parameters.join(", "))
    }
}
