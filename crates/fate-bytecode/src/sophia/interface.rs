//! What a contract offers to its callers.

use serde_json::Value as Json;

use super::aci::{Aci, items, name_of};
use super::entrypoint::Parameter;
use super::expand::Expander;
use super::types::Shape;
use super::{Entrypoint, InterfaceError, SophiaType, events, state_layout, type_syntax};
use crate::text::excerpt;
use crate::{Code, Function, FunctionId, Map, Value};

/// A contract's entrypoints, types and events: what turns Sophia literals into call data, and
/// results and logs into Sophia literals.
///
/// ```
/// use twinvm_fate_bytecode::Interface;
///
/// let interface = Interface::from_aci(
///     r#"{"contract": {"name": "Greeter", "functions": [
///         {"name": "greet", "arguments": [{"name": "who", "type": {"option": ["string"]}}],
///          "returns": "string"}]}}"#,
/// )?;
/// let call_data = interface.entrypoint("greet")?.encode_call(&[r#"Some("you")"#])?;
/// assert_eq!(interface.decode_call(&call_data)?, r#"greet(Some("you"))"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interface {
    pub(super) aci: Aci,
    /// What the bytecode tells, when there is no ACI.
    signatures: Vec<Entrypoint>,
}

impl Interface {
    /// Reads the compiler's ACI: a list or one object, bare or in the HTTP compiler's answer.
    pub fn from_aci(json: &str) -> Result<Self, InterfaceError> {
        Ok(Self {
            aci: Aci::parse(json)?,
            signatures: Vec::new(),
        })
    }

    /// The interface as far as code records it: no events, and no names of fields or constructors.
    pub fn from_code(code: &Code) -> Self {
        let entrypoint = |(&id, function): (&FunctionId, &Function)| Entrypoint {
            name: code
                .name(id)
                .map_or_else(|| id.to_string(), |name| name.escape_debug().to_string()),
            id,
            parameters: function
                .args
                .iter()
                .map(|ty| Parameter {
                    name: None,
                    ty: ty.into(),
                })
                .collect(),
            returns: (&function.returns).into(),
        };
        let public = code
            .functions
            .iter()
            .filter(|(_, function)| !function.private);
        Self {
            aci: Aci::default(),
            signatures: public.map(entrypoint).collect(),
        }
    }

    /// The entrypoint with this name. A contract that declares no `init` has one without arguments.
    pub fn entrypoint(&self, name: &str) -> Result<Entrypoint, InterfaceError> {
        self.find(FunctionId::of(name), name)
    }

    /// Reads a type in Sophia's syntax, which may name the contract's own.
    pub fn parse_type(&self, text: &str) -> Result<SophiaType, InterfaceError> {
        type_syntax::parse(text, &self.aci)
    }

    /// Call data as Sophia source would have the call: `transfer(ak_..., 5)`.
    pub fn decode_call(&self, call_data: &[u8]) -> Result<String, InterfaceError> {
        let call = Value::decode(call_data)?;
        if let Some([id, arguments]) = call.as_tuple()
            && let Some((id, arguments)) = FunctionId::from_value(id).zip(arguments.as_tuple())
        {
            return self.find(id, &id.to_string())?.format_call(arguments);
        }
        Err(InterfaceError::Mismatch {
            expected: "(function id * arguments)".to_owned(),
            found: excerpt(call),
        })
    }

    /// A log entry as the event that made it: `Transfer(ak_..., ak_..., 5)`.
    pub fn decode_event(
        &self,
        topics: &[impl AsRef<[u8]>],
        data: &[u8],
    ) -> Result<String, InterfaceError> {
        let topics = topics.iter().map(|topic| topic.as_ref().try_into());
        let topics: Vec<_> = topics
            .collect::<Result<_, _>>()
            .map_err(|_| InterfaceError::UnknownEvent)?;
        for event_type in self.event_types() {
            let event_type = event_type?;
            if let Some(event) = events::from_log(&event_type.0, &topics, data) {
                return event_type.format_value(&event);
            }
        }
        Err(InterfaceError::UnknownEvent)
    }

    /// The topics and data that the contract logs for an event written as a Sophia literal.
    pub fn encode_event(&self, literal: &str) -> Result<(Vec<[u8; 32]>, Vec<u8>), InterfaceError> {
        let event_type = self.parse_type("event")?;
        events::to_log(&event_type.0, &event_type.parse_value(literal)?)
    }

