//! A compiled program, with what the compiler wrote beside it.

mod code;
mod loader;

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinvm_fuel_bytecode::{Abi, Edition, ProgramKind, StorageSlot, storage_slots};
use twinvm_fuel_chain::{Contract, code_root, contract_id, state_root};
use twinvm_fuel_vm::{Bytes32, ContractId};
use twinvm_input::check_json_size;
use twinvm_inspect::fuel::SourceMap;
use twinvm_project::{ErrorKind, Explain, Result, error};

use code::Code;
pub use code::{NotCode, assemble_file, read_code};
pub use loader::Loader;

/// A compiled script, contract or predicate, with its ABI, storage slots and source map.
///
/// [`read`](Self::read) takes it from forc's output. Where there are no files, start from
/// [`new`](Self::new) or [`from_bytes`](Self::from_bytes) and add the other parts:
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, ProgramKind};
/// use twinvm_fuel_project::Artifact;
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/fuel"))?;
/// # let (code, abi) = (std::fs::read("counter.asm")?, std::fs::read_to_string("counter-abi.json")?);
/// let mut counter = Artifact::from_bytes(Edition::Mainnet, code)?.with_abi(&abi)?;
/// counter.configure("LIMIT", "20")?;
/// assert_eq!(counter.kind(), Some(ProgramKind::Contract));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Artifact {
    name: String,
    code: Vec<u8>,
    /// With the JSON that it was read from, which is what a chain stores.
    abi: Option<Arc<(Abi, String)>>,
    storage_slots: Vec<StorageSlot>,
    source_map: Option<SourceMap>,
    file: Option<PathBuf>,
    dependencies: Vec<Dependency>,
    /// The keys in `[contract-dependencies]`. Its own hide those of its dependencies' manifests.
    /// A dependency that was left out has no id.
    pub(crate) aliases: BTreeMap<String, Option<ContractId>>,
    warnings: Vec<String>,
}

/// A contract whose id forc has compiled into a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dependency {
    /// The build of it that has that id.
    pub artifact: Artifact,
    /// The salt that the manifest gives it.
    pub salt: Bytes32,
    /// Its id.
    pub id: ContractId,
}

impl Artifact {
    /// Reads a program from a file of code, or from the folder of a forc package or of one build.
    ///
    /// Of a package's builds it takes the release, or else the debug build, or else any other. It
    /// also reads the package's [`dependencies`](Self::dependencies).
    ///
    /// The code may be raw, hex or assembly, and gzipped; the path `-` is standard input. The ABI,
    /// the storage slots and the newest source map are read from beside it. [`Loader`] offers
    /// other choices.
    pub fn read(edition: Edition, path: impl AsRef<Path>) -> Result<Self> {
        Loader::new(edition).read(path)
    }

    /// A program of exactly these bytes, with no name, ABI, storage slots or source map.
    pub fn new(code: impl Into<Vec<u8>>) -> Self {
        Self {
            name: String::new(),
            code: code.into(),
            abi: None,
            storage_slots: Vec::new(),
            source_map: None,
            file: None,
            dependencies: Vec::new(),
            aliases: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    /// A program from the contents of a file of code, which may be raw, hex or assembly. Code that
    /// looks cut short is refused. Assembly is its own source map.
    pub fn from_bytes(edition: Edition, contents: impl Into<Vec<u8>>) -> Result<Self> {
        let code = Code::parse(edition, contents.into(), "")?;
        code.check_whole(edition)?;
        let map_of = |text: String| SourceMap::from_assembly(edition, Path::new("assembly"), &text);
        Ok(Self {
            source_map: code.assembly.map(map_of).transpose().or_bad_input()?,
            ..Self::new(code.bytes)
        })
    }

    /// Gives it a name, under which a chain deploys it and a trace shows it.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, ..self }
    }

    /// Gives it the ABI in `json`, the text of forc's `NAME-abi.json`.
    pub fn with_abi(self, json: &str) -> Result<Self> {
        check_json_size(json.as_bytes()).or_bad_input()?;
        let abi = Abi::from_json(json).or_bad_input()?;
        let abi = Some(Arc::new((abi, json.to_owned())));
        Ok(Self { abi, ..self })
    }

    /// Gives it the first storage in `json`, the text of forc's `NAME-storage_slots.json`.
    pub fn with_storage_slots(self, json: &str) -> Result<Self> {
        check_json_size(json.as_bytes()).or_bad_input()?;
        Ok(Self {
            storage_slots: storage_slots(json).or_bad_input()?,
            ..self
        })
    }

    /// Gives it source lines.
    pub fn with_source_map(self, source_map: SourceMap) -> Self {
        let source_map = Some(source_map);
        Self { source_map, ..self }
    }

    /// Sets the configurable constant `name` to a Sway `literal`. This changes the code.
    pub fn configure(&mut self, name: &str, literal: &str) -> Result<()> {
        let Some((abi, _)) = self.abi.as_deref() else {
            let message = format!("setting the configurable {name} needs the program's ABI");
            return Err(error(ErrorKind::BadInput, message));
        };
        abi.configure(&mut self.code, name, literal).or_bad_input()
    }

    /// The name of its file without the extension, or the name that it was given. It may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytecode.
    pub fn code(&self) -> &[u8] {
        &self.code
    }

    /// Its interface, if it has one.
    pub fn abi(&self) -> Option<&Abi> {
        self.abi.as_deref().map(|(abi, _)| abi)
    }

    /// The JSON from which [`abi`](Self::abi) was read.
    pub fn abi_json(&self) -> Option<&str> {
        self.abi.as_deref().map(|(_, json)| json.as_str())
    }

    /// Whether it is a script, a contract or a predicate. Only an ABI tells.
    pub fn kind(&self) -> Option<ProgramKind> {
        self.abi().map(Abi::kind)
    }

    /// The slots that a contract has from its deployment.
    pub fn storage_slots(&self) -> &[StorageSlot] {
        &self.storage_slots
    }

    /// Its source lines, if it has any.
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map.as_ref()
    }

    /// The file from which its code was read, which tells the build that was chosen.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The contract dependencies of its package and theirs, each after those that it needs.
    pub fn dependencies(&self) -> &[Dependency] {
        &self.dependencies
    }

    /// What a user should hear about its files, such as that a source has changed since the build.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The id that it gets as a contract with this `salt`.
    pub fn contract_id(&self, edition: Edition, salt: &Bytes32) -> ContractId {
        let slots = self.storage_slots.iter().map(|it| (it.key, it.value));
        let state = state_root(edition, slots.collect::<BTreeMap<_, _>>());
        contract_id(edition, salt, &code_root(edition, &self.code), &state)
    }

    /// Its code and storage slots, for [`Chain::deploy`](twinvm_fuel_chain::Chain::deploy).
    pub fn to_contract(&self) -> Contract {
        let empty = Contract::new(self.code.clone());
        let slots = self.storage_slots.iter();
        slots.fold(empty, |contract, slot| contract.slot(slot.key, slot.value))
    }
}

impl fmt::Debug for Artifact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Artifact")
            .field("name", &self.name)
            .field("kind", &self.kind())
            .field("code_bytes", &self.code.len())
            .finish_non_exhaustive()
    }
}
