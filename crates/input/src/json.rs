//! Bounds what a JSON text takes in memory, which can be over a hundred times its length.

use std::path::Path;

use crate::error::{Cause, InputError};
use crate::whole::read_text;

/// The most values in a JSON document that is parsed whole.
pub const MAX_JSON_VALUES: usize = 1 << 20;

/// A JSON document with more than [`MAX_JSON_VALUES`].
#[derive(Debug, thiserror::Error)]
#[error("the JSON has more values than the limit of {MAX_JSON_VALUES}")]
pub struct TooManyValues;

/// The bytes of `json` that are not in its strings.
pub(crate) fn outside_strings(json: &[u8]) -> impl Iterator<Item = u8> {
    let (mut in_string, mut is_escaped) = (false, false);
    json.iter().copied().filter(move |&byte| {
        let was_escaped = std::mem::take(&mut is_escaped);
        match byte {
            b'\\' if in_string && !was_escaped => is_escaped = true,
            b'"' if !was_escaped => in_string = !in_string,
            _ => return !in_string,
        }
        false
    })
}

/// Whether `json` has more than `limit` of the bytes `marks` outside its strings.
pub fn has_more_marks(json: &[u8], marks: &[u8], limit: usize) -> bool {
    let mut found = outside_strings(json).filter(|byte| marks.contains(byte));
    json.len() > limit && found.nth(limit).is_some()
}

/// Refuses `json` unparsed if it has more than [`MAX_JSON_VALUES`].
pub fn check_json_size(json: &[u8]) -> Result<(), TooManyValues> {
    // Each value but the outermost comes after one of these.
    if has_more_marks(json, b",[{", MAX_JSON_VALUES) {
        return Err(TooManyValues);
    }
    Ok(())
}

/// The text of the JSON file at `path`, if it passes [`check_json_size`].
pub fn read_json_text(path: &Path) -> Result<String, InputError> {
    let text = read_text(path)?;
    check_json_size(text.as_bytes()).map_err(|cause| Cause::from(cause).in_file(path))?;
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::{MAX_JSON_VALUES, check_json_size, outside_strings};

    #[test]
    fn strings_end_at_their_first_unescaped_quote() {
        let outside: Vec<u8> = outside_strings(br#"{"a,\"[":["\\",1]}"#).collect();
        assert_eq!(outside, b"{:[,1]}");
    }

    #[test]
    fn only_values_count() {
        let list = |length: usize| format!("[{}0]", "0,".repeat(length - 1));
        assert!(check_json_size(list(MAX_JSON_VALUES).as_bytes()).is_ok());
        assert!(check_json_size(list(MAX_JSON_VALUES + 1).as_bytes()).is_err());
        assert!(check_json_size(format!("{:?}", list(2 * MAX_JSON_VALUES)).as_bytes()).is_ok());
    }
}
