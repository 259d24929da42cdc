//! Reads a file of code, in whichever form it was saved.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Edition, assemble, truncation};

use crate::input::{as_text, looks_like_hex, parse_hex, read_bytes};

const FOR_FATE: &str = "this is FATE bytecode, for `twinvm fate`";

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
            (Some(text), _) if looks_like_hex(&text) || text.trim_start().starts_with("0x") => {
                parse_hex(&text)?
            }
            (Some(text), _) if text.trim_start().starts_with(['{', '[']) => {
                bail!("this is JSON, not code; an ABI goes after `--abi`")
            }
            (Some(text), _) if extension != Some("bin") => return Self::assemble(edition, &text),
            (None, Some("asm" | "s" | "hex" | "txt")) => {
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

/// The Sophia compiler's `cb_` text, alone, under a heading or in JSON.
pub fn holds_fate_text(text: &str) -> bool {
    text.split(|c: char| c.is_whitespace() || c == '"')
        .take(4)
        .any(|word| word.starts_with("cb_+"))
}

/// An RLP list whose first item is the tag of a compiled Sophia contract.
fn is_fate_contract(bytes: &[u8]) -> bool {
    const TAG: u8 = 70;
    matches!(
        bytes,
        [0xf8, _, TAG, ..] | [0xf9, _, _, TAG, ..] | [0xfa, _, _, _, TAG, ..]
    )
}
