//! The protocol's framing: a `Content-Length` header and then JSON.

use std::io::{BufRead, Read};

use anyhow::{Context, bail};
use serde_json::Value;

use crate::output;

const MAX_HEADER_BYTES: u64 = 1 << 10;
const MAX_MESSAGE_BYTES: usize = 16 << 20;

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> anyhow::Result<Option<Value>> {
    let mut length = None;
    loop {
        let mut header = String::new();
        if input.take(MAX_HEADER_BYTES).read_line(&mut header)? == 0 {
            return Ok(None);
        }
        match header.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = Some(value.trim().parse().context("bad Content-Length")?);
            }
            Some(_) => {}
            None if header.trim().is_empty() => break,
            None => bail!("expected a header, found {:?}", header.trim()),
        }
    }
    let length: usize = length.context("a message has no Content-Length")?;
    if length > MAX_MESSAGE_BYTES {
        bail!(
            "a message is longer than the limit of {} MiB",
            MAX_MESSAGE_BYTES >> 20
        );
    }
    let mut body = vec![0; length];
    input
        .read_exact(&mut body)
        .context("a message is cut short")?;
    twinvm_input::check_json_size(&body)?;
    Ok(Some(
        serde_json::from_slice(&body).context("a message is not JSON")?,
    ))
}

pub fn write(message: &Value) {
    let body = message.to_string();
    output::bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
}
