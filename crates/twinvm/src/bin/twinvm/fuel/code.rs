//! Reads a file of code, in whichever form it was saved.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Edition, Instruction, assemble, truncation};
use twinvm_input::{as_text, looks_like_hex, parse_hex, read_bytes};

pub const FOR_FATE: &str = "this is FATE code, for `twinvm fate`";

pub struct Code {
    pub bytes: Vec<u8>,
    /// The text that it was assembled from. Such code is whole, whatever its length.
    pub assembly: Option<String>,
}

impl Code {
    /// Reads raw bytes, hex or assembly.
    pub fn read(edition: Edition, path: &Path) -> anyhow::Result<Self> {
        let bytes = read_bytes(path)?;
        let extension = path.extension().and_then(OsStr::to_str);
        Self::parse(edition, bytes, extension).with_context(|| path.display().to_string())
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

    fn parse(edition: Edition, bytes: Vec<u8>, extension: Option<&str>) -> anyhow::Result<Self> {
        let bytes = match (as_text(&bytes), extension) {
            (_, Some("sw")) => bail!("this is Sway source; run the output of `forc build`"),
            (_, Some("aes")) => bail!("this is Sophia source, for `twinvm fate`"),
            (Some(text), _) if holds_fate_text(&text) => bail!(FOR_FATE),
            (Some(text), _) if is_meant_as_hex(&text) => parse_hex(&text)?,
            (Some(text), _) if text.trim_start().starts_with(['{', '[']) => {
                bail!("this is JSON, not code; an ABI goes after `--abi`")
            }
            (Some(text), _) if extension != Some("bin") => return Self::assemble(edition, &text),
            (None, _) if is_meant_as_text(&bytes, extension) => {
                bail!("not text in UTF-8 or UTF-16; name raw bytecode `.bin`")
            }
            _ => bytes,
        };
        if is_fate_contract(&bytes) {
            bail!(FOR_FATE);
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
    let text = text.trim_start();
    let leading_digits = text.bytes().take_while(u8::is_ascii_hexdigit).count();
    leading_digits >= 2 * Instruction::SIZE || text.starts_with("0x") || looks_like_hex(text)
}

/// Text in a legacy code page must not run as bytecode, which is never free of control bytes.
fn is_meant_as_text(bytes: &[u8], extension: Option<&str>) -> bool {
    match extension {
        Some("bin") => false,
        Some("asm" | "s" | "hex" | "txt") => true,
        _ => bytes
            .iter()
            .all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()),
    }
}

/// The Sophia compiler's `cb_` text (alone, under a heading or in JSON), or FATE assembly.
pub fn holds_fate_text(text: &str) -> bool {
    let starts_fate = |line: &str| line.starts_with("cb_+") || line.starts_with("FUNCTION ");
    text.contains("\"cb_+") || text.lines().map(str::trim_start).any(starts_fate)
}

/// An RLP list whose first item is the tag of a compiled Sophia contract.
fn is_fate_contract(bytes: &[u8]) -> bool {
    const TAG: u8 = 70;
    matches!(
        bytes,
        [0xf8, _, TAG, ..] | [0xf9, _, _, TAG, ..] | [0xfa, _, _, _, TAG, ..]
    )
}
