//! Finds a contract's code and ACI among files, compiling its source if need be.

use std::path::{Path, PathBuf};

use twinvm_fate_bytecode::{Bytecode, Interface};
use twinvm_fate_chain::CancelToken;
use twinvm_fate_compiler::{CompileError, Compiler, Source};
use twinvm_input::{extension, read_bytes, read_json_text, read_text};
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::Artifact;
use super::contents::{Aci, Contents};

/// Reads an [`Artifact`] with other choices than [`Artifact::read`] makes.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    aci: Option<PathBuf>,
    compiler: Option<PathBuf>,
    debug_info: bool,
    token: CancelToken,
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

    /// Stops the compiler, and removes its files, when `token` is cancelled.
    pub fn cancel_on(self, token: &CancelToken) -> Self {
        let token = token.clone();
        Self { token, ..self }
    }

    /// Reads the contract at `path`. The path `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Artifact> {
        let path = path.as_ref();
        self.contents(path)?.into_artifact().at(path.display())
    }

    /// Reads only the interface, so `path` may also be an ACI.
    pub fn read_interface(&self, path: impl AsRef<Path>) -> Result<Interface> {
        let path = path.as_ref();
        self.contents(path)?.into_interface().at(path.display())
    }

    /// Reads only the code, and looks for no ACI beside it.
    pub fn read_bytecode(&self, path: impl AsRef<Path>) -> Result<Bytecode> {
        let path = path.as_ref();
        Ok(self
            .own_contents(path)?
            .into_artifact()
            .at(path.display())?
            .bytecode)
    }

    fn own_contents(&self, path: &Path) -> Result<Contents> {
        match extension(path).as_str() {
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
        let compiler = Compiler::find(self.compiler.as_deref()).or_kind(ErrorKind::Compiler)?;
        let compiler = compiler.cancel_on(&self.token);
        let compiled = match self.debug_info {
            true => compiler.compile_for_debugging(&source),
            false => compiler.compile(&source),
        };
        let compiled = match compiled {
            // The compiler crashes on a file with nothing but comments.
            Err(CompileError::Crashed(_))
                if !read_text(path).or_bad_input()?.contains("contract ") =>
            {
                let empty = format!("{}: the file defines no contract", path.display());
                return Err(error(ErrorKind::Compiler, empty));
            }
            Err(CompileError::Cancelled) => compiled.or_kind(ErrorKind::Stopped)?,
            _ => compiled.or_kind(ErrorKind::Compiler)?,
        };
        Contents::compiled(&compiled.code, compiled.aci.to_string())
    }
}

/// The interface in the ACI at `path`.
pub fn read_aci(path: &Path) -> Result<Interface> {
    Ok(aci_at(path)?.interface)
}

fn aci_at(path: &Path) -> Result<Aci> {
    Aci::parse(read_json_text(path).or_bad_input()?).at(path.display())
}
