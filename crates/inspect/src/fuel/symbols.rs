//! What is known of the code that runs, beyond its bytes.

use std::ops::Range;
use std::ptr;

use rustc_hash::FxHashMap;
use twinvm_fuel_bytecode::{
    Abi, Edition, Instruction, ProgramKind, disassemble, fixed_length, outline,
};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{ContractId, View};

use super::SourceMap;
use super::branches::add_branches;
use super::layout::Layout;
use crate::program::{CodeHash, Program, ProgramId, Programs, Site};

/// The machine pads a contract's code to a multiple of this.
const WORD: usize = 8;
/// How many bytes from each end of its id name a contract that has no other name.
const NAME_BYTES: usize = 3;
/// The length of Sway's prelude up to the offset of the data, in which most programs differ.
const HEAD: usize = 16;

/// Names, ABIs and source maps, all of them optional.
///
/// A log, a revert or a panic is decoded with the ABI of the code that ran, even where a proxy or a
/// loader ran it. With no ABI for that code it is shown as bytes.
#[derive(Clone, Debug)]
pub struct Symbols<'a> {
    pub(super) edition: Edition,
    names: FxHashMap<ContractId, String>,
    abis: Vec<(Option<ContractId>, &'a Abi)>,
    abis_behind: FxHashMap<ContractId, &'a Abi>,
    codes: FxHashMap<CodeHash, KnownCode<'a>>,
    preferred_maps: FxHashMap<ContractId, &'a SourceMap>,
    covers_dependencies: bool,
    pub(super) covers_script: bool,
}

/// What is known of some code wherever it runs.
#[derive(Clone, Debug)]
pub(super) struct KnownCode<'a> {
    pub name: Option<String>,
    pub abi: Option<&'a Abi>,
    pub source_map: Option<&'a SourceMap>,
    fixed_part: Option<FixedPart>,
}

/// A Sway program without its configurables, which is what a loader keeps in blobs.
#[derive(Clone, Debug)]
struct FixedPart {
    head: [u8; HEAD],
    length: u64,
    hash: CodeHash,
}

impl<'a> Symbols<'a> {
    /// No symbols, for code of `edition`.
    pub fn new(edition: Edition) -> Self {
        Self {
            edition,
            names: FxHashMap::default(),
            abis: Vec::new(),
            abis_behind: FxHashMap::default(),
            codes: FxHashMap::default(),
            preferred_maps: FxHashMap::default(),
            covers_dependencies: false,
            covers_script: true,
        }
    }

    /// Shows `contract` as `name`.
    pub fn name_contract(&mut self, contract: ContractId, name: &str) {
        self.names.insert(contract, name.to_owned());
    }

    /// Adds the ABI of `contract`, which also serves where a proxy runs that contract's code.
    ///
    /// With no contract, it is that of a script or a predicate, or of any call whose method it has
    /// and no other such ABI has.
    pub fn add_abi(&mut self, contract: Option<ContractId>, abi: &'a Abi) {
        self.abis.push((contract, abi));
    }

    /// Adds the ABI of the code that `proxy` loads, for when that code has none of its own.
    pub fn add_abi_behind(&mut self, proxy: ContractId, abi: &'a Abi) {
        self.abis_behind.insert(proxy, abi);
    }

    /// Gives the name and the ABI of `code`, wherever it runs: also from blobs, and with other
    /// values in its configurables.
    pub fn add_code(&mut self, code: &[u8], name: &str, abi: Option<&'a Abi>) {
        let known = self.entry(code);
        known.name = Some(name.to_owned()).filter(|name| !name.is_empty());
        known.abi = abi.or(known.abi);
    }

    /// Gives the source lines of `code`, wherever it runs.
    pub fn add_source_map(&mut self, code: &[u8], source_map: &'a SourceMap) {
        self.entry(code).source_map = Some(source_map);
    }

    /// Of several maps that were added for the same code, chooses the one for `contract`. Different
    /// sources can compile to the same bytes.
    pub fn prefer_source_map(&mut self, contract: ContractId, source_map: &'a SourceMap) {
        self.preferred_maps.insert(contract, source_map);
    }

    /// Whether coverage counts the lines of dependencies. By default it does not.
    pub fn cover_dependencies(&mut self, is_covered: bool) {
        self.covers_dependencies = is_covered;
    }

    /// Whether coverage counts scripts and predicates, as by default it does. The script that only
    /// makes a call is of no interest.
    pub fn cover_script(&mut self, is_covered: bool) {
        self.covers_script = is_covered;
    }

