//! What a step expects.

use serde::de::{Deserialize, Deserializer, Error};
use serde_json::Value;
use serde_json::value::RawValue;
use twinvm_input::check_json_size;

use crate::error::without_place;

/// Valid JSON, kept as text: parsed, the steps of a long scenario would take many times the room.
#[derive(Default)]
pub(crate) struct Expectation {
    text: Option<Box<RawValue>>,
    has_status: bool,
}

impl Expectation {
    pub(crate) fn has_status(&self) -> bool {
        self.has_status
    }

    /// Null if the step expects nothing.
    pub(crate) fn to_value(&self) -> Value {
        let parse = |text: &RawValue| serde_json::from_str(text.get());
        let parsed = self.text.as_deref().map_or(Ok(Value::Null), parse);
        parsed.expect("it parsed when it was read")
    }
}

impl<'de> Deserialize<'de> for Expectation {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = Box::<RawValue>::deserialize(input)?;
        check_json_size(text.get().as_bytes()).map_err(D::Error::custom)?;
        let value: Value = serde_json::from_str(text.get()).map_err(|cause| {
            D::Error::custom(format_args!(
                "{} in an `expect` that ends",
                without_place(&cause)
            ))
        })?;
        Ok(Self {
            has_status: value.get("status").is_some(),
            text: Some(text),
        })
    }
}
