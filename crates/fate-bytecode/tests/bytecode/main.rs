//! Tests of values, code and their text forms.

mod assembly;
mod code;
mod encoding;
mod reference;
mod sophia;
mod support;
mod values;
