//! One contract as the tools show it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{
    Code, Entrypoint, FunctionId, Instruction, Interface, Operand, Prefix, SophiaType, Value,
    disassemble_functions,
};
use twinvm_fate_vm::{Frame, Log};

use super::branches::branches;
use super::debug_info::Mark;
use super::{Symbols, align, values};
use crate::machine::StorageWrite;
use crate::program::{CodeHash, Place, Program, ProgramId, Programs, Site};
use crate::{Line, Position, text};

/// How many characters of its address name a contract that has no other name.
const NAME_CHARS: usize = 11;

pub(super) struct Contract {
    pub name: String,
    pub address: String,
    pub code: Rc<Code>,
    pub is_debug_build: bool,
    program: ProgramId,
    functions: FxHashMap<FunctionId, Function>,
    interface: Option<Interface>,
    /// The part of the state in each store register, from the first.
    state: Vec<(String, SophiaType)>,
}

struct Function {
    name: Arc<str>,
    /// The number of each block's first instruction.
    blocks: Vec<usize>,
}

impl Contract {
    pub fn of(frame: &Frame<'_>, symbols: &Symbols<'_>, programs: &mut Programs) -> Self {
        let (code, hash) = (frame.code(), frame.code_hash());
        let address = Prefix::Contract.encode(frame.contract());
        let (declared_name, interface) = symbols.interface(frame.contract(), code).unzip();
        let build = || {
            let map = symbols.source_map(frame.contract(), code);
            let own_name = compiled_name(map.as_ref().map_or(code, |(with_lines, _)| with_lines));
            let name = own_name.as_deref().or(declared_name.as_deref());
            let sites = source_lines(code, map, name, symbols);
            let mut program = program(*hash, code, &number_instructions(code, name), sites);
            program.source_name = own_name;
            program
        };
        let program = programs.find_or_add(hash, build);
        let source_name = programs[program].source_name.clone().or(declared_name);
        let functions = number_instructions(code, source_name.as_deref());
        let name = symbols.name(frame.contract()).map(str::to_owned);
        let state = interface
            .as_ref()
            .and_then(|it| it.parse_type("state").ok());
        Self {
            name: name
                .or(source_name)
                .unwrap_or_else(|| text::clipped(&address, NAME_CHARS)),
            address,
            code: Rc::clone(code),
            is_debug_build: instructions(code).any(|it| it.opcode.is_debug()),
            program,
            functions,
            interface,
            state: state
                .map(|it| it.store_registers("state"))
                .unwrap_or_default(),
        }
    }

    pub fn function_name(&self, id: FunctionId) -> Arc<str> {
        self.functions
            .get(&id)
            .map(|it| Arc::clone(&it.name))
            .unwrap_or_default()
    }

    pub fn entrypoint(&self, id: FunctionId) -> Option<Entrypoint> {
        self.interface
            .as_ref()?
            .entrypoint(self.code.name(id)?)
            .ok()
    }

    pub fn place(&self, frame: &Frame<'_>) -> Place {
        let (block, index) = frame.position();
        let first = self
            .functions
            .get(&frame.function())
            .and_then(|it| it.blocks.get(block));
        Place {
            position: Position::Block { block, index },
            site: first.map(|first| (self.program, first + index)),
        }
    }

    /// The store registers that its code names.
    pub fn store_registers(&self) -> BTreeSet<i64> {
        let operands = instructions(&self.code).flat_map(|it| &it.operands);
        operands.filter_map(store_register).collect()
    }

    /// What a store register is called: as the part of the state in it, if that is known.
    pub fn register_name(&self, number: i64) -> String {
        self.state_in(number)
            .map_or_else(|| format!("store{number}"), |(name, _)| name.clone())
    }

    pub fn register_value(&self, number: i64, value: &Value) -> String {
        values::typed(value, self.state_in(number).map(|(_, of)| of))
    }

    /// The type of what a store register holds, as far as the ACI tells.
    pub fn register_type(&self, number: i64) -> SophiaType {
        self.state_in(number)
            .map_or(SophiaType::ANY, |(_, of)| of.clone())
    }

    pub fn records_with(&self, field: &str) -> Vec<SophiaType> {
        self.interface
            .iter()
            .flat_map(|it| it.records_with(field))
            .collect()
    }

    /// The entries that a write to a store register changed, if it holds a map and they are few.
    pub fn changed_entries(
        &self,
        number: i64,
        old: Option<&Value>,
        new: &Value,
    ) -> Vec<StorageWrite> {
        let of = self.state_in(number).map(|(_, of)| of);
        let changed = old.and_then(|old| values::changed_entries(old, new, of));
        let write = |(key, old, new)| StorageWrite {
            key: format!("{}[{key}]", self.register_name(number)),
            old,
            new,
            entries: Vec::new(),
        };
        changed.into_iter().flatten().map(write).collect()
    }

    fn state_in(&self, register: i64) -> Option<&(String, SophiaType)> {
        self.state
            .get(usize::try_from(register).ok()?.checked_sub(1)?)
    }

