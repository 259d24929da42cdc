//! The flags that say where a program's parts are, and what is said about the files found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, fixed_length};
use twinvm_fuel_project::{Artifact, Loader, NotCode};
use twinvm_project::{ErrorKind, ProjectError};

use crate::output::{self, printable};
use crate::recognise::FOR_FATE;

#[derive(clap::Args, Default)]
pub struct ProgramFlags {
    /// Which of a project's builds to take, such as debug [default: release, or else debug]
    #[arg(long, value_name = "NAME")]
    pub build_profile: Option<String>,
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

    /// Reads a program that takes part in the run. If it lacks a build of the profile that was
    /// asked for, its default build serves.
    pub fn read_other(
        &self,
        edition: Edition,
        read: impl Fn(Loader) -> Result<Artifact, ProjectError>,
    ) -> anyhow::Result<Artifact> {
        let found = match read(self.plain_loader(edition)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => read(Loader::new(edition)),
            found => found,
        };
        found.map_err(with_advice)
    }

    pub fn read_blobs(&self, edition: Edition) -> anyhow::Result<Vec<Artifact>> {
        let read = |path| self.read_other(edition, |loader| loader.read_blob(path));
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

/// Whether `program` can load other code, so that an ABI from `--abi` may be that code's.
pub fn is_proxy(edition: Edition, program: &Artifact) -> bool {
    let code = program.code();
    // Bytes 8 to 15 of a Sway program give the offset of its data, which may look like anything.
    let data_offset = fixed_length(edition, code).and_then(|_| code.get(8..)?.first_chunk());
    let instructions =
        data_offset.and_then(|it| code.get(..usize::try_from(u64::from_be_bytes(*it)).ok()?));
    let (words, _) = instructions
        .unwrap_or(code)
        .as_chunks::<{ Instruction::SIZE }>();
    let decode =
        |word: &[u8; Instruction::SIZE]| Instruction::decode(edition, u32::from_be_bytes(*word));
    words
        .iter()
        .filter_map(decode)
        .any(|it| it.opcode() == Opcode::Ldc)
}

/// `program` as its own code is to be read. A proxy keeps the ABI that lies beside it, since the
/// one from `--abi` is that of the code which it loads.
pub fn with_own_abi(edition: Edition, program: &Artifact) -> anyhow::Result<Artifact> {
    let file = program
        .file()
        .filter(|it| it.is_file() && is_proxy(edition, program));
    let plain = file.and_then(|it| Loader::new(edition).read_blob(it).ok());
    match plain.as_ref().and_then(Artifact::abi_json) {
        Some(json) => Ok(program.clone().with_abi(json)?),
        None => Ok(program.clone()),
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
