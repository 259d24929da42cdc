//! Tests of values, code and their text forms.

mod assembly;
mod code;
mod encoding;
mod map_order;
mod reference;
mod sophia;
mod support;
mod values;