    pub fn event(&self, log: &Log) -> String {
        let decoded = self
            .interface
            .as_ref()
            .map(|it| it.decode_event(&log.topics, &log.data));
        decoded.and_then(Result::ok).unwrap_or_else(|| {
            let topics: Vec<_> = log.topics.iter().map(|it| topic(it)).collect();
            format!(
                "[{}] {}",
                topics.join(", "),
                values::untyped(&Value::string(&log.data))
            )
        })
    }
}

/// A topic as a number if it is a small one, and else as bytes.
fn topic(bytes: &[u8]) -> String {
    match bytes.split_last_chunk() {
        Some((high, low)) if high.iter().all(|byte| *byte == 0) => {
            u128::from_be_bytes(*low).to_string()
        }
        _ => format!("#{}", hex::encode(bytes)),
    }
}

/// The store register that `operand` names, if it names one.
pub(super) fn store_register(operand: &Operand) -> Option<i64> {
    match operand {
        Operand::Var(name) => name.as_i64()?.checked_neg().filter(|number| *number > 0),
        _ => None,
    }
}

pub(super) fn instructions(code: &Code) -> impl Iterator<Item = &Instruction> {
    code.functions
        .values()
        .flat_map(|it| it.blocks.iter().flatten())
}

fn compiled_name(code: &Code) -> Option<String> {
    instructions(code).find_map(|instruction| match Mark::of(instruction)? {
        Mark::Contract(name) => Some(name),
        _ => None,
    })
}

/// Instructions are numbered in the order of [`instructions`].
fn number_instructions(
    code: &Code,
    contract_name: Option<&str>,
) -> FxHashMap<FunctionId, Function> {
    let mut next = 0;
    let mut functions = FxHashMap::default();
    for (&id, function) in &code.functions {
        let mut blocks = Vec::new();
        for block in &function.blocks {
            blocks.push(next);
            next += block.len();
        }
        let name = code.name(id).map_or_else(
            || id.to_string(),
            |name| text::name(function_name(name, contract_name)),
        );
        functions.insert(
            id,
            Function {
                name: name.into(),
                blocks,
            },
        );
    }
    functions
}

/// The compiler calls a private function `.Contract.name`, and one of a namespace `.List.map`.
fn function_name<'a>(symbol: &'a str, contract_name: Option<&str>) -> &'a str {
    let qualified = symbol.strip_prefix('.').unwrap_or(symbol);
    match qualified.split_once('.') {
        Some((scope, name)) if Some(scope) == contract_name => name,
        _ => qualified,
    }
}

fn program(
    hash: CodeHash,
    code: &Code,
    functions: &FxHashMap<FunctionId, Function>,
    mut sites: Vec<Site>,
) -> Program {
    let (mut listing, mut firsts) = (Vec::new(), Vec::new());
    for (id, lines) in disassemble_functions(code) {
        let Function { name, blocks } = &functions[&id];
        firsts.extend(blocks.first().map(|first| (name.to_string(), *first)));
        let mut own_sites = sites[blocks.first().copied().unwrap_or(0)..].iter_mut();
        for line in lines {
            if line.starts_with(' ')
                && let Some(site) = own_sites.next()
            {
                site.listing_line = Some(listing.len() + 1);
            }
            listing.push(line);
        }
        listing.push(String::new());
    }
    let mut program = Program::new(hash, "fate", &listing.join("\n"), sites);
    program.functions = firsts;
    for (id, function) in &code.functions {
        let found = branches(function, &functions[id].blocks, &program.sites);
        program.branches.extend(found);
    }
    program
}

/// A site for each instruction, with the lines that a debug build names or that a source map gives.
fn source_lines(
    code: &Code,
    map: Option<(Code, &[(String, String)])>,
    contract_name: Option<&str>,
    symbols: &Symbols<'_>,
) -> Vec<Site> {
    let (with_lines, files) = map.unzip();
    let lines = match with_lines {
        Some(with_lines) if !instructions(code).any(|it| it.opcode.is_debug()) => {
            align::lines(code, &with_lines)
        }
        _ => own_lines(code),
    };
    let unnamed_file = format!("{}.aes", contract_name.unwrap_or("contract"));
    let mut sources = BTreeMap::new();
    let mut locate = |(file, number): align::SourceLine| {
        let source = sources.entry(file).or_insert_with_key(|file| {
            let kept = files.into_iter().flatten().find(|(name, _)| name == file);
            let name = if file.is_empty() { &unnamed_file } else { file };
            symbols.source(name, kept.map(|(_, text)| text.as_str()))
        });
        Line::new(source, number)
    };
    let site = |line: Option<_>| Site {
        source: line.map(&mut locate),
        ..Site::default()
    };
    lines.into_iter().map(site).collect()
}

/// A line for each `DBG_LOC`, and for the mark before a function's first.
fn own_lines(code: &Code) -> Vec<Option<align::SourceLine>> {
    let mut lines = Vec::new();
    let mut follows_header = false;
    for mark in instructions(code).map(Mark::of) {
        let is_header = matches!(mark, Some(Mark::Contract(_)));
        let line = match mark {
            Some(Mark::Line(file, number)) => Some((file, number)),
            _ => None,
        };
        if let Some(header) = lines.last_mut().filter(|_| follows_header) {
            *header = line.clone();
        }
        follows_header = is_header;
        lines.push(line);
    }
    lines
}
