//! A transaction as JSON, for people and scripts.

use serde_json::{Map, Value, json};

use super::Transaction;
use super::layout::{Field, Form, HASH, List, Unit};
use super::policies::Policies;
use super::record::Record;

impl Transaction {
    /// Every field by name. Bytes are hex; a number that can exceed 32 bits is a decimal string.
    pub fn to_json(&self) -> Value {
        let mut object = record_json(self.head());
        let has = |list: List| self.head().has(list.counted_by());
        for (name, list) in [("inputs", List::Inputs), ("outputs", List::Outputs)] {
            if has(list) {
                let records = self
                    .records(list)
                    .map(|record| Value::Object(record_json(record)));
                object.insert(name.into(), records.collect());
            }
        }
        if has(List::Witnesses) {
            object.insert(
                "witnesses".into(),
                self.witnesses().map(hex::encode).collect(),
            );
        }
        Value::Object(object)
    }
}

fn record_json(record: Record<'_>) -> Map<String, Value> {
    let layout = record.layout;
    let is_a_count = |field: Field| {
        layout.tails.iter().any(|tail| tail.measured_by == field)
            || List::ALL.iter().any(|list| list.counted_by() == field)
    };
    let mut object = Map::new();
    object.insert("type".into(), layout.kind.name().into());
    for column in layout
        .columns
        .iter()
        .filter(|column| !is_a_count(column.field))
    {
        let value = match column.form {
            Form::Hash => hex::encode(record.hash(column.field)).into(),
            Form::Number { max: u64::MAX } => record.number(column.field).to_string().into(),
            Form::Number { .. } | Form::Masked { .. } => record.number(column.field).into(),
        };
        object.insert(column.field.name().into(), value);
    }
    for tail in layout.tails {
        object.insert(
            tail.field.name().into(),
            tail_json(record, tail.field, tail.unit),
        );
    }
    object
}

fn tail_json(record: Record<'_>, field: Field, unit: Unit) -> Value {
    let bytes = record.tail(field);
    let items = bytes.chunks(unit.size());
    match unit {
        Unit::Byte | Unit::Instruction => hex::encode(bytes).into(),
        Unit::Hash => items.map(hex::encode).collect(),
        Unit::Slot => items
            .map(|slot| json!({"key": hex::encode(&slot[..HASH]), "value": hex::encode(&slot[HASH..])}))
            .collect(),
        Unit::Policy => Policies::NAMES
            .into_iter()
            .zip(Policies::of(record).values())
            .filter_map(|(name, value)| Some((name, value?.to_string())))
            .collect(),
    }
}
