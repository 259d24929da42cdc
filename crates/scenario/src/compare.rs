//! Finds where an outcome differs from what was expected.

use std::fmt;

use serde_json::Value;
use twinvm_input::parse_hex;

/// One field of one step that differs from what the scenario expects.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The scenario's name.
    pub scenario: String,
    /// The step's index in `steps`, from 0.
    pub step: usize,
    /// The step's note, which may be empty.
    pub note: String,
    /// The path of the field, such as `calls[0].gas_used`.
    pub field: String,
    /// What the scenario expects; null if it has nothing there.
    pub expected: Value,
    /// What the replay gave; null if it has nothing there.
    pub actual: Value,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mismatch in {:?}, step {}", self.scenario, self.step)?;
        if !self.note.is_empty() {
            write!(f, " ({:?})", self.note)?;
        }
        write!(f, ": {}", self.field.escape_debug())?;
        write!(
            f,
            "\n  expected {}\n  actual   {}",
            self.expected, self.actual
        )
    }
}

/// Calls `report` with the path and both values of each difference. Fields that only `actual`
/// has are no difference, and neither are `advisory` ones.
pub(crate) fn differences(
    path: &str,
    expected: &Value,
    actual: &Value,
    advisory: &[&str],
    report: &mut impl FnMut(&str, &Value, &Value),
) {
    // The JSON parser's own nesting limit bounds this recursion.
    match (expected, actual) {
        _ if expected == actual => {}
        (Value::Object(fields), Value::Object(_)) => {
            let dot = if path.is_empty() { "" } else { "." };
            for (key, field) in fields
                .iter()
                .filter(|(key, _)| !advisory.contains(&key.as_str()))
            {
                differences(
                    &format!("{path}{dot}{key}"),
                    field,
                    &actual[key],
                    advisory,
                    report,
                );
            }
        }
        (Value::Array(wanted), Value::Array(got)) => {
            for index in 0..wanted.len().max(got.len()) {
                let path = format!("{path}[{index}]");
                match (wanted.get(index), got.get(index)) {
                    (Some(wanted), Some(got)) => differences(&path, wanted, got, advisory, report),
                    _ => return report(&path, &expected[index], &actual[index]),
                }
            }
        }
        (Value::String(wanted), Value::String(got)) if same_hex(wanted, got) => {}
        _ => report(path, expected, actual),
    }
}

/// Whether both spell the same bytes in hex.
fn same_hex(wanted: &str, got: &str) -> bool {
    parse_hex(got).is_ok_and(|got| parse_hex(wanted) == Ok(got))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn found(expected: Value, actual: Value) -> Vec<String> {
        let mut found = Vec::new();
        differences(
            "",
            &expected,
            &actual,
            &["reason"],
            &mut |path, expected, actual| {
                found.push(format!("{path} {expected} {actual}"));
            },
        );
        found
    }

    #[test]
    fn names_the_innermost_field() {
        let expected = json!({"calls": [{"gas": 1}, {"gas": 2}], "root": "a"});
        let actual = json!({"calls": [{"gas": 1}, {"gas": 3}]});
        assert_eq!(
            found(expected, actual),
            ["calls[1].gas 2 3", "root \"a\" null"]
        );
    }

    #[test]
    fn reports_the_first_extra_or_missing_item() {
        assert_eq!(found(json!([1]), json!([1, 2, 3])), ["[1] null 2"]);
        assert_eq!(found(json!([1, 2, 3]), json!([1])), ["[1] 2 null"]);
    }

    #[test]
    fn passes_over_advisory_and_unexpected_fields() {
        assert!(found(json!({"reason": "a"}), json!({"reason": "b", "more": 1})).is_empty());
    }

    #[test]
    fn only_hex_may_differ_in_case() {
        assert!(found(json!("0xAB"), json!("ab")).is_empty());
        assert_eq!(found(json!("cb_Xfbg"), json!("cb_xfbg")).len(), 1);
    }
}
