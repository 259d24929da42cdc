//! The JSON that forc writes, as it stands in the file.

use std::collections::HashMap;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::ProgramKind;
use crate::text::quoted;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Abi {
    program_type: String,
    pub spec_version: String,
    encoding_version: String,
    pub concrete_types: Vec<ConcreteType>,
    #[serde(default)]
    pub metadata_types: Vec<MetadataType>,
    pub functions: Vec<Function>,
    pub logged_types: Option<Vec<LoggedType>>,
    pub configurables: Option<Vec<Configurable>>,
    pub error_codes: Option<HashMap<u64, Panic>>,
    pub panicking_calls: Option<HashMap<u64, PanickingCall>>,
}

/// A type with no free parameters, known by a hash.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ConcreteType {
    #[serde(rename = "type")]
    pub name: String,
    pub concrete_type_id: String,
    pub metadata_type_id: Option<u64>,
    pub type_arguments: Option<Vec<String>>,
    pub alias_of: Option<String>,
}

/// A type's declaration, known by a number.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct MetadataType {
    #[serde(rename = "type")]
    pub name: String,
    pub metadata_type_id: u64,
    pub components: Option<Vec<Component>>,
    pub type_parameters: Option<Vec<u64>>,
    pub alias_of: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Component {
    #[serde(default)]
    pub name: String,
    /// A concrete type's hash, or a declaration's number.
    pub type_id: serde_json::Value,
    pub type_arguments: Option<Vec<Component>>,
    pub error_message: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Function {
    pub name: String,
    pub inputs: Vec<Input>,
    pub output: String,
    pub attributes: Option<Vec<Attribute>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Input {
    pub name: String,
    pub concrete_type_id: String,
}

#[derive(Deserialize)]
pub(super) struct Attribute {
    pub name: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct LoggedType {
    pub log_id: String,
    pub concrete_type_id: String,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Configurable {
    pub name: String,
    pub concrete_type_id: String,
    pub offset: usize,
    #[serde(default)]
    pub indirect: bool,
}

/// A `panic` expression. It has a constant message, or else it logs its value.
#[derive(Debug, Deserialize)]
pub(super) struct Panic {
    pub pos: Position,
    pub msg: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(super) struct PanickingCall {
    pub pos: Position,
}

#[derive(Debug, Deserialize)]
pub(super) struct Position {
    #[serde(default)]
    pub function: String,
    pub pkg: String,
    pub file: String,
    pub line: u64,
    pub column: u64,
}

/// Parses `text`, which should be `what`, with or without a byte-order mark.
pub(super) fn parse<T: DeserializeOwned>(text: &str, what: &str) -> Result<T, String> {
    serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
        if error.is_eof() {
            format!("the JSON is truncated: {error}")
        } else {
            format!("not {what}: {error}")
        }
    })
}

pub(super) fn parse_abi(text: &str) -> Result<(ProgramKind, Abi), String> {
    let abi: Abi = parse(text, "a Sway ABI")
        .map_err(|error| other_format(text).map_or(error, str::to_owned))?;
    for (field, version) in [
        ("specVersion", &abi.spec_version),
        ("encodingVersion", &abi.encoding_version),
    ] {
        if version.split('.').next() != Some("1") {
            let version = quoted(version);
            return Err(format!(
                "the ABI's {field} is {version}; only 1 can be read"
            ));
        }
    }
    let kind = match abi.program_type.as_str() {
        "script" => ProgramKind::Script,
        "contract" => ProgramKind::Contract,
        "predicate" => ProgramKind::Predicate,
        other => return Err(format!("a program of type {} cannot be run", quoted(other))),
    };
    Ok((kind, abi))
}

/// Recognises the files that are likely to be given in place of a current ABI.
fn other_format(text: &str) -> Option<&'static str> {
    type Keys = HashMap<String, IgnoredAny>;

    let objects = parse(text, "").or_else(|_| parse(text, "").map(|object| vec![object]));
    let objects: Vec<Keys> = objects.ok()?;
    let has = |key| objects.iter().any(|object| object.contains_key(key));
    if ["contract", "namespace", "aci", "encoded_aci"]
        .into_iter()
        .any(has)
    {
        Some("this is a Sophia ACI, which is for FATE, not a Sway ABI")
    } else if has("types") && has("functions") {
        Some("this ABI is in forc's former format, which has no `concreteTypes`; rebuild it")
    } else {
        None
    }
}
