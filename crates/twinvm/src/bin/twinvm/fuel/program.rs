//! A program with the files that forc writes beside it.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Abi, AbiError, Edition, ProgramKind, StorageSlot, storage_slots};
use twinvm_fuel_chain::Contract;
use twinvm_input::{extension, read_json_text, read_text};
use twinvm_inspect::fuel::SourceMap;

use super::code::Code;

/// Where a folder may keep its bytecode, in order of preference.
const OUTPUT_FOLDERS: [&str; 5] = ["", "release", "debug", "out/release", "out/debug"];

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

pub struct Program {
    pub code: Vec<u8>,
    pub abi: Option<Abi>,
    /// The text from which `abi` was read.
    pub abi_json: Option<String>,
    pub slots: Vec<StorageSlot>,
    /// The name of its file, without the extension.
    pub name: String,
    pub source_map: Option<SourceMap>,
}

impl ProgramFlags {
    /// Reads the program at `path`, which is a file of code or a forc output folder.
    pub fn read(&self, edition: Edition, path: &Path) -> anyhow::Result<Program> {
        let path = code_file(path)?;
        let Code {
            bytes: mut code,
            assembly,
        } = Code::read_whole(edition, &path)?;
        let abi_file = self.abi.clone().or_else(|| beside(&path, "abi"));
        let with_text = |text: &str| Ok((Abi::from_json(text)?, text.to_owned()));
        let abi = abi_file.map(|file| read_json(&file, with_text));
        let (abi, abi_json) = abi.transpose()?.unzip();
        let slots_file = self
            .storage_slots
            .clone()
            .or_else(|| beside(&path, "storage_slots"));
        let slots = slots_file
            .as_deref()
            .map(|file| read_json(file, storage_slots))
            .transpose()?;
        for setting in &self.configurables {
            let (name, literal) = setting
                .split_once('=')
                .with_context(|| format!("--configurable takes NAME=VALUE, not {setting:?}"))?;
            let abi = abi
                .as_ref()
                .context("--configurable needs the program's ABI; pass --abi")?;
            abi.configure(&mut code, name.trim(), literal)?;
        }
        Ok(Program {
            code,
            abi,
            abi_json,
            slots: slots.unwrap_or_default(),
            name: path.file_stem().unwrap_or_default().display().to_string(),
            source_map: self.source_map(edition, &path, assembly.as_deref())?,
        })
    }

    fn source_map(
        &self,
        edition: Edition,
        code: &Path,
        assembly: Option<&str>,
    ) -> anyhow::Result<Option<SourceMap>> {
        let file = self
            .source_map
            .clone()
            .or_else(|| beside(code, "source_map"));
        match (file, assembly) {
            (Some(file), _) => read_source_map(edition, &file).map(Some),
            (None, Some(text)) => Ok(Some(SourceMap::from_assembly(edition, code, text)?)),
            (None, None) => Ok(None),
        }
    }
}

/// Reads forc's JSON, whose paths may be relative to any folder above it, or else assembly text.
pub fn read_source_map(edition: Edition, path: &Path) -> anyhow::Result<SourceMap> {
    let text = read_text(path)?;
    let source_map = if text.trim_start().starts_with('{') {
        let folders: Vec<_> = path.ancestors().skip(1).map(Path::to_owned).collect();
        SourceMap::from_forc_json(&text, &folders)
    } else {
        SourceMap::from_assembly(edition, path, &text)
    };
    source_map.with_context(|| path.display().to_string())
}

impl Program {
    pub fn kind(&self) -> Option<ProgramKind> {
        self.abi.as_ref().map(Abi::kind)
    }

    pub fn as_contract(&self) -> Contract {
        let empty = Contract::new(self.code.clone());
        self.slots
            .iter()
            .fold(empty, |contract, slot| contract.slot(slot.key, slot.value))
    }
}

fn read_json<T>(path: &Path, parse: fn(&str) -> Result<T, AbiError>) -> anyhow::Result<T> {
    parse(&read_json_text(path)?).with_context(|| path.display().to_string())
}

/// `NAME-suffix.json` in the folder of `NAME.bin`, if it exists.
fn beside(code: &Path, suffix: &str) -> Option<PathBuf> {
    let mut name = code.file_stem()?.to_owned();
    name.push(format!("-{suffix}.json"));
    Some(code.with_file_name(name)).filter(|path| path.is_file())
}

/// `path` itself, or the one program in it if it is a folder.
pub fn code_file(path: &Path) -> anyhow::Result<PathBuf> {
    if !path.is_dir() {
        return Ok(path.to_owned());
    }
    for folder in OUTPUT_FOLDERS.map(|name| path.join(name)) {
        let mut programs = binaries_in(&folder);
        if programs.len() > 1 {
            // Deploying with forc leaves a loader beside a script or predicate.
            programs.retain(|file| !file.to_string_lossy().ends_with("-loader.bin"));
        }
        match &programs[..] {
            [] => {}
            [program] => return Ok(program.clone()),
            _ => bail!(
                "{}: the folder holds {} programs; name one",
                folder.display(),
                programs.len()
            ),
        }
    }
    bail!(
        "{}: the folder holds no .bin file; run `forc build` first",
        path.display()
    )
}

fn binaries_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let files = entries.map(|entry| entry.path());
    files.filter(|file| extension(file) == "bin").collect()
}
