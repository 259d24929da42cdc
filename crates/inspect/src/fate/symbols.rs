//! What is known of the contracts that run, beyond their code.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{Code, Interface};
use twinvm_fate_vm::host::Pubkey;

use crate::Source;

/// Names, interfaces and the whereabouts of source files, all of them optional.
#[derive(Clone, Debug, Default)]
pub struct Symbols<'a> {
    names: FxHashMap<Pubkey, String>,
    interfaces: Vec<(Option<Pubkey>, &'a Interface)>,
    folders: Vec<PathBuf>,
}

impl<'a> Symbols<'a> {
    /// No symbols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows `contract` as `name`.
    pub fn name_contract(&mut self, contract: Pubkey, name: &str) {
        self.names.insert(contract, name.to_owned());
    }

    /// Adds the ACI of `contract`, or of none in particular. Any other contract takes its types
    /// from the first ACI that declares a contract whose entrypoints it has.
    pub fn add_interface(&mut self, contract: Option<Pubkey>, interface: &'a Interface) {
        self.interfaces.push((contract, interface));
    }

    /// Also looks in `folder` for the source files that a debug build names.
    pub fn add_source_folder(&mut self, folder: impl Into<PathBuf>) {
        self.folders.push(folder.into());
    }

    pub(super) fn name(&self, contract: &Pubkey) -> Option<&str> {
        self.names.get(contract).map(String::as_str)
    }

    /// The name and the interface that an ACI declares for `contract`.
    pub(super) fn interface(&self, contract: &Pubkey, code: &Code) -> Option<(String, Interface)> {
        let own = self
            .interfaces
            .iter()
            .filter(|(owner, _)| *owner == Some(*contract));
        own.chain(&self.interfaces)
            .find_map(|(_, it)| it.describing(code))
    }

    /// Anyone's bytecode may name any path, so only Sophia's sources are opened.
    pub(super) fn source(&self, name: &str) -> Arc<Source> {
        if name.ends_with(".aes") {
            Source::find(name, &self.folders)
        } else {
            Source::missing(name)
        }
    }
}
