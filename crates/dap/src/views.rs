//! The requests that look at the paused call.
//!
//! Ids hold no state: a frame's is its level plus one, a disassembly's its place among the sources
//! plus one, and a scope's is made of its frame's id and its kind.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use twinvm_base::parse_decimal_or_hex;
use twinvm_inspect::{DebugError, Frame, Scope, Source};

use crate::{Adapter, Answer, count};

/// The gas is shown as one more scope, after the machine's.
const GAS_SCOPE: usize = Scope::ALL.len();
const SCOPES_PER_FRAME: usize = GAS_SCOPE + 1;

impl Adapter<'_> {
    pub(super) fn client_line(&self, number: usize) -> usize {
        number.saturating_sub(1 - self.first_line)
    }

    pub(super) fn stack_trace(&self, arguments: &Value) -> Answer {
        let frames = self.debugger.backtrace()?.frames();
        let levels = count(arguments, "levels").filter(|levels| *levels > 0);
        let wanted = frames
            .iter()
            .skip(count(arguments, "startFrame").unwrap_or(0))
            .take(levels.unwrap_or(usize::MAX));
        let described: Value = wanted.map(|frame| self.describe(frame)).collect();
        Ok(json!({"stackFrames": described, "totalFrames": frames.len()}))
    }

    fn describe(&self, frame: &Frame) -> Value {
        let mut described =
            json!({"id": frame.level + 1, "name": frame.name, "line": 0, "column": 0});
        if let Some(line) = frame.line() {
            let name = line.source.name();
            let index = self.sources.iter().position(|it| it.name() == name);
            described["source"] = match line.source.path() {
                Some(path) => json!({"name": name, "path": self.path_format.write(path)}),
                None => json!({"name": name, "sourceReference": index.map(|it| it + 1)}),
            };
            described["line"] = self.client_line(line.number).into();
            described["column"] = self.first_column.into();
        }
        described
    }

    pub(super) fn referenced_source(&self, holder: &Value) -> Answer<&Arc<Source>> {
        let index = count(holder, "sourceReference").and_then(|id| id.checked_sub(1));
        Ok(index
            .and_then(|index| self.sources.get(index))
            .ok_or("no such source")?)
    }

    pub(super) fn scopes(&mut self, arguments: &Value) -> Answer {
        let level = level(arguments);
        let present = self.debugger.scopes(level)?;
        let kinds = Scope::ALL.iter().enumerate();
        let scopes = kinds
            .filter(|(_, kind)| present.iter().any(|(scope, _)| scope == *kind))
            .map(|(index, kind)| (index, kind.name()))
            .chain([(GAS_SCOPE, "Gas")])
            .map(|(index, name)| {
                let id = (level + 1)
                    .saturating_mul(SCOPES_PER_FRAME)
                    .saturating_add(index);
                json!({"name": name, "variablesReference": id, "expensive": false})
            });
        Ok(json!({"scopes": scopes.collect::<Value>()}))
    }

    pub(super) fn variables(&mut self, arguments: &Value) -> Answer {
        let (level, kind) = scope(arguments).ok_or("no such scope")?;
        let variables: Value = match kind {
            None => {
                let stop = self.debugger.stop().ok_or(DebugError::Ended)?;
                let gas = [("used", stop.gas_used), ("left", stop.gas_left)].into_iter();
                gas.map(|(name, gas)| variable(name, &gas.to_string()))
                    .collect()
            }
            Some(kind) => {
                let scopes = self.debugger.scopes(level)?.iter();
                let values = scopes
                    .filter(|(scope, _)| *scope == kind)
                    .flat_map(|(_, it)| it);
                values.map(|it| variable(&it.name, &it.value)).collect()
            }
        };
        Ok(json!({"variables": variables}))
    }

    pub(super) fn evaluate(&mut self, arguments: &Value) -> Answer {
        let name = arguments["expression"].as_str().unwrap_or_default().trim();
        let result = match &self.debugger.evaluate(level(arguments), name)?[..] {
            [only] => only.value.clone(),
            several => several
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(", "),
        };
        Ok(json!({"result": result, "variablesReference": 0}))
    }

    pub(super) fn read_memory(&mut self, arguments: &Value) -> Answer {
        let base = arguments["memoryReference"]
            .as_str()
            .and_then(parse_decimal_or_hex);
        let offset = arguments["offset"].as_i64().unwrap_or(0);
        let address = base
            .and_then(|base| base.checked_add_signed(offset))
            .ok_or("no such address")?;
        let length = arguments["count"].as_u64().unwrap_or(0);
        let mut body = json!({"address": address.to_string()});
        match self.debugger.memory(address, length) {
            Err(DebugError::NoMemory) => body["unreadableBytes"] = length.into(),
            bytes => body["data"] = STANDARD.encode(bytes?).into(),
        }
        Ok(body)
    }

    pub(super) fn exception_info(&self) -> Answer {
        let failure = self
            .debugger
            .report()
            .failure
            .as_ref()
            .ok_or("the call does not fail")?;
        Ok(json!({
            "exceptionId": failure.kind,
            "description": failure.reason,
            "breakMode": "always",
            "details": {"stackTrace": failure.to_string()},
        }))
    }
}

pub(super) fn data_breakpoint_info(arguments: &Value) -> Value {
    match scope(arguments) {
        None | Some((_, Some(Scope::Storage))) => {
            json!({"dataId": arguments["name"], "description": arguments["name"], "accessTypes": ["write"]})
        }
        _ => json!({"dataId": null, "description": "only storage can be watched"}),
    }
}

fn level(arguments: &Value) -> usize {
    count(arguments, "frameId").unwrap_or(0).saturating_sub(1)
}

/// The frame's level and the scope that a request refers to; no scope stands for the gas.
fn scope(arguments: &Value) -> Option<(usize, Option<Scope>)> {
    let id = count(arguments, "variablesReference")?;
    let kind = Scope::ALL.get(id % SCOPES_PER_FRAME).copied();
    Some(((id / SCOPES_PER_FRAME).checked_sub(1)?, kind))
}

/// The value of one of Fuel's registers may be an address, which an editor can then open.
fn variable(name: &str, value: &str) -> Value {
    let mut variable = json!({"name": name, "value": value, "variablesReference": 0});
    if name.starts_with('$') && parse_decimal_or_hex(value).is_some() {
        variable["memoryReference"] = value.into();
    }
    variable
}
