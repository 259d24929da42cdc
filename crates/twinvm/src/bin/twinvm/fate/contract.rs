//! The flags that name a contract's file, its ACI and its compiler.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use twinvm_fate_bytecode::Interface;
use twinvm_fate_project::{Artifact, Loader, Unrecognised};
use twinvm_fuel_bytecode::Edition;
use twinvm_input::extension;
use twinvm_project::ProjectError;

use crate::recognise::{FOR_FUEL, is_fuel_code};
use crate::{output, signals};

pub const INIT: &str = "init";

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

impl ContractArgs {
    pub fn read(&self) -> anyhow::Result<Artifact> {
        load(self.loader(), &self.file, |loader| loader.read(&self.file))
    }

    /// Whether the file is Sophia source.
    pub fn is_source(&self) -> bool {
        extension(&self.file) == "aes"
    }

    /// The contract with its source map. If it is source and has none, a note says why.
    pub fn read_with_lines(&self) -> Option<Artifact> {
        let read = |loader: Loader| loader.source_map(true).read(&self.file);
        let note = |why| output::note(format_args!("there are no source lines: {why:#}"));
        let read = self
            .is_source()
            .then(|| load(self.loader(), &self.file, read));
        read?.map_err(note).ok()
    }

    /// The interface alone, for which the file may itself be an ACI.
    pub fn interface(&self) -> anyhow::Result<Interface> {
        load(self.loader(), &self.file, |loader| {
            loader.read_interface(&self.file)
        })
    }

    fn loader(&self) -> Loader {
        let mut loader = Loader::new().debug_info(self.debug_info);
        if let Some(aci) = &self.aci {
            loader = loader.aci(aci);
        }
        if let Some(compiler) = &self.compiler {
            loader = loader.compiler(compiler);
        }
        loader
    }
}

/// Gives what `read` makes of `file`. If that is source, a signal stops its compiler too.
pub fn load<T>(
    loader: Loader,
    file: &Path,
    read: impl FnOnce(Loader) -> Result<T, ProjectError>,
) -> anyhow::Result<T> {
    let loaded = match extension(file).as_str() {
        "aes" => signals::with_time_to_clean_up(|token| read(loader.cancel_on(token))),
        _ => read(loader),
    };
    loaded.map_err(|error| explain(file, error))
}

/// Replaces the error if `file` turns out to be for the other machine.
pub fn explain(file: &Path, error: ProjectError) -> anyhow::Error {
    let is_sway = |word| matches!(word, "script;" | "contract;" | "predicate;");
    let is_fuel_assembly = |text| twinvm_fuel_bytecode::assemble(Edition::Mainnet, text).is_ok();
    let what = match error.cause() {
        Some(Unrecognised::Bytes(bytes, _)) if is_fuel_code(bytes) => "FuelVM bytecode,",
        Some(Unrecognised::Text(text, _)) if text.split_whitespace().any(is_sway) => {
            "Sway source, whose compiled form is"
        }
        Some(Unrecognised::Text(text, _)) if is_fuel_assembly(text) => "FuelVM assembly,",
        _ => return error.into(),
    };
    anyhow!("{}: this is {what} {FOR_FUEL}", file.display())
}