    fn entry(&mut self, code: &[u8]) -> &mut KnownCode<'a> {
        let edition = self.edition;
        self.codes.entry(hash(code)).or_insert_with(|| KnownCode {
            name: None,
            abi: None,
            source_map: None,
            fixed_part: FixedPart::of(edition, code),
        })
    }

    pub(super) fn name_of(&self, id: &ContractId) -> Option<&str> {
        self.names.get(id).map(String::as_str)
    }

    pub(super) fn contract_name(&self, id: &ContractId) -> String {
        self.names.get(id).cloned().unwrap_or_else(|| {
            let (start, end) = (&id[..NAME_BYTES], &id[id.len() - NAME_BYTES..]);
            format!("0x{}…{}", hex::encode(start), hex::encode(end))
        })
    }

    pub(super) fn abi_of(&self, contract: &ContractId) -> Option<&'a Abi> {
        let owned = self.abis.iter().find(|(id, _)| *id == Some(*contract));
        owned.map(|(_, abi)| *abi)
    }

    /// The map that `contract` prefers, if its sources are not those of the `usual` map of its code.
    pub(super) fn own_map(
        &self,
        contract: &ContractId,
        usual: &SourceMap,
    ) -> Option<&'a SourceMap> {
        let own = self.preferred_maps.get(contract).copied();
        own.filter(|own| !ptr::eq(*own, usual) && own.files() != usual.files())
    }

    /// The ABI of the code that `proxy` loads for a call of `method`.
    pub(super) fn abi_behind(&self, proxy: &ContractId, method: Option<&str>) -> Option<&'a Abi> {
        let given = self.abis_behind.get(proxy).copied();
        given.or_else(|| self.unowned_abi(Some(method?)))
    }

    /// The one contract ABI that was added for no contract and has `method`, if the call names one.
    pub(super) fn unowned_abi(&self, method: Option<&str>) -> Option<&'a Abi> {
        let mut fitting = self.abis.iter().filter(|(owner, abi)| {
            let has_method = method.is_none_or(|name| abi.function(name).is_ok());
            owner.is_none() && abi.kind() == ProgramKind::Contract && has_method
        });
        let (_, only) = fitting.next().filter(|_| fitting.next().is_none())?;
        Some(only)
    }

    /// The ABI of the script or the predicate.
    pub(super) fn abi_of_kind(&self, kind: ProgramKind) -> Option<&'a Abi> {
        let mut abis = self.abis.iter().map(|(_, abi)| *abi);
        abis.find(|abi| abi.kind() == kind)
    }

    /// The known code that lies in `span`, and all its addresses: a long program may have been
    /// loaded from several blobs, of which `span` is the first.
    pub(super) fn identify(
        &self,
        view: &View<'_>,
        span: Range<u64>,
    ) -> (Range<u64>, Option<&KnownCode<'a>>) {
        let code = view.memory(span.start, span.end - span.start);
        if let Some(known) = code.and_then(|code| self.codes.get(&hash(code))) {
            return (span, Some(known));
        }
        let in_part = self.codes.values().find_map(|known| {
            let part = known.fixed_part.as_ref()?;
            let code = view.memory(span.start, part.length)?;
            let is_it = code.starts_with(&part.head) && sha256(code) == part.hash;
            is_it.then_some((
                span.start..span.end.max(span.start + part.length),
                Some(known),
            ))
        });
        in_part.unwrap_or((span, None))
    }

    /// The same code is another program for an `owner` that has sources of its own.
    pub(super) fn program(
        &self,
        code: &[u8],
        layout: Option<&Layout>,
        owner: Option<ContractId>,
        is_covered: bool,
        programs: &mut Programs,
    ) -> ProgramId {
        let hash = hash(code);
        let hash = owner.map_or(hash, |id| sha256(&[hash, id].concat()));
        programs.find_or_add(&hash, || {
            let listing = disassemble(self.edition, code);
            let mut sites = vec![Site::default(); code.len().div_ceil(Instruction::SIZE)];
            for (offset, line) in outline(self.edition, &listing).unwrap_or_default().lines {
                sites[offset / Instruction::SIZE].listing_line = Some(line);
            }
            for (index, site) in sites.iter_mut().enumerate() {
                site.source = layout.and_then(|it| it.line(index));
            }
            let mut program = Program::new(hash, "asm", &listing, sites);
            program.functions = layout.map(Layout::starts).unwrap_or_default();
            program
                .functions
                .retain(|(_, first)| *first < program.sites.len());
            add_branches(&mut program, self.edition, code);
            program.is_covered = is_covered;
            program.covers_dependencies = self.covers_dependencies;
            program
        })
    }
}

impl FixedPart {
    fn of(edition: Edition, code: &[u8]) -> Option<Self> {
        let part = code.get(..fixed_length(edition, code)?)?;
        Some(Self {
            head: *part.first_chunk()?,
            length: part.len() as u64,
            hash: sha256(part),
        })
    }
}

fn hash(code: &[u8]) -> CodeHash {
    let mut padded = code.to_vec();
    padded.resize(code.len().next_multiple_of(WORD), 0);
    sha256(&padded)
}
