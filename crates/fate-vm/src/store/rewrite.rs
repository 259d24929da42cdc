//! Finding and replacing the maps inside a value, without recursion.

use std::iter::{Skip, StepBy};

use twinvm_fate_bytecode::{Children, Map, Value, ValueView};

use crate::fault::{Fault, Step};

/// The values directly inside `container`, without the keys of a map.
pub(crate) fn inner_values(container: &Value) -> StepBy<Skip<Children<'_>>> {
    let is_map = container.as_map().is_some() || container.as_store_map().is_some();
    let keys = usize::from(is_map);
    container.children().skip(keys).step_by(1 + keys)
}

/// Calls `visit` with the id of each store map in `value`. Map keys are not searched.
pub(crate) fn for_each_store_map(value: &Value, mut visit: impl FnMut(&Value)) -> Step {
    let mut pending = Vec::new();
    let mut next = Some(value);
    while let Some(value) = next {
        if let Some(map) = value.as_store_map() {
            visit(map.key());
        }
        if value.is_compound() {
            pending.extend(inner_values(value));
        } else if value.is_void()
            || !value.is_int() && matches!(value.view(), ValueView::Bytecode(_))
        {
            return Err(Fault::reject(
                "contract bytecode or the result of popping an empty stack cannot be compared, \
                 hashed, stored or passed on",
            ));
        }
        next = pending.pop();
    }
    Ok(())
}

/// Replaces containers, before and after the values in them. Map keys stay as they are.
pub(crate) trait Rewrite {
    fn enter(&mut self, container: Value) -> Step<Value>;
    fn leave(&mut self, container: Value) -> Step<Value>;

    /// The entries of a map that is about to be rebuilt, in the order in which to rewrite them.
    fn list<'m>(&mut self, map: &'m Map) -> Step<Vec<(&'m Value, &'m Value)>> {
        Ok(map.iter().collect())
    }

    /// Whether a new value in a store map is known to need no rewriting.
    fn keeps(&mut self, _change: &Value) -> Step<bool> {
        Ok(false)
    }
}

/// A container whose `parts[..done]` have been rewritten.
struct Open {
    container: Value,
    /// For a map, the key of each part.
    keys: Vec<Value>,
    parts: Vec<Value>,
    done: usize,
}

impl Open {
    fn new(container: Value, rules: &mut dyn Rewrite) -> Step<Self> {
        let container = rules.enter(container)?;
        let map = container
            .as_map()
            .or(container.as_store_map().map(|map| map.changes()));
        let (keys, parts) = match map {
            Some(map) if map.iter().all(|(_, value)| !value.is_compound()) => Default::default(),
            Some(map) => {
                let entries = rules.list(map)?.into_iter();
                entries
                    .map(|(key, value)| (key.clone(), value.clone()))
                    .unzip()
            }
            None => (Vec::new(), container.children().cloned().collect()),
        };
        Ok(Self {
            container,
            keys,
            parts,
            done: 0,
        })
    }

    fn close(mut self) -> Value {
        if let Some(fields) = self.container.fields_mut() {
            fields.swap_with_slice(&mut self.parts);
        } else if let Some(map) = self.container.entries_mut() {
            self.keys
                .into_iter()
                .zip(self.parts)
                .for_each(|(key, value)| map.insert(key, value));
        } else {
            return Value::list(self.parts);
        }
        self.container
    }
}

pub(crate) fn rewrite(root: Value, rules: &mut dyn Rewrite) -> Step<Value> {
    if !root.is_compound() {
        return Ok(root);
    }
    let mut current = Open::new(root, rules)?;
    let mut outer = Vec::new();
    loop {
        let is_store_map = current.container.as_store_map().is_some();
        match current.parts.get_mut(current.done) {
            Some(part) if is_store_map && part.is_compound() && rules.keeps(part)? => {}
            Some(part) if part.is_compound() => {
                let inner = Open::new(part.take(), rules)?;
                outer.push(std::mem::replace(&mut current, inner));
                continue;
            }
            Some(_) => {}
            None => {
                let value = rules.leave(current.close())?;
                let Some(container) = outer.pop() else {
                    return Ok(value);
                };
                current = container;
                current.parts[current.done] = value;
            }
        }
        current.done += 1;
    }
}
