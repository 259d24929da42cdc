//! The value of a path such as `state.members[Call.caller].name`, in a paused frame.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{AddressKind, SophiaType, Value};
use twinvm_fate_vm::{Frame, View};

use super::contract::Contract;
use super::values::{fits, untyped};
use crate::expression::outside_brackets;

/// How deeply keys may nest, as in `a[b[c]]`.
const MAX_NESTING: usize = 16;

/// A value with its type, which is `ANY` if the ACI does not give it.
pub(super) type Typed = (Value, SophiaType);

/// What can be seen from one frame.
pub(super) struct Scene<'a, 'v> {
    pub view: &'a View<'v>,
    pub frame: Frame<'a>,
    pub contract: &'a Contract,
    /// The variables, registers and parts of the state. An earlier one hides a later.
    pub named: Vec<(String, Typed)>,
}

impl Scene<'_, '_> {
    pub fn evaluate(&self, text: &str) -> Result<Typed, String> {
        self.path(text, 0)?.ok_or_else(|| unknown(text))
    }

    /// Compares two paths, or a path and a literal of its type.
    pub fn compare(&self, left: &str, right: &str) -> Result<Ordering, String> {
        let (left, right) = match (self.path(left, 0)?, self.path(right, 0)?) {
            (Some((left, _)), Some((right, _))) => (left, right),
            (Some((left, ty)), None) => (left, literal(right, &ty)?),
            (None, Some((right, ty))) => (literal(left, &ty)?, right),
            (None, None) => return Err(unknown(left)),
        };
        Ok(left.cmp(&right))
    }

    /// The value at `text`, or `None` if that starts with no known name.
    fn path(&self, text: &str, nesting: usize) -> Result<Option<Typed>, String> {
        if nesting > MAX_NESTING {
            return Err(format!("keys nest deeper than the limit of {MAX_NESTING}"));
        }
        let starts = outside_brackets(text).filter(|(_, c)| matches!(c, '.' | '['));
        let cuts: Vec<_> = starts.map(|(at, _)| at).chain([text.len()]).collect();
        // A name can have dots of its own, as `state.balances` has, so the longest wins.
        let mut heads = cuts.iter().enumerate().rev();
        let found = heads.find_map(|(index, &end)| Some((index, self.named(text[..end].trim())?)));
        let Some((index, mut typed)) = found else {
            return Ok(None);
        };
        for cut in cuts[index..].windows(2) {
            let (owner, selector) = (&text[..cut[0]], text[cut[0]..cut[1]].trim());
            let selected = match selector
                .strip_prefix('[')
                .and_then(|it| it.strip_suffix(']'))
            {
                Some(key) => self.entry(&typed, key.trim(), nesting),
                None => self.field(&typed, &selector[1..]),
            };
            typed = selected.map_err(|why| format!("{owner}: {why}"))?;
        }
        Ok(Some(typed))
    }

    fn named(&self, name: &str) -> Option<Typed> {
        let found = self.named.iter().find(|(other, _)| other == name);
        let context = || Some((self.context(name)?, SophiaType::ANY));
        found.map(|(_, typed)| typed.clone()).or_else(context)
    }

    fn context(&self, name: &str) -> Option<Value> {
        let account = |key| Value::address(AddressKind::Account, key);
        let environment = || self.view.environment();
        Some(match name {
            "Call.caller" => account(*self.frame.caller()),
            "Call.origin" => account(environment().origin),
            "Call.value" => Value::int(self.frame.amount().clone()),
            "Call.gas_price" => Value::int(environment().gas_price),
            "Call.fee" => Value::int(environment().fee),
            "Contract.address" => account(*self.frame.contract()),
            "Contract.balance" => Value::int(self.view.balance(self.frame.contract())),
            "Chain.block_height" => Value::int(environment().height),
            "Chain.timestamp" => Value::int(environment().time),
            _ => return None,
        })
    }

    fn field(&self, (value, ty): &Typed, name: &str) -> Result<Typed, String> {
        if let Ok(index) = name.parse::<usize>() {
            let part = value.as_tuple().and_then(|parts| parts.get(index));
            return Ok((
                part.ok_or(format!("it has no part {index}"))?.clone(),
                ty.element(index),
            ));
        }
        let names = ty.field_names();
        if !names.is_empty() {
            let absent = || format!("it has no field {name:?}, only {}", names.join(", "));
            return ty.field_of(value, name).ok_or_else(absent);
        }
        // The compiler records no type for a local variable, so the field's name has to tell.
        let records = self.contract.records_with(name).into_iter();
        let fitting = records.filter(|it| *ty == SophiaType::ANY && fits(value, it));
        let mut fields = fitting.filter_map(|record| record.field_of(value, name));
        let first = fields.next().ok_or(format!("it has no field {name:?}"))?;
        if fields.any(|(other, _)| other != first.0) {
            return Err(format!(
                "several records have a field {name:?}; give its position, as in `.0`"
            ));
        }
        Ok(first)
    }

    fn entry(&self, (value, ty): &Typed, key: &str, nesting: usize) -> Result<Typed, String> {
        let (key_type, value_type) = ty.key_and_value();
        let key = match self.path(key, nesting + 1)? {
            Some((key, _)) => key,
            None => literal(key, &key_type)?,
        };
        if let Some(mut elements) = value.as_list() {
            let index = key.as_i64().and_then(|index| usize::try_from(index).ok());
            let element = index.and_then(|index| elements.nth(index));
            let absent = || format!("it has no element {}", untyped(&key));
            return Ok((element.ok_or_else(absent)?.clone(), ty.element(0)));
        }
        if value.as_map().is_none() && value.as_store_map().is_none() {
            return Err("it is not a map or a list".to_owned());
        }
        let entry = self.view.map_entry(self.frame.contract(), value, &key);
        Ok((
            entry.ok_or_else(|| format!("it has no key {}", untyped(&key)))?,
            value_type,
        ))
    }
}

fn literal(text: &str, ty: &SophiaType) -> Result<Value, String> {
    let is_name = |text: &str| text.starts_with(char::is_lowercase) && !text.contains('_');
    ty.parse_value(text).map_err(|why| match is_name(text) {
        true => unknown(text),
        false => format!("{text}: {why}"),
    })
}

fn unknown(text: &str) -> String {
    format!("nothing is called {text:?} here")
}
