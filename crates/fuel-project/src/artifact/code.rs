//! Reads code in whichever form it was saved: raw, as hex, or as assembly.

use std::path::Path;

use twinvm_fuel_bytecode::{Edition, Instruction, assemble, truncation};
use twinvm_input::{as_text, extension, looks_like_hex, parse_hex, read_bytes, read_text};
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::Loader;

/// What was given in place of FuelVM code. It is the [`cause`](twinvm_project::ProjectError::cause) of the
/// error, so that a front end can add advice in its own terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotCode {
    /// A Sway program that has not been compiled.
    #[error("this is Sway source; run the output of `forc build`")]
    SwaySource,
    /// JSON, such as an ABI.
    #[error("this is JSON, not code")]
    Json,
    /// The source of an æternity contract.
    #[error("this is Sophia source")]
    SophiaSource,
    /// The interface of an æternity contract.
    #[error("this is a Sophia ACI")]
    SophiaAci,
    /// The code of an æternity contract, compiled or as assembly.
    #[error("this is FATE code")]
    FateCode,
}

/// The bytes in a file of code, or in a forc output folder, whether or not they are a whole
/// program. This suits a blob, or code to disassemble; [`Artifact`](crate::Artifact) suits a program.
pub fn read_code(edition: Edition, path: impl AsRef<Path>) -> Result<Vec<u8>> {
    Ok(Code::read(edition, &Loader::new(edition).build_at(path.as_ref())?.code)?.bytes)
}

/// Assembles the text in a file.
pub fn assemble_file(edition: Edition, path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let path = path.as_ref();
    let text = read_text(path).or_bad_input()?;
    if holds_fate_text(&text) {
        return Err(NotCode::FateCode).at(path.display());
    }
    assemble(edition, &text).at(path.display())
}

pub(super) struct Code {
    pub bytes: Vec<u8>,
    /// The text that it was assembled from. Such code is whole, whatever its length.
    pub assembly: Option<String>,
}

impl Code {
    pub(super) fn read(edition: Edition, path: &Path) -> Result<Self> {
        let bytes = read_bytes(path).or_bad_input()?;
        Self::parse(edition, bytes, &extension(path)).at(path.display())
    }

    /// `extension` is that of the file that held the bytes, and settles the doubtful cases.
    pub(super) fn parse(edition: Edition, bytes: Vec<u8>, extension: &str) -> Result<Self> {
        let refuse = |what: NotCode| Err(what).or_bad_input();
        let bytes = match (as_text(&bytes), extension) {
            (_, "sw") => return refuse(NotCode::SwaySource),
            (_, "aes") => return refuse(NotCode::SophiaSource),
            (Ok(text), _) if holds_fate_text(&text) => return refuse(NotCode::FateCode),
            (Ok(text), _) if is_meant_as_hex(&text) => parse_hex(&text).or_bad_input()?,
            (Ok(text), _) if is_json(&text) && text.contains("\"typedefs\"") => {
                return refuse(NotCode::SophiaAci);
            }
            (Ok(text), _) if is_json(&text) => return refuse(NotCode::Json),
            (Ok(text), _) => match Self::assemble(edition, text) {
                Ok(code) if !code.bytes.is_empty() => return Ok(code),
                _ if extension == "bin" => bytes,
                assembled => return assembled,
            },
            (Err(cause), _) if is_meant_as_text(&bytes, extension) => {
                let message = format!("{cause} (raw bytecode must be named `.bin`)");
                return Err(error(ErrorKind::BadInput, message));
            }
            _ => bytes,
        };
        if is_fate_contract(&bytes) {
            return refuse(NotCode::FateCode);
        }
        Ok(Self {
            bytes,
            assembly: None,
        })
    }

    /// Refuses code that is empty or looks cut short.
    pub(super) fn check_whole(&self, edition: Edition) -> Result<()> {
        let refusal = match truncation(edition, &self.bytes) {
            _ if self.bytes.is_empty() => "the file holds no code".to_owned(),
            Some(cause) if self.assembly.is_none() => format!("the bytecode is truncated: {cause}"),
            _ => return Ok(()),
        };
        Err(error(ErrorKind::BadInput, refusal))
    }

    fn assemble(edition: Edition, text: String) -> Result<Self> {
        Ok(Self {
            bytes: assemble(edition, &text).or_bad_input()?,
            assembly: Some(text),
        })
    }
}

fn is_json(text: &str) -> bool {
    text.trim_start().starts_with(['{', '['])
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

/// Whether this is the Sophia compiler's `cb_` text (alone, under a heading or in JSON), or FATE
/// assembly.
fn holds_fate_text(text: &str) -> bool {
    let starts_fate = |line: &str| {
        let first_word = line.split_whitespace().next().unwrap_or_default();
        first_word.starts_with("cb_+") || first_word.eq_ignore_ascii_case("FUNCTION")
    };
    text.contains("\"cb_+") || text.contains(": cb_+") || text.lines().any(starts_fate)
}

/// Whether this is an RLP list whose first item is the tag of a compiled Sophia contract.
fn is_fate_contract(bytes: &[u8]) -> bool {
    const TAG: u8 = 70;
    matches!(
        bytes,
        [0xf8, _, TAG, ..] | [0xf9, _, _, TAG, ..] | [0xfa, _, _, _, TAG, ..]
    )
}
