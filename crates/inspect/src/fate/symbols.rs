//! What is known of the contracts that run, beyond their code.

use std::iter;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{Code, Interface};
use twinvm_fate_vm::host::Pubkey;

use super::source_map::SourceMap;
use crate::Source;

/// Names, interfaces and the whereabouts of source files, all of them optional.
#[derive(Clone, Debug, Default)]
pub struct Symbols<'a> {
    names: FxHashMap<Pubkey, String>,
    interfaces: Vec<(Option<Pubkey>, &'a Interface)>,
    source_maps: Vec<SourceMap<'a>>,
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

    /// Gives source lines to the compiled contract `bytecode` and to those that it creates.
    ///
    /// `with_lines` is a debug build of the same source, and `files` has the name and the text of
    /// each file that it names. If several maps fit some code, that of its `contract` goes first.
    pub fn add_source_map(
        &mut self,
        contract: Option<Pubkey>,
        bytecode: &'a [u8],
        with_lines: &'a [u8],
        files: &'a [(String, String)],
    ) {
        self.source_maps.push(SourceMap {
            owner: contract,
            bytecode,
            with_lines,
            files,
        });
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

    /// The build of `code` that names lines, and its files.
    pub(super) fn source_map(
        &self,
        contract: &Pubkey,
        code: &Code,
    ) -> Option<(Code, &'a [(String, String)])> {
        let own = (self.source_maps.iter()).filter(|map| map.owner == Some(*contract));
        own.chain(&self.source_maps)
            .find_map(|map| Some((map.build_with_lines(code)?, map.files)))
    }

    /// The text of an error, with the name of any function that it gives only by its hash.
    pub(super) fn explain_error(&self, message: &[u8]) -> String {
        let message = String::from_utf8_lossy(message).into_owned();
        let mut explained = (self.interfaces.iter()).map(|(_, it)| it.explain_error(&message));
        let explained = explained.find(|it| *it != message);
        explained.unwrap_or(message)
    }

    /// The file `name`, whose text was `compiled` if that is known.
    pub(super) fn source(&self, name: &str, compiled: Option<&str>) -> Arc<Source> {
        match compiled {
            Some(text) => Source::of_file(name, self.unchanged_file(name, text), text, false),
            None if is_sophia(name) => Source::find(name, &self.folders),
            None => Source::missing(name),
        }
    }

    /// Where the file `name` of a source map is, if it still has the text that was `compiled`.
    /// Coverage can count only the lines of such a file.
    pub fn unchanged_file(&self, name: &str, compiled: &str) -> Option<PathBuf> {
        // Only ASCII is compared, since the file may be in another encoding.
        let outline = |text: &str| -> Vec<String> {
            let ascii = |line: &str| line.replace(|c: char| !c.is_ascii_graphic(), "");
            text.lines().map(ascii).collect()
        };
        let in_folders = self.folders.iter().map(|folder| folder.join(name));
        let places = iter::once(name.into()).chain(in_folders);
        let mut files = (places.filter(|_| is_sophia(name)))
            .map(|path: PathBuf| Source::find(&path.to_string_lossy(), &[]));
        let file = files.find(|file| outline(&file.text()) == outline(compiled))?;
        file.path().map(Into::into)
    }
}

/// Anyone's bytecode may name any path, so only Sophia's sources are opened.
fn is_sophia(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".aes")
}
