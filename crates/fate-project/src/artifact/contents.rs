//! Recognises the forms in which a contract and its ACI are saved.

use serde_json::Value as Json;
use twinvm_fate_bytecode::{Bytecode, Code, Interface, Prefix, assemble};
use twinvm_input::{as_text, check_json_size, looks_like_hex, parse_hex};
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::{Artifact, SourceMap};

/// An encoding that starts with this byte or a higher one is a list, as a contract's wrapper is.
const RLP_LIST: u8 = 0xc0;

/// The cause of an error for input that does not even begin as a FATE contract. It keeps the input,
/// so that a caller who knows other formats can say what that is.
#[derive(Debug, thiserror::Error)]
pub enum Unrecognised {
    /// The bytes, and why they are not FATE code.
    #[error("not a FATE contract: {1}")]
    Bytes(Vec<u8>, String),
    /// The text, and why it is not FATE assembly.
    #[error("{1}")]
    Text(String, String),
}

/// An interface, with the JSON text that it was read from.
#[derive(Clone, Debug)]
pub(crate) struct Aci {
    pub interface: Interface,
    pub json: String,
}

impl Aci {
    pub fn parse(json: String) -> Result<Self> {
        let interface = Interface::from_aci(&json).or_bad_input()?;
        Ok(Self { interface, json })
    }
}

/// What a file may hold: a contract, an ACI or, as the HTTP compiler's answer does, both.
pub(super) struct Contents {
    bytecode: Option<Bytecode>,
    pub aci: Option<Aci>,
    source_map: Option<SourceMap>,
}

impl Contents {
    /// Recognises `bytes`, which came from a file with this `extension` if it is not empty.
    pub fn from_bytes(bytes: &[u8], extension: &str) -> Result<Self> {
        match (as_text(bytes), extension) {
            (Ok(text), "fate") => read_assembly(&text).map(Self::from),
            (Ok(text), _) => Self::from_text(&text),
            (Err(cause), "fate" | "hex" | "json" | "txt") => Err(cause).or_bad_input(),
            (Err(_), _) => from_raw(bytes).map(Self::from),
        }
    }

    pub fn compiled(code: &[u8], aci: String, source_map: Option<SourceMap>) -> Result<Self> {
        Ok(Self {
            bytecode: Some(from_raw(code)?),
            aci: Some(Aci::parse(aci)?),
            source_map,
        })
    }

    pub fn into_artifact(self) -> Result<Artifact> {
        let bytecode = self.bytecode.ok_or("this is an ACI, which holds no code");
        Ok(Artifact::new(bytecode.or_bad_input()?, self.aci)?.with_source_map(self.source_map))
    }

    pub fn into_interface(self) -> Result<Interface> {
        match self.aci {
            Some(aci) => Ok(aci.interface),
            None => Ok(self.into_artifact()?.signatures),
        }
    }

    fn from_text(text: &str) -> Result<Self> {
        let body = without_heading(text);
        if body.starts_with(['{', '[']) {
            Self::from_json(body)
        } else if starts_as_hex(body) {
            from_raw(&parse_hex(body).or_bad_input()?).map(Self::from)
        } else if Prefix::of(body.trim_start_matches('"')).is_some() {
            from_compiler_text(body).map(Self::from)
        } else {
            read_assembly(text).map(Self::from)
        }
    }

    fn from_json(text: &str) -> Result<Self> {
        check_json_size(text.as_bytes()).or_bad_input()?;
        let json: Json = serde_json::from_str(text).at("bad JSON")?;
        // The compiler says `bytecode`, and the node says `code` in a transaction.
        let code = json["bytecode"].as_str().or(json["code"].as_str());
        let has_aci = code.is_none() || json.get("aci").is_some();
        Ok(Self {
            bytecode: code.map(from_compiler_text).transpose()?,
            aci: has_aci.then(|| Aci::parse(text.to_owned())).transpose()?,
            source_map: None,
        })
    }
}

impl From<Bytecode> for Contents {
    fn from(bytecode: Bytecode) -> Self {
        Self {
            bytecode: Some(bytecode),
            aci: None,
            source_map: None,
        }
    }
}

/// The text after a heading of the compiler's command line, such as `Bytecode:`.
fn without_heading(text: &str) -> &str {
    let text = text.trim();
    let is_words = |heading: &str| heading.chars().all(|c| c.is_ascii_alphabetic() || c == ' ');
    match text.split_once([':', '!']) {
        Some((heading, body)) if is_words(heading) => body.trim_start(),
        _ => text,
    }
}

/// Judged by its start, so that a slip further on is reported as one in hex.
fn starts_as_hex(text: &str) -> bool {
    const ENOUGH: usize = 8;
    let text = text.trim_start_matches('"');
    looks_like_hex(text.get(..ENOUGH).unwrap_or(text))
}

/// An `xx_` text without the line breaks, spaces and quotes that copying adds.
pub fn unwrapped(text: &str) -> String {
    without_heading(text).replace(|c: char| c.is_whitespace() || c == '"', "")
}

fn from_compiler_text(text: &str) -> Result<Bytecode> {
    from_raw(
        &Prefix::ContractBytes
            .decode(&unwrapped(text))
            .or_bad_input()?,
    )
}

/// A contract in its wrapper, or the bare code that the reference assembler writes.
fn from_raw(bytes: &[u8]) -> Result<Bytecode> {
    if bytes.first().is_some_and(|&first| first >= RLP_LIST) {
        return Bytecode::decode(bytes).at("bad contract");
    }
    let code =
        Code::decode(bytes).map_err(|why| Unrecognised::Bytes(bytes.into(), why.to_string()));
    Bytecode::new(&code.or_bad_input()?).or_bad_input()
}

/// Assembles `text`, and says so if it is empty or is Sophia source.
pub fn read_assembly(text: &str) -> Result<Bytecode> {
    let has = |wanted: &str| text.split_whitespace().any(|word| word == wanted);
    let mistake = match assemble(text) {
        _ if text.trim().is_empty() => "the file is empty",
        Ok(bytecode) => return Ok(bytecode),
        Err(why) if has("FUNCTION") => return Err(why).or_bad_input(),
        Err(_) if has("entrypoint") => "this is Sophia source: its name must end in .aes",
        Err(why) => return Err(Unrecognised::Text(text.into(), why.to_string())).or_bad_input(),
    };
    Err(error(ErrorKind::BadInput, mistake))
}
