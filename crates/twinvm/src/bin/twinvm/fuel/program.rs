//! The flags that say where a program's parts are, and what is said about the files found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_project::{Artifact, Loader, NotCode};
use twinvm_project::ProjectError;

use crate::output::{self, printable};
use crate::recognise::FOR_FATE;

#[derive(clap::Args, Default)]
pub struct ProgramFlags {
    /// Which of a project's builds to take, such as debug [default: release, or else debug]
    #[arg(long, value_name = "NAME")]
    build_profile: Option<String>,
    /// The JSON ABI [default: NAME-abi.json beside the code, if it exists]
    #[arg(long, value_name = "FILE")]
    pub abi: Option<PathBuf>,
    /// A contract's initial storage [default: NAME-storage_slots.json beside the code, if it exists]
    #[arg(long, value_name = "FILE")]
    storage_slots: Option<PathBuf>,
    /// The source lines, as forc's DWARF or JSON [default: the newest beside the code]
    #[arg(long, value_name = "FILE")]
    source_map: Option<PathBuf>,
    /// Set a configurable constant to a Sway literal, in which @NAME stands for an address; may be
    /// repeated
    #[arg(long = "configurable", value_name = "NAME=VALUE")]
    configurables: Vec<String>,
    /// Put a blob on the chain first, as a loader needs; may be repeated
    #[arg(long = "blob", value_name = "FILE")]
    blobs: Vec<PathBuf>,
}

impl ProgramFlags {
    /// Whether a flag is set that makes sense for one program only.
    pub fn describes_one(&self) -> bool {
        let files = [&self.abi, &self.storage_slots, &self.source_map];
        files.into_iter().any(Option::is_some)
            || !self.configurables.is_empty()
            || !self.blobs.is_empty()
    }

    /// A loader for the other members of a workspace, which share only the profile.
    pub fn plain_loader(&self, edition: Edition) -> Loader {
        (self.build_profile.iter()).fold(Loader::new(edition), Loader::profile)
    }

    /// Reads the program at `path`, which is a file of code or the folder of a package or a build.
    pub fn read(&self, edition: Edition, path: &Path) -> anyhow::Result<Artifact> {
        let loader = self
            .abi
            .iter()
            .fold(self.plain_loader(edition), Loader::abi);
        let loader = self
            .storage_slots
            .iter()
            .fold(loader, Loader::storage_slots);
        let loader = self.source_map.iter().fold(loader, Loader::source_map);
        loader.read(path).map_err(with_advice)
    }

    pub fn read_blobs(&self, edition: Edition) -> anyhow::Result<Vec<Artifact>> {
        let read = |path| Loader::new(edition).read_blob(path).map_err(with_advice);
        self.blobs.iter().map(read).collect()
    }

    /// Sets the configurables. `expand` replaces the names in literals.
    pub fn configure(
        &self,
        program: &mut Artifact,
        expand: impl Fn(&[&str]) -> Result<Vec<String>, ProjectError>,
    ) -> anyhow::Result<()> {
        for setting in &self.configurables {
            let (name, literal) = setting
                .split_once('=')
                .with_context(|| format!("--configurable takes NAME=VALUE, not {setting:?}"))?;
            ensure!(
                program.abi().is_some(),
                "--configurable needs the program's ABI; pass --abi"
            );
            let expanded = expand(&[literal]).with_context(|| format!("--configurable {name}"))?;
            program.configure(name.trim(), &expanded.concat())?;
        }
        Ok(())
    }
}

/// Says each thing once, although the programs of one command may share dependencies.
#[derive(Default)]
pub struct Remarks(BTreeSet<String>);

impl Remarks {
    /// Says which build the folder `given` stood for, and what is amiss with its files.
    pub fn about(&mut self, given: &Path, program: &Artifact) {
        let build = program.file().and_then(Path::parent);
        if let Some(build) = build.filter(|build| given.is_dir() && *build != given) {
            let lack = match program.source_map() {
                Some(_) => "",
                None => ", which has no source lines; forc adds them with `-g debug_symbols.obj`",
            };
            self.say(format!(
                "note: using the build in {}{lack}",
                build.display()
            ));
        }
        program.warnings().iter().for_each(|it| self.warn(it));
    }

    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        self.say(format!("warning: {warning}"));
    }

    fn say(&mut self, line: String) {
        if self.0.insert(line.clone()) {
            output::diagnostic(format_args!("{}\n", printable(&line)));
        }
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