    /// The name of the contract in this ACI that describes most of `code`, and the interface with
    /// that contract as its main one.
    #[doc(hidden)]
    pub fn describing(&self, code: &Code) -> Option<(String, Self)> {
        let matched = |functions: &[Json]| {
            let ids = functions.iter().map(|json| FunctionId::of(name_of(json)));
            let mut ids = ids.filter(|id| *id != FunctionId::INIT);
            ids.try_fold(0, |count, id| code.functions.get(&id).map(|_| count + 1))
        };
        let counts = self.aci.contracts.iter().map(|it| matched(&it.functions));
        let (index, _) = counts
            .enumerate()
            .filter(|(_, count)| *count > Some(0))
            .max_by_key(|(_, count)| *count)?;
        let mut interface = self.clone();
        interface.aci.contracts[index..].rotate_left(1);
        Some((self.aci.contracts[index].name.clone(), interface))
    }

    /// The contract's state as one Sophia literal, if its store's `registers`, by number and with
    /// their maps unfolded, hold a value of the ACI's state type.
    pub fn format_state(&self, registers: &Map) -> Option<String> {
        let ty = self.parse_type("state").ok()?;
        ty.format_value(&state_layout::from_registers(&ty.0, registers)?)
            .ok()
    }

    /// The same interface, whose literals give each BLS12-381 `fr` and `fp` a comment with the
    /// integer that its bytes stand for.
    #[must_use]
    pub fn with_field_integers(mut self) -> Self {
        self.aci.shows_field_integers = true;
        self
    }

    /// The text of one of the machine's errors, followed by the name of any function of this
    /// interface that the text gives only by its hash.
    pub fn explain_error(&self, message: &str) -> String {
        let declared = self.aci.contracts.iter().flat_map(|it| &it.functions);
        let in_code = self.signatures.iter().map(|it| it.name.as_str());
        let is_meant = |name: &&str| {
            let FunctionId(id @ [a, b, c, d]) = FunctionId::of(name);
            message.contains(&format!("<<{a},{b},{c},{d}>>"))
                || message.contains(&format!("<<\"{}\">>", id.escape_ascii()))
        };
        match declared.map(name_of).chain(in_code).find(is_meant) {
            Some(name) => format!("{message} (the function is `{}`)", excerpt(name)),
            None => message.to_owned(),
        }
    }

    /// The main contract's event type, and then those of the contracts that it may call.
    fn event_types(&self) -> impl Iterator<Item = Result<SophiaType, InterfaceError>> {
        let mut expander = Expander::new(&self.aci);
        let names = self
            .aci
            .contracts
            .iter()
            .rev()
            .map(|contract| format!("{}.event", contract.name));
        names
            .filter(|name| self.aci.typedef(name).is_some())
            .map(move |name| expander.expand(&name.into()).map(SophiaType))
    }

    fn declared(&self) -> &[Json] {
        self.aci
            .contracts
            .last()
            .map_or(&[], |main| &main.functions)
    }

    fn find(&self, id: FunctionId, asked_as: &str) -> Result<Entrypoint, InterfaceError> {
        if let Some(function) = self
            .declared()
            .iter()
            .find(|json| FunctionId::of(name_of(json)) == id)
        {
            return self.expand(id, function);
        }
        match self
            .signatures
            .iter()
            .find(|entrypoint| entrypoint.id == id)
        {
            Some(entrypoint) => Ok(entrypoint.clone()),
            None if id == FunctionId::INIT => self.expand(id, &serde_json::json!({"name": "init"})),
            None => {
                let signatures = self
                    .signatures
                    .iter()
                    .map(|entrypoint| entrypoint.name.as_str());
                let mut known: Vec<_> = self
                    .declared()
                    .iter()
                    .map(name_of)
                    .chain(signatures)
                    .map(excerpt)
                    .collect();
                known.sort();
                Err(InterfaceError::UnknownFunction {
                    name: excerpt(asked_as),
                    known,
                })
            }
        }
    }

    fn expand(&self, id: FunctionId, function: &Json) -> Result<Entrypoint, InterfaceError> {
        let mut expander = Expander::new(&self.aci);
        let parameter = |argument: &Json| {
            let ty = SophiaType(expander.expand(&argument["type"])?);
            Ok(Parameter {
                name: Some(name_of(argument).to_owned()),
                ty,
            })
        };
        let parameters = items(&function["arguments"])
            .iter()
            .map(parameter)
            .collect::<Result<_, InterfaceError>>()?;
        let returns = match id {
            // The ACI says that it returns the state, but the compiled code stores that.
            FunctionId::INIT => Shape::Tuple(Vec::new()),
            _ => expander.expand(&function["returns"])?,
        };
        Ok(Entrypoint {
            name: name_of(function).to_owned(),
            id,
            parameters,
            returns: SophiaType(returns),
        })
    }
}
