//! Reads a file of code, in whichever form it was saved.

use std::path::Path;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Edition, Instruction, assemble, truncation};
use twinvm_input::{as_text, extension, looks_like_hex, parse_hex, read_bytes};

use crate::recognise::{FOR_FATE, holds_fate_text, is_fate_contract};

pub struct Code {
    pub bytes: Vec<u8>,
    /// The text that it was assembled from. Such code is whole, whatever its length.
    pub assembly: Option<String>,
}

impl Code {
    /// Reads raw bytes, hex or assembly.
    pub fn read(edition: Edition, path: &Path) -> anyhow::Result<Self> {
        let bytes = read_bytes(path)?;
        Self::parse(edition, bytes, &extension(path)).with_context(|| path.display().to_string())
    }

    /// [`read`](Self::read), but refuses code that looks cut short.
    pub fn read_whole(edition: Edition, path: &Path) -> anyhow::Result<Self> {
        let code = Self::read(edition, path)?;
        if code.bytes.is_empty() {
            bail!("{}: the file holds no code", path.display());
        }
        if let Some(cause) = truncation(edition, &code.bytes).filter(|_| code.assembly.is_none()) {
            bail!("{}: the bytecode is truncated: {cause}", path.display());
        }
        Ok(code)
    }

    fn parse(edition: Edition, bytes: Vec<u8>, extension: &str) -> anyhow::Result<Self> {
        let bytes = match (as_text(&bytes), extension) {
            (_, "sw") => bail!("this is Sway source; run the output of `forc build`"),
            (_, "aes") => bail!("this is Sophia source, {FOR_FATE}"),
            (Ok(text), _) if holds_fate_text(&text) => bail!("this is FATE code, {FOR_FATE}"),
            (Ok(text), _) if is_meant_as_hex(&text) => parse_hex(&text)?,
            (Ok(text), _) if text.trim_start().starts_with(['{', '[']) => {
                if text.contains("\"typedefs\"") {
                    bail!("this is a Sophia ACI, {FOR_FATE}");
                }
                bail!("this is JSON, not code; an ABI goes after `--abi`")
            }
            (Ok(text), _) => match Self::assemble(edition, &text) {
                Ok(code) if !code.bytes.is_empty() => return Ok(code),
                _ if extension == "bin" => bytes,
                assembled => return assembled,
            },
            (Err(cause), _) if is_meant_as_text(&bytes, extension) => {
                bail!("{cause} (raw bytecode must be named `.bin`)")
            }
            _ => bytes,
        };
        if is_fate_contract(&bytes) {
            bail!("this is FATE code, {FOR_FATE}");
        }
        Ok(Self {
            bytes,
            assembly: None,
        })
    }

    fn assemble(edition: Edition, text: &str) -> anyhow::Result<Self> {
        Ok(Self {
            bytes: assemble(edition, text)?,
            assembly: Some(text.to_owned()),
        })
    }
}

/// Hex with a mistake in it must be refused as hex, not read as something else.
fn is_meant_as_hex(text: &str) -> bool {
    let text = text.trim_start().trim_start_matches('"');
    let leading_digits = text.bytes().take_while(u8::is_ascii_hexdigit).count();
    leading_digits >= 2 * Instruction::SIZE || text.starts_with("0x") || looks_like_hex(text)
}

/// Text in a legacy code page must not run as bytecode, which is never free of control bytes.
fn is_meant_as_text(bytes: &[u8], extension: &str) -> bool {
    match extension {
        "bin" => false,
        "asm" | "s" | "hex" | "txt" => true,
        _ => bytes
            .iter()
            .all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()),
    }
}
