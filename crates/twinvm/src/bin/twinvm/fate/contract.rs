//! Reads a contract and its interface, in whichever form they were saved.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use serde_json::Value as Json;
use twinvm_fate_bytecode::{Bytecode, Code, Entrypoint, FunctionId, Interface, Prefix, assemble};
use twinvm_fate_compiler::{CompileError, Compiler, Source};
use twinvm_fuel_bytecode::Edition;
use twinvm_input::{
    as_text, check_json_size, extension, looks_like_hex, parse_hex, read_bytes, read_json_text,
    read_text,
};

use crate::recognise::{FOR_FUEL, is_fuel_code};

pub const INIT: &str = "init";
const EMPTY_INIT: &str = "FUNCTION init() : {tuple, []} RETURNR ()";
/// An encoding that starts with this byte or a higher one is a list, as a contract's wrapper is.
const RLP_LIST: u8 = 0xc0;

/// What a file may hold: a contract, an ACI or, as the HTTP compiler's answer does, both.
#[derive(Default)]
struct Contents {
    bytecode: Option<Bytecode>,
    aci: Option<Aci>,
}

#[derive(clap::Args)]
pub struct ContractArgs {
    /// The contract: the compiler's cb_ text or JSON, raw bytes, hex, assembly or .aes source; - is standard input
    pub file: PathBuf,
    /// The ACI that gives its types [default: NAME.aci.json beside the file, if it exists]
    #[arg(long, value_name = "FILE")]
    aci: Option<PathBuf>,
    /// The aesophia_cli that compiles a .aes file [default: the one in node_modules or on the PATH]
    #[arg(long, value_name = "PATH")]
    compiler: Option<PathBuf>,
    /// Whether a .aes file becomes a debug build. Only the commands that run code have a flag.
    #[arg(skip)]
    pub debug_info: bool,
}

pub struct Contract {
    pub bytecode: Bytecode,
    pub interface: Interface,
    /// The text that the interface was read from, unless the bytecode gave it.
    pub aci_json: Option<String>,
}

impl ContractArgs {
    pub fn read(&self) -> anyhow::Result<Contract> {
        let (bytecode, aci) = self.contents()?;
        Contract::new(with_code(&self.file, bytecode)?, aci)
    }

    /// The interface alone, for which the file may itself be an ACI.
    pub fn interface(&self) -> anyhow::Result<Interface> {
        match self.contents()? {
            (_, Some(aci)) => Ok(aci.interface),
            (bytecode, None) => signatures(&with_code(&self.file, bytecode)?),
        }
    }

    /// The file's code, and the ACI that was named, or is in the file, or is beside it.
    fn contents(&self) -> anyhow::Result<(Option<Bytecode>, Option<Aci>)> {
        let Contents { bytecode, aci } =
            Contents::read(&self.file, self.compiler.as_deref(), self.debug_info)?;
        let beside = self.file.with_extension("aci.json");
        let aci = match (&self.aci, aci) {
            (Some(given), _) => Some(Aci::read(given)?),
            (None, None) if beside.is_file() => Some(Aci::read(&beside)?),
            (None, own) => own,
        };
        Ok((bytecode, aci))
    }
}

impl Contract {
    pub fn new(bytecode: Bytecode, aci: Option<Aci>) -> anyhow::Result<Self> {
        let (interface, aci_json) = match aci {
            Some(Aci { interface, json }) => (interface, Some(json)),
            None => (signatures(&bytecode)?, None),
        };
        Ok(Self {
            bytecode,
            interface,
            aci_json,
        })
    }

    /// The entrypoint `name`, which the code must have as well as the ACI.
    pub fn entrypoint(&self, name: &str) -> anyhow::Result<Entrypoint> {
        let entrypoint = self.interface.entrypoint(name)?;
        if signatures(&self.bytecode)?.entrypoint(name).is_err() {
            bail!("the ACI is for other code: this has no entrypoint `{name}`");
        }
        Ok(entrypoint)
    }

    /// The bytes to deploy. The network needs an `init`, which assembly written to be run may lack.
    pub fn deployable(&self) -> anyhow::Result<Vec<u8>> {
        let mut bytecode = self.bytecode.clone();
        let mut code = Code::decode(&bytecode.code)?;
        if !code.functions.contains_key(&FunctionId::INIT) {
            let mut empty = Code::decode(&assemble(EMPTY_INIT)?.code)?;
            code.functions.append(&mut empty.functions);
            bytecode.code = code.encode()?;
        }
        Ok(bytecode.encode())
    }
}

pub struct Aci {
    pub interface: Interface,
    json: String,
}

impl Aci {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        Self::parse(read_json_text(path)?).with_context(|| path.display().to_string())
    }

    pub fn parse(json: String) -> anyhow::Result<Self> {
        Ok(Self {
            interface: Interface::from_aci(&json)?,
            json,
        })
    }
}

/// The interface as far as the code records it.
fn signatures(bytecode: &Bytecode) -> anyhow::Result<Interface> {
    Ok(Interface::from_code(&Code::decode(&bytecode.code)?))
}

