//! The requests that set breakpoints.

use serde_json::{Value, json};
use twinvm_inspect::Breakpoint;

use crate::{Adapter, Answer, count};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Group {
    File(String),
    Functions,
    Writes,
}

impl Adapter<'_> {
    pub(super) fn set_line_breakpoints(&mut self, arguments: &Value) -> Answer {
        let source = &arguments["source"];
        let file = match source["path"].as_str() {
            Some(path) if count(source, "sourceReference").unwrap_or(0) == 0 => {
                self.path_format.read(path)
            }
            _ => self.referenced_source(source)?.name().to_owned(),
        };
        let first_line = self.first_line;
        Ok(
            self.replace(Group::File(file.clone()), arguments, |wanted| {
                let number = count(wanted, "line")?.checked_add(1 - first_line)?;
                let file = file.clone();
                Some(Breakpoint::Line { file, number })
            }),
        )
    }

    pub(super) fn set_function_breakpoints(&mut self, arguments: &Value) -> Value {
        self.replace(Group::Functions, arguments, |wanted| {
            Some(Breakpoint::Function(wanted["name"].as_str()?.to_owned()))
        })
    }

    pub(super) fn set_data_breakpoints(&mut self, arguments: &Value) -> Value {
        self.replace(Group::Writes, arguments, |wanted| {
            Some(Breakpoint::Write(Some(
                wanted["dataId"].as_str()?.to_owned(),
            )))
        })
    }

    fn replace(
        &mut self,
        group: Group,
        arguments: &Value,
        read: impl Fn(&Value) -> Option<Breakpoint>,
    ) -> Value {
        for id in self.groups.remove(&group).unwrap_or_default() {
            self.debugger.remove_breakpoint(id);
        }
        let (mut ids, mut results) = (Vec::new(), Vec::new());
        for wanted in arguments["breakpoints"].as_array().into_iter().flatten() {
            let condition = wanted["condition"]
                .as_str()
                .filter(|it| !it.trim().is_empty());
            let added = read(wanted).map(|breakpoint| match condition {
                Some(condition) => self.debugger.add_breakpoint_if(breakpoint, condition),
                None => self.debugger.add_breakpoint(breakpoint),
            });
            results.push(match added {
                Some(Ok(id)) => {
                    ids.push(id);
                    self.verified(id)
                }
                Some(Err(error)) => json!({"verified": false, "message": error.to_string()}),
                None => json!({"verified": false, "message": "the breakpoint names no place"}),
            });
        }
        self.groups.insert(group, ids);
        json!({"breakpoints": results})
    }

    fn verified(&self, id: usize) -> Value {
        let mut result = json!({"id": id, "verified": true});
        let found = self.debugger.breakpoints().find(|(other, _)| *other == id);
        if let Some((_, Breakpoint::Line { number, .. })) = found {
            result["line"] = self.client_line(*number).into();
        }
        result
    }
}
