//! The Sway ABI: forc's JSON description of a program, and encoding version 1.

mod decode;
mod json;
mod literal;
mod revert;
mod slots;
mod types;
mod value;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

pub use revert::Revert;
pub use slots::{StorageSlot, storage_slots};
pub use value::SwayValue;

use crate::text::{counted, quoted};
use types::{Resolver, Type};

/// Why an ABI could not be read or used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AbiError {
    /// The JSON is not an ABI, or a list of storage slots, that can be read.
    #[error("{0}")]
    Malformed(String),
    /// The ABI has no function or configurable of that name.
    #[error("{0}")]
    UnknownName(String),
    /// The literals are too many, too few or of the wrong type.
    #[error("{0}")]
    BadArgument(String),
    /// The bytes are not what the ABI describes.
    #[error("{0}")]
    BadData(String),
}

/// The kinds of Sway program that can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProgramKind {
    /// Runs once, as a transaction's script.
    Script,
    /// Is deployed, and then called by method.
    Contract,
    /// Guards a coin, and returns whether it may be spent.
    Predicate,
}

/// A Sway program's interface.
#[derive(Debug)]
pub struct Abi {
    kind: ProgramKind,
    functions: Vec<Function>,
    logs: HashMap<u64, Arc<Type>>,
    configurables: Vec<Configurable>,
    errors: revert::ErrorTable,
}

/// A contract's method, or the `main` of a script or predicate. It displays as its signature.
#[derive(Debug)]
pub struct Function {
    name: String,
    inputs: Vec<(String, Arc<Type>)>,
    output: Arc<Type>,
    payable: bool,
}

#[derive(Debug)]
struct Configurable {
    declared: json::Configurable,
    of: Arc<Type>,
}

impl Abi {
    /// Reads the `NAME-abi.json` that forc writes.
    pub fn from_json(text: &str) -> Result<Self, AbiError> {
        let (kind, abi) = json::parse_abi(text).map_err(AbiError::Malformed)?;
        Self::resolve(kind, abi).map_err(AbiError::Malformed)
    }

    fn resolve(kind: ProgramKind, abi: json::Abi) -> Result<Self, String> {
        let mut types = Resolver::new(&abi.concrete_types, &abi.metadata_types);
        let mut functions = Vec::new();
        for function in abi.functions {
            functions.push(Function::resolve(function, &mut types)?);
        }
        let mut logs = HashMap::new();
        for log in abi.logged_types.into_iter().flatten() {
            let id = log.log_id.parse();
            let id = id.map_err(|_| format!("the log id {} is no number", quoted(&log.log_id)))?;
            logs.insert(id, types.concrete(&log.concrete_type_id)?);
        }
        let mut configurables = Vec::new();
        for declared in abi.configurables.into_iter().flatten() {
            let of = types.concrete(&declared.concrete_type_id)?;
            configurables.push(Configurable { declared, of });
        }
        Ok(Self {
            kind,
            functions,
            logs,
            configurables,
            errors: revert::ErrorTable {
                panics: abi.error_codes.unwrap_or_default(),
                calls: abi.panicking_calls.unwrap_or_default(),
                packs_calls: !matches!(abi.spec_version.as_str(), "1" | "1.0" | "1.1"),
            },
        })
    }

    /// What kind of program the ABI describes.
    pub fn kind(&self) -> ProgramKind {
        self.kind
    }

    /// The functions, in the ABI's order.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The function called `name`.
    pub fn function(&self, name: &str) -> Result<&Function, AbiError> {
        find(&self.functions, Function::name, "function", name)
    }

    /// Decodes the data of a `LogData` receipt whose `rb` is `id`.
    pub fn decode_log(&self, id: u64, data: &[u8]) -> Result<SwayValue, AbiError> {
        let unknown = || AbiError::UnknownName(format!("the ABI has no log with the id {id}"));
        decode::decode(self.logs.get(&id).ok_or_else(unknown)?, data)
    }

