//! Tests of values, code and their text forms.

mod code;
mod encoding;
mod support;
mod values;
