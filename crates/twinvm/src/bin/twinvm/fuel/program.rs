//! The flags that say where a program's parts are, and advice for a file that is no program.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_project::{Artifact, ArtifactFiles, NotCode};
use twinvm_project::ProjectError;

use crate::recognise::FOR_FATE;

#[derive(clap::Args, Default)]
pub struct ProgramFlags {
    /// The JSON ABI [default: NAME-abi.json beside the code, if it exists]
    #[arg(long, value_name = "FILE")]
    abi: Option<PathBuf>,
    /// A contract's initial storage [default: NAME-storage_slots.json beside the code, if it exists]
    #[arg(long, value_name = "FILE")]
    storage_slots: Option<PathBuf>,
    /// In place of the one beside the code. Only `run` has a flag for it.
    #[arg(skip)]
    pub source_map: Option<PathBuf>,
    /// Set a configurable constant to a Sway literal; may be repeated
    #[arg(long = "configurable", value_name = "NAME=VALUE")]
    configurables: Vec<String>,
}

impl ProgramFlags {
    /// Reads the program at `path`, which is a file of code or a forc output folder.
    pub fn read(&self, edition: Edition, path: &Path) -> anyhow::Result<Artifact> {
        let mut files = ArtifactFiles::default();
        files.abi.clone_from(&self.abi);
        files.storage_slots.clone_from(&self.storage_slots);
        files.source_map.clone_from(&self.source_map);
        let mut program = Artifact::read_with(edition, path, &files).map_err(with_advice)?;
        for setting in &self.configurables {
            let (name, literal) = setting
                .split_once('=')
                .with_context(|| format!("--configurable takes NAME=VALUE, not {setting:?}"))?;
            ensure!(
                program.abi().is_some(),
                "--configurable needs the program's ABI; pass --abi"
            );
            program.configure(name.trim(), literal)?;
        }
        Ok(program)
    }
}

/// Adds the flag or the command that takes a file which was given as code.
pub fn with_advice(error: ProjectError) -> anyhow::Error {
    match error.cause() {
        Some(NotCode::Json) => anyhow!("{error}; an ABI goes after `--abi`"),
        Some(NotCode::SophiaSource | NotCode::SophiaAci | NotCode::FateCode) => {
            anyhow!("{error}, {FOR_FATE}")
        }
        _ => error.into(),
    }
}
