//! The types inside a type, by which a debugger follows `state.members[k].name`.

use super::types::Shape;
use super::{Interface, SophiaType};
use crate::Value;

#[doc(hidden)]
impl SophiaType {
    /// The names of a record's fields.
    pub fn field_names(&self) -> Vec<&str> {
        match &self.0 {
            Shape::Record(_, fields) => fields.iter().map(|(name, _)| name.as_str()).collect(),
            _ => Vec::new(),
        }
    }

    /// The field `name` of a `record` of this type, with the field's type.
    pub fn field_of(&self, record: &Value, name: &str) -> Option<(Value, Self)> {
        let Shape::Record(_, fields) = &self.0 else {
            return None;
        };
        let index = fields.iter().position(|(field, _)| field == name)?;
        let value = match fields.len() {
            // A record of one field is kept as that field.
            1 => record,
            count => &record.as_tuple().filter(|it| it.len() == count)?[index],
        };
        Some((value.clone(), Self(fields[index].1.clone())))
    }

    /// The type of the element at `index` of a tuple or a list, as far as this type tells.
    pub fn element(&self, index: usize) -> Self {
        let shape = match &self.0 {
            Shape::Tuple(parts) => parts.get(index),
            Shape::Record(_, fields) => fields.get(index).map(|(_, shape)| shape),
            Shape::List(element) => Some(&**element),
            _ => None,
        };
        shape.cloned().map_or(Self::ANY, Self)
    }

    /// The types of a map's keys and values, as far as this type tells.
    pub fn key_and_value(&self) -> (Self, Self) {
        match &self.0 {
            Shape::Map(key, value) => (Self((**key).clone()), Self((**value).clone())),
            Shape::Set(key) => (Self((**key).clone()), Self::ANY),
            _ => (Self::ANY, Self::ANY),
        }
    }
}

#[doc(hidden)]
impl Interface {
    /// The record types that the ACI declares with a field of this name.
    pub fn records_with(&self, field: &str) -> Vec<SophiaType> {
        let types = self
            .aci
            .type_names()
            .filter_map(|name| self.parse_type(name).ok());
        types
            .filter(|it| it.field_names().contains(&field))
            .collect()
    }
}