    /// Sets the configurable constant `name` in `code` to a Sway `literal`.
    pub fn configure(&self, code: &mut [u8], name: &str, literal: &str) -> Result<(), AbiError> {
        let constant = find(
            &self.configurables,
            Configurable::name,
            "configurable",
            name,
        )?;
        if constant.declared.indirect || !constant.of.has_bounded_size() {
            return Err(AbiError::BadArgument(format!(
                "the configurable {name} has no fixed size, so it cannot be set in place"
            )));
        }
        let bytes = literal::encode(&constant.of, literal)
            .map_err(|cause| AbiError::BadArgument(format!("configurable {name}: {cause}")))?;
        let (offset, length) = (constant.declared.offset, code.len());
        let place = code.get_mut(offset..offset.saturating_add(bytes.len()));
        let outside = || {
            AbiError::BadData(format!(
                "the ABI puts {name} at byte {offset}, outside the code's {length} bytes"
            ))
        };
        place.ok_or_else(outside)?.copy_from_slice(&bytes);
        Ok(())
    }
}

impl Configurable {
    fn name(&self) -> &str {
        &self.declared.name
    }
}

fn find<'a, T>(
    items: &'a [T],
    name_of: fn(&T) -> &str,
    noun: &str,
    name: &str,
) -> Result<&'a T, AbiError> {
    let found = items.iter().find(|item| name_of(item) == name);
    found.ok_or_else(|| {
        let names: Vec<_> = items.iter().map(name_of).collect();
        let known = if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        };
        AbiError::UnknownName(format!(
            "unknown {noun} {}; the ABI has {known}",
            quoted(name)
        ))
    })
}

impl Function {
    fn resolve(declared: json::Function, types: &mut Resolver<'_>) -> Result<Self, String> {
        let mut inputs = Vec::new();
        for input in declared.inputs {
            inputs.push((input.name, types.concrete(&input.concrete_type_id)?));
        }
        let mut attributes = declared.attributes.iter().flatten();
        Ok(Self {
            name: declared.name,
            inputs,
            output: types.concrete(&declared.output)?,
            payable: attributes.any(|attribute| attribute.name == "payable"),
        })
    }

    /// The name by which a contract selects the method.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the method is declared to accept coins.
    pub fn is_payable(&self) -> bool {
        self.payable
    }

    /// Refuses a method that is not [payable](Self::is_payable). The machine would let a call send
    /// it coins all the same, and they would be lost.
    pub fn check_payable(&self) -> Result<(), AbiError> {
        if self.payable {
            return Ok(());
        }
        Err(AbiError::BadArgument(format!(
            "`{}` is not payable, so coins sent to it would be lost",
            self.name
        )))
    }

    /// Encodes one Sway literal for each parameter, such as `Some((7, true))`.
    pub fn encode_arguments(&self, literals: &[impl AsRef<str>]) -> Result<Vec<u8>, AbiError> {
        if literals.len() != self.inputs.len() {
            let (wanted, given) = (counted(self.inputs.len(), "argument"), literals.len());
            return Err(AbiError::BadArgument(format!(
                "`{self}` takes {wanted}, not {given}"
            )));
        }
        let mut bytes = Vec::new();
        for (index, ((name, of), literal)) in self.inputs.iter().zip(literals).enumerate() {
            bytes.extend(literal::encode(of, literal.as_ref()).map_err(|cause| {
                AbiError::BadArgument(format!("argument {} ({name}: {of}): {cause}", index + 1))
            })?);
        }
        Ok(bytes)
    }

    /// Decodes the arguments with which `data` starts. A call does not say where they end.
    pub fn decode_arguments(&self, data: &[u8]) -> Result<Vec<SwayValue>, AbiError> {
        decode::decode_leading(self.inputs.iter().map(|(_, of)| &**of), data)
    }

    /// Decodes the data that the function returned.
    pub fn decode_result(&self, data: &[u8]) -> Result<SwayValue, AbiError> {
        decode::decode(&self.output, data)
    }

    /// Decodes a result that came back in a register, as a predicate's does.
    pub fn decode_word(&self, word: u64) -> Result<SwayValue, AbiError> {
        decode::decode_word(&self.output, word)
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inputs = self.inputs.iter().map(|(name, of)| format!("{name}: {of}"));
        write!(
            f,
            "{}({})",
            self.name,
            inputs.collect::<Vec<_>>().join(", ")
        )?;
        if !self.output.is_unit() {
            write!(f, " -> {}", self.output)?;
        }
        Ok(())
    }
}