pub fn read_bytecode(path: &Path) -> anyhow::Result<Bytecode> {
    with_code(path, Contents::read(path, None, false)?.bytecode)
}

fn with_code(path: &Path, bytecode: Option<Bytecode>) -> anyhow::Result<Bytecode> {
    bytecode.with_context(|| format!("{}: this is an ACI, which holds no code", path.display()))
}

impl Contents {
    fn read(path: &Path, compiler: Option<&Path>, debug_info: bool) -> anyhow::Result<Self> {
        let bytes = read_bytes(path)?;
        let contents = match (as_text(&bytes), extension(path).as_str()) {
            (_, "aes") => return Self::compile(path, compiler, debug_info),
            (Ok(text), "fate") => from_assembly(&text).map(Self::from),
            (Ok(text), _) => Self::from_text(&text),
            (Err(cause), "fate" | "hex" | "json" | "txt") => Err(cause.into()),
            (Err(_), _) => from_bytes(&bytes).map(Self::from),
        };
        contents.with_context(|| path.display().to_string())
    }

    fn compile(path: &Path, compiler: Option<&Path>, debug_info: bool) -> anyhow::Result<Self> {
        let (compiler, source) = (Compiler::find(compiler)?, Source::from_file(path)?);
        let compiled = if debug_info {
            compiler.compile_for_debugging(&source)
        } else {
            compiler.compile(&source)
        };
        let compiled = match compiled {
            // The compiler crashes on a file with nothing but comments.
            Err(CompileError::Crashed(_)) if !read_text(path)?.contains("contract ") => {
                bail!("{}: the file defines no contract", path.display())
            }
            compiled => compiled?,
        };
        Ok(Self {
            bytecode: Some(from_bytes(&compiled.code)?),
            aci: Some(Aci::parse(compiled.aci.to_string())?),
        })
    }

    fn from_text(text: &str) -> anyhow::Result<Self> {
        let body = without_heading(text);
        if body.starts_with(['{', '[']) {
            Self::from_json(body)
        } else if starts_as_hex(body) {
            from_bytes(&parse_hex(body)?).map(Self::from)
        } else if Prefix::of(body.trim_start_matches('"')).is_some() {
            from_compiler_text(body).map(Self::from)
        } else {
            from_assembly(text).map(Self::from)
        }
    }

    fn from_json(text: &str) -> anyhow::Result<Self> {
        check_json_size(text.as_bytes())?;
        let json: Json = serde_json::from_str(text).context("bad JSON")?;
        // The compiler says `bytecode`, and the node says `code` in a transaction.
        let Some(code) = json["bytecode"].as_str().or(json["code"].as_str()) else {
            return Ok(Self {
                bytecode: None,
                aci: Some(Aci::parse(text.to_owned())?),
            });
        };
        Ok(Self {
            bytecode: Some(from_compiler_text(code)?),
            aci: json
                .get("aci")
                .map(|_| Aci::parse(text.to_owned()))
                .transpose()?,
        })
    }
}

impl From<Bytecode> for Contents {
    fn from(bytecode: Bytecode) -> Self {
        Self {
            bytecode: Some(bytecode),
            aci: None,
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

fn from_compiler_text(text: &str) -> anyhow::Result<Bytecode> {
    from_bytes(&Prefix::ContractBytes.decode(&unwrapped(text))?)
}

/// A contract in its wrapper, or the bare code that the reference assembler writes.
fn from_bytes(bytes: &[u8]) -> anyhow::Result<Bytecode> {
    if bytes.first().is_some_and(|&first| first >= RLP_LIST) {
        let bytecode = Bytecode::decode(bytes).context("bad contract")?;
        Code::decode(&bytecode.code).context("bad code in the contract")?;
        return Ok(bytecode);
    }
    match Code::decode(bytes) {
        Ok(code) => Ok(Bytecode::new(&code)?),
        Err(_) if is_fuel_code(bytes) => bail!("this is FuelVM bytecode, {FOR_FUEL}"),
        Err(error) => Err(error).context("not a FATE contract"),
    }
}

pub fn from_assembly(text: &str) -> anyhow::Result<Bytecode> {
    let has = |wanted: &str| text.split_whitespace().any(|word| word == wanted);
    match assemble(text) {
        _ if text.trim().is_empty() => bail!("the file is empty"),
        Ok(bytecode) => Ok(bytecode),
        Err(error) if has("FUNCTION") => Err(error.into()),
        Err(_) if has("script;") || has("contract;") || has("predicate;") => {
            bail!("this is Sway source, whose compiled form is {FOR_FUEL}")
        }
        Err(_) if has("entrypoint") => bail!("this is Sophia source: its name must end in .aes"),
        Err(_) if twinvm_fuel_bytecode::assemble(Edition::Mainnet, text).is_ok() => {
            bail!("this is FuelVM assembly, {FOR_FUEL}")
        }
        Err(error) => Err(error.into()),
    }
}
