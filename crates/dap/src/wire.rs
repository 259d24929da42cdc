//! The protocol's framing: a `Content-Length` header and then JSON.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;
use twinvm_input::{TooManyValues, check_json_size};

const MAX_HEADER_BYTES: u64 = 1 << 10;
const MAX_MESSAGE_MIB: usize = 16;

/// Why a session with an editor could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WireError {
    /// The input or the output failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A line before a message is not a header.
    #[error("expected a header, found {0:?}")]
    NotAHeader(String),
    /// A message's length is not a number.
    #[error("bad Content-Length: {0:?}")]
    BadLength(String),
    /// A message's headers do not give its length.
    #[error("a message has no Content-Length")]
    NoLength,
    /// A message's length is above the limit.
    #[error("a message is longer than the limit of {MAX_MESSAGE_MIB} MiB")]
    TooLong,
    /// The input ends within a message.
    #[error("a message is cut short")]
    CutShort,
    /// A message has more JSON values than the limit.
    #[error(transparent)]
    TooManyValues(#[from] TooManyValues),
    /// A message is not JSON.
    #[error("a message is not JSON: {0}")]
    NotJson(serde_json::Error),
}

/// The next message, or `None` at the end of the input.
pub(crate) fn read(input: &mut impl BufRead) -> Result<Option<Value>, WireError> {
    let mut length = None;
    loop {
        let mut header = String::new();
        if input.take(MAX_HEADER_BYTES).read_line(&mut header)? == 0 {
            return Ok(None);
        }
        match header.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                let bad = |_| WireError::BadLength(value.trim().to_owned());
                length = Some(value.trim().parse().map_err(bad)?);
            }
            Some(_) => {}
            None if header.trim().is_empty() => break,
            None => return Err(WireError::NotAHeader(header.trim().to_owned())),
        }
    }
    let length: usize = length.ok_or(WireError::NoLength)?;
    if length > MAX_MESSAGE_MIB << 20 {
        return Err(WireError::TooLong);
    }
    let mut body = Vec::new();
    if input.take(length as u64).read_to_end(&mut body)? < length {
        return Err(WireError::CutShort);
    }
    check_json_size(&body)?;
    serde_json::from_slice(&body)
        .map(Some)
        .map_err(WireError::NotJson)
}

pub(crate) fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}
