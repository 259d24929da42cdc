//! Finds a contract's code and ACI among files, compiling its source if need be.

use std::path::{Path, PathBuf};

use twinvm_fate_bytecode::{Bytecode, Interface, Prefix};
use twinvm_fate_chain::CancelToken;
use twinvm_fate_compiler::{CompileError, Compiler, Source};
use twinvm_input::{extension, looks_like_hex, read_bytes, read_json_text, read_text};
use twinvm_project::{ErrorKind, Explain, ProjectError, Result, caused_by, error};

use super::contents::{Aci, Contents, unwrapped};
use super::{Artifact, SourceMap};

/// Reads an [`Artifact`] with other choices than [`Artifact::read`] makes.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    aci: Option<PathBuf>,
    compiler: Option<PathBuf>,
    debug_info: bool,
    source_map: bool,
    token: Option<CancelToken>,
}

impl Loader {
    /// The choices of [`Artifact::read`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the ACI from this file.
    pub fn aci(self, path: impl Into<PathBuf>) -> Self {
        let aci = Some(path.into());
        Self { aci, ..self }
    }

    /// Compiles with this `aesophia_cli`, and not the one in `node_modules` or on the `PATH`.
    pub fn compiler(self, path: impl Into<PathBuf>) -> Self {
        let compiler = Some(path.into());
        Self { compiler, ..self }
    }

    /// Compiles source to a debug build, which names lines and variables. The network refuses it.
    pub fn debug_info(self, debug_info: bool) -> Self {
        Self { debug_info, ..self }
    }

    /// Also makes a [`SourceMap`] of source, which takes one more run of the compiler.
    pub fn source_map(self, source_map: bool) -> Self {
        Self { source_map, ..self }
    }

    /// Stops the compiler, and removes its files, when `token` is cancelled. Ctrl-C then no longer
    /// reaches the compiler by itself, so cancel the token on it.
    pub fn cancel_on(self, token: &CancelToken) -> Self {
        let token = Some(token.clone());
        Self { token, ..self }
    }

    /// Reads the contract at `path`. The path `-` is standard input, and `cb_` text or hex that
    /// names no file is the contract itself.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Artifact> {
        let path = path.as_ref();
        self.contents(path)?.into_artifact().at(place(path))
    }

    /// Reads only the interface, so `path` may also be an ACI.
    pub fn read_interface(&self, path: impl AsRef<Path>) -> Result<Interface> {
        let path = path.as_ref();
        self.contents(path)?.into_interface().at(place(path))
    }

    /// Reads only the code, and looks for no ACI beside it.
    pub fn read_bytecode(&self, path: impl AsRef<Path>) -> Result<Bytecode> {
        let path = path.as_ref();
        Ok(self
            .own_contents(path)?
            .into_artifact()
            .at(place(path))?
            .bytecode)
    }

    fn own_contents(&self, path: &Path) -> Result<Contents> {
        match extension(path).as_str() {
            _ if is_inline_code(path) => {
                Contents::from_bytes(path.as_os_str().as_encoded_bytes(), "").at(place(path))
            }
            "aes" => self.compile(path),
            other => {
                Contents::from_bytes(&read_bytes(path).or_bad_input()?, other).at(path.display())
            }
        }
    }

    /// The file's code, and the ACI that was named, or is in the file, or is beside it.
    fn contents(&self, path: &Path) -> Result<Contents> {
        let mut contents = self.own_contents(path)?;
        let beside = path.with_extension("aci.json");
        match &self.aci {
            Some(given) => contents.aci = Some(aci_at(given)?),
            None if contents.aci.is_none() && beside.is_file() => {
                contents.aci = Some(aci_at(&beside)?);
            }
            None => {}
        }
        Ok(contents)
    }

    fn compile(&self, path: &Path) -> Result<Contents> {
        let source = Source::from_file(path).or_bad_input()?;
        let mut compiler = Compiler::find(self.compiler.as_deref()).or_kind(ErrorKind::Compiler)?;
        if let Some(token) = &self.token {
            compiler = compiler.cancel_on(token);
        }
        let compiled = match self.debug_info {
            true => compiler.compile_for_debugging(&source),
            false => compiler.compile(&source),
        };
        let compiled = match compiled {
            // The compiler crashes on a file with nothing but comments.
            Err(CompileError::Crashed(_) | CompileError::TooOld { .. })
                if !read_text(path).or_bad_input()?.contains("contract ") =>
            {
                let empty = format!("{}: the file defines no contract", path.display());
                return Err(error(ErrorKind::Compiler, empty));
            }
            compiled => compiled.map_err(failure)?,
        };
        let map = (self.source_map).then(|| SourceMap::compile(&compiler, &source, &compiled.code));
        let map = map.transpose().map_err(failure)?;
        Contents::compiled(&compiled.code, compiled.aci.to_string(), map)
    }
}

/// The contract `code`, which was compiled from `source`, with its ACI and its source map.
pub fn mapped_artifact(compiler: &Compiler, source: &Source, code: &[u8]) -> Result<Artifact> {
    let aci = compiler.aci(source).map_err(failure)?;
    let map = SourceMap::compile(compiler, source, code).map_err(failure)?;
    Contents::compiled(code, aci.to_string(), Some(map))?.into_artifact()
}

fn failure(cause: CompileError) -> ProjectError {
    match cause {
        CompileError::Cancelled => caused_by(ErrorKind::Stopped, cause),
        _ => caused_by(ErrorKind::Compiler, cause),
    }
}

/// Whether `path` names no file, and is itself a contract as `cb_` text or hex.
pub fn is_inline_code(path: &Path) -> bool {
    /// Shorter hex, such as `abc`, is more likely a mistyped name.
    const MIN_CHARS: usize = 16;
    let is_code = |text: &str| {
        let has_prefix = Prefix::of(&unwrapped(text)) == Some(Prefix::ContractBytes);
        (has_prefix || text.len() >= MIN_CHARS && looks_like_hex(text)) && !text.contains('.')
    };
    path.to_str().is_some_and(is_code) && !path.exists()
}

/// What an error calls the input.
fn place(path: &Path) -> String {
    match is_inline_code(path) {
        true => "the code in the argument".to_owned(),
        false => path.display().to_string(),
    }
}

/// The interface in the ACI at `path`.
pub fn read_aci(path: &Path) -> Result<Interface> {
    Ok(aci_at(path)?.interface)
}

fn aci_at(path: &Path) -> Result<Aci> {
    Aci::parse(read_json_text(path).or_bad_input()?).at(path.display())
}
