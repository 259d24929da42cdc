//! What is known of the code that runs, beyond its bytes.

use rustc_hash::FxHashMap;
use twinvm_fuel_bytecode::{
    Abi, Edition, Function, Instruction, ProgramKind, disassemble, outline,
};
use twinvm_fuel_vm::ContractId;
use twinvm_fuel_vm::crypto::sha256;

use super::SourceMap;
use crate::Position;
use crate::program::{CodeHash, Place, Program, ProgramId, Programs, Site};

/// The machine pads a contract's code to a multiple of this.
const WORD: usize = 8;
/// How many bytes from each end of its id name a contract that has no other name.
const NAME_BYTES: usize = 3;

/// Names, ABIs and source maps, all of them optional.
#[derive(Clone, Debug)]
pub struct Symbols<'a> {
    pub(super) edition: Edition,
    names: FxHashMap<ContractId, String>,
    abis: Vec<(Option<ContractId>, &'a Abi)>,
    source_maps: FxHashMap<CodeHash, &'a SourceMap>,
}

impl<'a> Symbols<'a> {
    /// No symbols, for code of `edition`.
    pub fn new(edition: Edition) -> Self {
        Self {
            edition,
            names: FxHashMap::default(),
            abis: Vec::new(),
            source_maps: FxHashMap::default(),
        }
    }

    /// Shows `contract` as `name`.
    pub fn name_contract(&mut self, contract: ContractId, name: &str) {
        self.names.insert(contract, name.to_owned());
    }

    /// Adds the ABI of `contract`, or of a script, a predicate or any contract. A method or log that
    /// a contract's own ABI lacks is looked for in the others, as a proxy needs.
    pub fn add_abi(&mut self, contract: Option<ContractId>, abi: &'a Abi) {
        self.abis.push((contract, abi));
    }

    /// Gives the source lines of `code`, wherever it runs.
    pub fn add_source_map(&mut self, code: &[u8], source_map: &'a SourceMap) {
        self.source_maps.insert(hash(code), source_map);
    }

    pub(super) fn contract_name(&self, id: &ContractId) -> String {
        self.names.get(id).cloned().unwrap_or_else(|| {
            let (start, end) = (&id[..NAME_BYTES], &id[id.len() - NAME_BYTES..]);
            format!("0x{}…{}", hex::encode(start), hex::encode(end))
        })
    }

    /// The ABI of `contract`, or with an id of zeros that of the script or predicate.
    pub(super) fn own_abi(&self, contract: &ContractId) -> Option<&'a Abi> {
        let is_contract = *contract != ContractId::default();
        let owned = self
            .abis
            .iter()
            .find(|(owner, _)| *owner == Some(*contract));
        let mut unowned = self.abis.iter().filter(|(owner, _)| owner.is_none());
        let fitting = unowned.find(|(_, abi)| (abi.kind() == ProgramKind::Contract) == is_contract);
        owned.or(fitting).map(|(_, abi)| *abi)
    }

    /// Every ABI, with that of `contract` first.
    pub(super) fn abis(&self, contract: &ContractId) -> impl Iterator<Item = &'a Abi> {
        let all = self.abis.iter().map(|(_, abi)| *abi);
        self.own_abi(contract).into_iter().chain(all)
    }

    pub(super) fn main(&self, is_predicate: bool) -> Option<&'a Function> {
        let abi = self.own_abi(&ContractId::default())?;
        let fits = (abi.kind() == ProgramKind::Predicate) == is_predicate;
        abi.function("main").ok().filter(|_| fits)
    }

    /// The name of the function that starts at `place`: its label, or else one made of its offset.
    pub(super) fn function_name(&self, place: Place, programs: &Programs) -> String {
        let label = place
            .site
            .and_then(|(program, site)| self.source_maps.get(&programs[program].hash)?.label(site));
        match (label, place.position) {
            (Some(label), _) => label.to_owned(),
            (None, Position::Offset(offset)) => format!("fn_{offset:04x}"),
            (None, position) => position.to_string(),
        }
    }

    pub(super) fn program(&self, code: &[u8], programs: &mut Programs) -> ProgramId {
        let hash = hash(code);
        programs.find_or_add(&hash, || {
            let listing = disassemble(self.edition, code);
            let mut sites = vec![Site::default(); code.len().div_ceil(Instruction::SIZE)];
            for (offset, line) in outline(self.edition, &listing).unwrap_or_default().lines {
                sites[offset / Instruction::SIZE].listing_line = Some(line);
            }
            if let Some(source_map) = self.source_maps.get(&hash) {
                for (index, site) in sites.iter_mut().enumerate() {
                    site.source = source_map.line(index).cloned();
                }
            }
            Program::new(hash, "asm", &listing, sites)
        })
    }
}

fn hash(code: &[u8]) -> CodeHash {
    let mut padded = code.to_vec();
    padded.resize(code.len().next_multiple_of(WORD), 0);
    sha256(&padded)
}
