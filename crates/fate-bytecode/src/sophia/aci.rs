//! The compiler's JSON description of a contract (ACI), in each wrapper that tools put around it.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde_json::Value as Json;

use super::InterfaceError;

/// The fields under which the HTTP compiler and the SDK keep an ACI or a part of one, main last.
const WRAPPERS: [&str; 5] = [
    "external_encoded_aci",
    "externalEncodedAci",
    "encoded_aci",
    "encodedAci",
    "aci",
];
/// The types that a contract declares outside its `typedefs`.
const SPECIAL_TYPES: [&str; 2] = ["state", "event"];

/// The types that the compiler knows without a declaration.
static BUILT_IN: LazyLock<Aci> = LazyLock::new(|| {
    let mut aci = Aci::default();
    let json = serde_json::from_str(include_str!("built_in.json"));
    aci.add(&json.expect("the built-in types are JSON"));
    aci
});

#[derive(Clone, Debug, Default)]
pub(super) struct Aci {
    /// By qualified name.
    typedefs: HashMap<String, Typedef>,
    /// The main contract comes last.
    pub(super) contracts: Vec<Contract>,
    /// Whether an element of a BLS12-381 field is printed with its integer.
    pub(super) shows_field_integers: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Typedef {
    pub(super) parameters: Vec<String>,
    pub(super) body: Json,
}

#[derive(Clone, Debug)]
pub(super) struct Contract {
    pub(super) name: String,
    pub(super) functions: Vec<Json>,
    is_main: bool,
}

impl Aci {
    pub(super) fn type_names(&self) -> impl Iterator<Item = &str> {
        self.typedefs.keys().map(String::as_str)
    }

    pub(super) fn parse(text: &str) -> Result<Self, InterfaceError> {
        // The compiler's command line prints a heading first.
        let start = text.find(['[', '{']).unwrap_or(0);
        let heading_lines = "\n".repeat(text[..start].matches('\n').count());
        let json: Json =
            serde_json::from_str(&(heading_lines + &text[start..])).map_err(|error| {
                let cause = if error.is_eof() {
                    "it is truncated"
                } else {
                    "it is not JSON"
                };
                InterfaceError::Aci(format!("{cause}: {error}"))
            })?;
        let mut aci = Self::default();
        aci.add(&json);
        aci.contracts.sort_by_key(|contract| contract.is_main);
        if !aci.contracts.is_empty() {
            return Ok(aci);
        }
        let is_sway = ["concreteTypes", "loggedTypes"]
            .iter()
            .any(|field| json.get(field).is_some());
        let cause = if is_sway {
            "it is a Sway ABI, for the FuelVM"
        } else {
            "it describes no contract"
        };
        Err(InterfaceError::Aci(cause.to_owned()))
    }

    /// The definition of the type with this qualified name.
    pub(super) fn typedef(&self, name: &str) -> Option<&Typedef> {
        self.typedefs
            .get(name)
            .or_else(|| BUILT_IN.typedefs.get(name))
    }

    fn add(&mut self, json: &Json) {
        if let Some(list) = json.as_array() {
            list.iter().for_each(|item| self.add(item));
        } else if let Some(scope) = json.get("contract").or(json.get("namespace")) {
            self.add_scope(scope);
        } else if json.get("functions").is_some() {
            self.add_scope(json);
        } else {
            WRAPPERS
                .iter()
                .filter_map(|field| json.get(field))
                .for_each(|inner| self.add(inner));
        }
    }

    fn add_scope(&mut self, scope: &Json) {
        let Some(scope_name) = scope["name"].as_str() else {
            return;
        };
        let mut define = |name: &str, parameters, body: &Json| {
            self.typedefs.insert(
                format!("{scope_name}.{name}"),
                Typedef {
                    parameters,
                    body: body.clone(),
                },
            );
        };
        // Compilers before version 7 wrote `type_defs`.
        for typedef in items(&scope["typedefs"])
            .iter()
            .chain(items(&scope["type_defs"]))
        {
            let parameters = items(&typedef["vars"])
                .iter()
                .map(|var| name_of(var).to_owned());
            define(name_of(typedef), parameters.collect(), &typedef["typedef"]);
        }
        for name in SPECIAL_TYPES {
            if let Some(body) = scope.get(name) {
                define(name, Vec::new(), body);
            }
        }
        if let Some(functions) = scope["functions"].as_array() {
            self.contracts.push(Contract {
                name: scope_name.to_owned(),
                functions: functions.clone(),
                is_main: scope["kind"] == "contract_main",
            });
        }
    }
}

/// The items of a JSON list; none for anything else.
pub(super) fn items(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn name_of(json: &Json) -> &str {
    json["name"].as_str().unwrap_or_default()
}
